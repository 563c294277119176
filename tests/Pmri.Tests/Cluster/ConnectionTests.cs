using System.Diagnostics;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Azure.Core;
using Pmri.Storage.Stores;

namespace Pmri.Tests.Cluster;

[Collection(nameof(OnAzurite))]
public sealed class ConnectionTests(Azurite azurite) : ClusterTest(azurite)
{
    [Fact]
    public async Task OnlyAClientWithATrustedCertificateIsServed()
    {
        using var authority = Certificate("authority", null);
        await File.WriteAllTextAsync(In("authority.crt"), authority.ExportCertificatePem(), Cancellation);
        using X509Certificate2 silo = Certificate("silo", authority);
        using X509Certificate2 colleague = Certificate("colleague", authority);
        using X509Certificate2 stranger = Certificate("stranger", null);
        await StartSiloAsync("--workers 1 --certificate ~/silo.pem --certificate-authority ~/authority.crt");
        await StartSiloAsync("--workers 1 --certificate ~/silo.pem --certificate-authority ~/authority.crt");

        await ReconstructAsync($"~/scan.npy {Where} --certificate ~/silo.pem");
        Assert.Single(
            (
                await RunAsync(
                    $"jobs list {Where} --certificate ~/colleague.pem --certificate-authority ~/authority.crt --json"
                )
            ).Json["jobs"]!.AsArray()
        );
        await Task.WhenAll(
            FailsPromptlyAsync($"jobs list {Where}", 1, "ask for a certificate"),
            FailsPromptlyAsync(
                $"jobs list {Where} --certificate ~/stranger.pem --certificate-authority ~/authority.crt",
                1,
                "do not trust this certificate"
            )
        );
    }

    [Fact]
    public async Task AWrongAccountOrAnAbsentClusterIsAClearErrorWithoutTheKey()
    {
        var killed = await StartSiloAsync();
        var stopped = await Start(
                $"silo --cluster {Name}-stopped --storage {Storage} --port {Ports.Free()} --gateway-port {Ports.Free()}"
            )
            .PrintsAsync("is ready");
        killed.Kill();
        await stopped.TerminateAsync();
        (await stopped.EndAsync()).Succeeded();
        var wrongKey = Storage.Replace(
            Azurite.Key,
            Azurite.Key[..8] + new string('A', 35) + "=",
            StringComparison.Ordinal
        );
        var closed = Ports.Free();
        using var silent = new System.Net.Sockets.TcpListener(System.Net.IPAddress.Loopback, 0);
        silent.Start();
        var silentPort = ((System.Net.IPEndPoint)silent.LocalEndpoint).Port;
        await Task.WhenAll(
            FailsPromptlyAsync(
                $"jobs list --cluster a --storage AccountKey={Azurite.Key}",
                2,
                "valid connection string"
            ),
            FailsPromptlyAsync($"jobs list --cluster a {Storage}", 2, "not understood"),
            FailsPromptlyAsync($"jobs list --cluster a/b --storage {Storage}", 2, "cannot be named"),
            FailsPromptlyAsync($"jobs list --cluster a --storage {wrongKey}", 2, "403"),
            FailsPromptlyAsync($"silo --cluster a --storage {wrongKey}", 2, "403"),
            FailsPromptlyAsync(
                $"jobs list --cluster a --storage {Azurite.ConnectionThrough(closed, closed)}",
                1,
                "cannot be reached"
            ),
            FailsPromptlyAsync(
                $"jobs list --cluster a --storage {Azurite.ConnectionThrough(silentPort, silentPort)}",
                1,
                "does not answer"
            ),
            FailsPromptlyAsync(
                $"jobs list --cluster {Name} --storage {Azurite.ConnectionThrough(Azurite.BlobPort, closed)}",
                1,
                "table service"
            ),
            FailsPromptlyAsync($"sweep ~/scan.npy -o ~/out --cluster never --storage {Storage}", 1, "no running silo"),
            FailsPromptlyAsync($"jobs list --cluster {Name}-stopped --storage {Storage}", 1, "no running silo"),
            FailsPromptlyAsync($"jobs list {Where}", 1, "They are down")
        );
    }

    /// <summary>The refusal comes before anything is bound. The address is one reserved for documentation.</summary>
    [Fact]
    public async Task ASiloLeavesLoopbackOnlyWithTlsOrInsecureAndNeverSharesAPort()
    {
        (await RunAsync($"silo {Where} --address 192.0.2.1")).Refused(2, "--certificate", "--insecure");
        (await RunAsync($"silo {Where} --address 0.0.0.0 --insecure")).Refused(2, "--address cannot be");
        (await RunAsync(Invariant($"silo {Where} --port {Azurite.BlobPort}"))).Refused(2, "in use");
    }

    [Fact]
    public void OnlyAPlainAccountUrlAsksForAnIdentity()
    {
        var asked = 0;
        TokenCredential Credential()
        {
            asked++;
            return DelegatedTokenCredential.Create(
                (_, _) => throw new InvalidOperationException("No request is made.")
            );
        }

        _ = new StorageAccount(Storage, Name, Credential);
        _ = new StorageAccount("https://account.blob.example.invalid/?sv=1&sig=abc", Name, Credential);
        Assert.Equal(0, asked);
        Assert.Equal(
            "account.table.example.invalid",
            new StorageAccount("https://account.blob.example.invalid", Name, Credential).Tables.Uri.Host
        );
        Assert.Equal(1, asked);
    }

    private async Task FailsPromptlyAsync(string words, int exitCode, string cause)
    {
        var clock = Stopwatch.StartNew();
        var outcome = await RunAsync(words);
        Assert.InRange(clock.Elapsed.TotalSeconds, 0, 15);
        outcome.Refused(exitCode, cause);
        Assert.DoesNotContain(Azurite.Key[..8], outcome.ToString(), StringComparison.Ordinal);
    }

    private X509Certificate2 Certificate(string name, X509Certificate2? issuer)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(issuer is null, false, 0, true));
        var now = DateTimeOffset.UtcNow;
        var certificate = issuer is null
            ? request.CreateSelfSigned(now.AddDays(-2), now.AddDays(2))
            : request.Create(issuer, now.AddDays(-1), now.AddDays(1), RandomNumberGenerator.GetBytes(8));
        File.WriteAllText(
            In(name + ".pem"),
            certificate.ExportCertificatePem() + "\n" + key.ExportPkcs8PrivateKeyPem()
        );
        return certificate;
    }
}
