using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;

namespace Pmri.Client.Connections;

/// <summary>What a gateway does with a connection, from the least telling to the most.</summary>
internal enum Reception
{
    Down,

    /// <summary>It takes the connection, and has nothing against us so far.</summary>
    Slow,
    WantsCertificate,
    DistrustsUs,
    IsUntrusted,
    HasNoTls,
}

/// <summary>Orleans does not say why it cannot connect, so this shakes hands with a gateway and sees.</summary>
internal static class GatewayProbe
{
    private static readonly TimeSpan Limit = TimeSpan.FromSeconds(3);

    public static async Task<Reception> RunAsync(IPEndPoint gateway, MutualTls? tls)
    {
        using var limit = new CancellationTokenSource(Limit);
        using var connection = new TcpClient(gateway.AddressFamily);
        bool? isTrusted = null;
        try
        {
            await connection.ConnectAsync(gateway, limit.Token);
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException)
        {
            return Reception.Down;
        }

        try
        {
            await using var secured = new SslStream(connection.GetStream());
            var options = new SslClientAuthenticationOptions
            {
                TargetHost = "pmri",
                ApplicationProtocols = [new("Orleans1")],
                ClientCertificates = tls is null ? null : [tls.Certificate],
                RemoteCertificateValidationCallback = (_, peer, _, _) =>
                    (
                        isTrusted = tls?.Trusts(peer as System.Security.Cryptography.X509Certificates.X509Certificate2)
                            ?? false
                    ).Value,
            };
            await secured.AuthenticateAsClientAsync(options, limit.Token);

            // A gateway that accepts us waits for our first word. One that does not hangs up.
            return await secured.ReadAsync(new byte[1], limit.Token) == 0 ? Reception.DistrustsUs : Reception.Slow;
        }
        catch (OperationCanceledException)
        {
            return Reception.Slow;
        }
        catch (Exception error) when (error is IOException or AuthenticationException)
        {
            return isTrusted switch
            {
                null => tls is null ? Reception.Slow : Reception.HasNoTls,
                false => tls is null ? Reception.WantsCertificate : Reception.IsUntrusted,
                true => Reception.DistrustsUs,
            };
        }
    }
}
