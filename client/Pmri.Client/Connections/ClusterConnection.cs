using Pmri.Storage.Stores;

namespace Pmri.Client;

/// <summary>Where a cluster is, and how to prove to it who we are. It never prints its secret.</summary>
/// <param name="cluster">The name its silos were started with.</param>
/// <param name="storage">A connection string, or an account URL.</param>
public sealed class ClusterConnection(string cluster, string storage)
{
    /// <summary>A PEM file with a certificate and its key, or a .pfx, for a cluster that uses mutual TLS.</summary>
    public string? Certificate { get; init; }

    /// <summary>A PEM file with the authority that issued the silos' certificates, if they differ from ours.</summary>
    public string? CertificateAuthority { get; init; }

    /// <summary>Signs in to an account URL; by default, Azure's usual chain of credentials.</summary>
    public Azure.Core.TokenCredential? Credential { get; init; }

    internal string Cluster => cluster;

    internal StorageAccount OpenAccount() => new(storage, cluster, Credential is null ? null : () => Credential);

    internal MutualTls? LoadTls() =>
        Certificate is not null ? new(Certificate, CertificateAuthority)
        : CertificateAuthority is null ? null
        : throw new InvalidInputException("--certificate-authority needs --certificate too.");
}
