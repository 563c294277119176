metadata description = 'A pmri cluster: a storage account that takes no keys, and a scale set of silos that reach it by managed identity.'

@description('The name that silos and clients give as --cluster.')
@minLength(3)
@maxLength(20)
param cluster string = 'pmri'

param location string = resourceGroup().location

@description('The image built from infra/Dockerfile. Deploy again with another to upgrade the silos.')
param image string

@description('USER:PASSWORD for the registry of a private image, such as a token that may only pull.')
@secure()
param registryLogin string = ''

@description('The number of silos. Change it and deploy again, or use az vmss scale; running jobs follow.')
@minValue(0)
@maxValue(1000)
param siloCount int = 2

@description('A size with 2 GB or more a core. The kernels use AVX-512 where there is any.')
param vmSize string = 'Standard_F16s_v2'

@description('Use spot machines. An eviction costs only the tasks in flight.')
param spot bool = false

@description('A PEM certificate with its private key, for mutual TLS. Clients need the same file.')
@secure()
param certificatePem string

@description('An SSH public key for the machines. No rule lets SSH in from outside the network.')
param sshPublicKey string

param adminUsername string = 'pmri'

@description('Object ids of the people who submit jobs.')
param clientPrincipalIds string[] = []

var blobContributor = subscriptionResourceId('Microsoft.Authorization/roleDefinitions', 'ba92f5b4-2d11-453d-a403-e96b0029c9fe')
var tableContributor = subscriptionResourceId('Microsoft.Authorization/roleDefinitions', '0a9a7e1f-b9d0-4cc4-a60d-0319b160aaa3')
var clientGrants = flatten(map(clientPrincipalIds, id => map([blobContributor, tableContributor], role => { id: id, role: role })))

resource storage 'Microsoft.Storage/storageAccounts@2023-05-01' = {
  name: 'pmri${uniqueString(resourceGroup().id, cluster)}'
  location: location
  kind: 'StorageV2'
  sku: { name: 'Standard_LRS' }
  properties: {
    allowBlobPublicAccess: false
    allowSharedKeyAccess: false
    minimumTlsVersion: 'TLS1_2'
    supportsHttpsTrafficOnly: true
  }
}

resource identity 'Microsoft.ManagedIdentity/userAssignedIdentities@2023-01-31' = {
  name: '${cluster}-silos'
  location: location
}

resource siloRoles 'Microsoft.Authorization/roleAssignments@2022-04-01' = [
  for role in [blobContributor, tableContributor]: {
    name: guid(storage.id, identity.id, role)
    scope: storage
    properties: { principalId: identity.properties.principalId, principalType: 'ServicePrincipal', roleDefinitionId: role }
  }
]

resource clientRoles 'Microsoft.Authorization/roleAssignments@2022-04-01' = [
  for grant in clientGrants: {
    name: guid(storage.id, grant.id, grant.role)
    scope: storage
    properties: { principalId: grant.id, roleDefinitionId: grant.role }
  }
]

// The default rules let in only the virtual network and what is peered with it.
resource firewall 'Microsoft.Network/networkSecurityGroups@2024-05-01' = {
  name: '${cluster}-silos'
  location: location
}

resource outboundAddress 'Microsoft.Network/publicIPAddresses@2024-05-01' = {
  name: '${cluster}-outbound'
  location: location
  sku: { name: 'Standard' }
  properties: { publicIPAllocationMethod: 'Static' }
}

resource outbound 'Microsoft.Network/natGateways@2024-05-01' = {
  name: '${cluster}-outbound'
  location: location
  sku: { name: 'Standard' }
  properties: { publicIpAddresses: [{ id: outboundAddress.id }] }
}

resource network 'Microsoft.Network/virtualNetworks@2024-05-01' = {
  name: '${cluster}-network'
  location: location
  properties: {
    addressSpace: { addressPrefixes: ['10.42.0.0/16'] }
    subnets: [
      {
        name: 'silos'
        properties: {
          addressPrefix: '10.42.0.0/20'
          natGateway: { id: outbound.id }
          networkSecurityGroup: { id: firewall.id }
          serviceEndpoints: [{ service: 'Microsoft.Storage' }]
        }
      }
    ]
  }
}

var siloSettings = join(
  [
    'PMRI_CLUSTER=${cluster}'
    'PMRI_STORAGE=${storage.properties.primaryEndpoints.blob}'
    'PMRI_CERTIFICATE=/etc/pmri/silo.pem'
    'AZURE_CLIENT_ID=${identity.properties.clientId}'
  ],
  '\n'
)

resource silos 'Microsoft.Compute/virtualMachineScaleSets@2024-07-01' = {
  name: '${cluster}-silos'
  location: location
  sku: { name: vmSize, capacity: siloCount }
  identity: { type: 'UserAssigned', userAssignedIdentities: { '${identity.id}': {} } }
  dependsOn: [siloRoles]
  properties: {
    overprovision: false
    singlePlacementGroup: false
    // A changed script runs again on every machine at once, which keeps the silos on one release.
    upgradePolicy: { mode: 'Automatic' }
    virtualMachineProfile: {
      priority: spot ? 'Spot' : 'Regular'
      evictionPolicy: spot ? 'Delete' : null
      storageProfile: {
        imageReference: { publisher: 'Canonical', offer: 'ubuntu-24_04-lts', sku: 'server', version: 'latest' }
        osDisk: { createOption: 'FromImage' }
      }
      osProfile: {
        computerNamePrefix: 'silo'
        adminUsername: adminUsername
        linuxConfiguration: {
          disablePasswordAuthentication: true
          ssh: { publicKeys: [{ path: '/home/${adminUsername}/.ssh/authorized_keys', keyData: sshPublicKey }] }
        }
      }
      networkProfile: {
        networkInterfaceConfigurations: [
          {
            name: 'primary'
            properties: {
              primary: true
              ipConfigurations: [{ name: 'primary', properties: { subnet: { id: network.properties.subnets[0].id } } }]
            }
          }
        ]
      }
      extensionProfile: {
        extensions: [
          {
            name: 'start-silo'
            properties: {
              publisher: 'Microsoft.Azure.Extensions'
              type: 'CustomScript'
              typeHandlerVersion: '2.1'
              autoUpgradeMinorVersion: true
              forceUpdateTag: uniqueString(image)
              // Protected settings are encrypted, and the script holds the private key.
              protectedSettings: {
                script: base64(format(loadTextContent('start-silo.sh'), base64(certificatePem), base64(siloSettings), base64(image), base64(registryLogin)))
              }
            }
          }
        ]
      }
    }
  }
}

@description('What clients give as --storage.')
output storageUrl string = storage.properties.primaryEndpoints.blob
