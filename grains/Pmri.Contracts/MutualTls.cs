using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Orleans.Connections.Security;

namespace Pmri.Contracts;

/// <summary>
/// Mutual TLS between silos and clients. A peer is trusted if it shows the same certificate as ours, or one issued by
/// the given authority. The system's own trust store never counts.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public sealed class MutualTls
{
    public const string PasswordVariable = "PMRI_CERTIFICATE_PASSWORD";
    private readonly X509Certificate2 own;
    private readonly X509Certificate2Collection authorities = [];

    public MutualTls(string certificatePath, string? authorityPath)
        : this(() => File.ReadAllBytes(certificatePath), authorityPath) { }

    private MutualTls(Func<byte[]> read, string? authorityPath)
    {
        try
        {
            var bytes = read();
            var text = Encoding.UTF8.GetString(bytes);

            // Windows cannot use a key that came straight from PEM.
            own = text.Contains("-----BEGIN", StringComparison.Ordinal)
                ? X509CertificateLoader.LoadPkcs12(
                    X509Certificate2.CreateFromPem(text, text).Export(X509ContentType.Pkcs12),
                    null
                )
                : X509CertificateLoader.LoadPkcs12(bytes, Environment.GetEnvironmentVariable(PasswordVariable));
            if (authorityPath is not null)
                authorities.ImportFromPemFile(authorityPath);
        }
        catch (Exception error)
            when (error is CryptographicException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InvalidInputException(
                $"The certificate cannot be loaded: "
                    + $"{Text.OneLine(error.Message)} Give a PEM file with the certificate and its key, "
                    + $"or a .pfx with its password in {PasswordVariable}.",
                error
            );
        }

        if (!own.HasPrivateKey || !IsCurrent(own) || authorityPath is not null && authorities.Count == 0)
        {
            throw new InvalidInputException(
                "The certificate has no private key or has expired, or the authority's file holds no PEM certificate."
            );
        }
    }

    public X509Certificate2 Certificate => own;

    public static MutualTls FromPem(string pem) => new(() => Encoding.UTF8.GetBytes(pem), null);

    /// <summary>A new certificate with its key, for one run. Its dates allow for hosts whose clocks differ.</summary>
    public static string NewPem()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=pmri", key, HashAlgorithmName.SHA256);
        using var certificate = request.CreateSelfSigned(
            DateTimeOffset.UtcNow.AddDays(-2),
            DateTimeOffset.UtcNow.AddYears(1)
        );
        return $"{certificate.ExportCertificatePem()}\n{key.ExportPkcs8PrivateKeyPem()}\n";
    }

    public void Configure(TlsOptions options)
    {
        options.LocalCertificate = own;
        options.ClientCertificateMode = options.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateValidation = (peer, _, _) => Trusts(peer);
        options.OnAuthenticateAsClient = (_, ssl) => ssl.TargetHost = "pmri";
    }

    private static bool IsCurrent(X509Certificate2 certificate) =>
        certificate.NotBefore <= DateTime.Now && DateTime.Now <= certificate.NotAfter;

    public bool Trusts(X509Certificate2? peer)
    {
        if (peer is null || !IsCurrent(peer))
            return false;
        using var chain = new X509Chain
        {
            ChainPolicy =
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                RevocationMode = X509RevocationMode.NoCheck,
                DisableCertificateDownloads = true,
            },
        };
        chain.ChainPolicy.CustomTrustStore.AddRange(authorities);
        return peer.RawDataMemory.Span.SequenceEqual(own.RawDataMemory.Span)
            || authorities.Count > 0 && chain.Build(peer);
    }
}
