using System.Net;
using System.Net.Sockets;
using Pmri.Grains.Jobs;
using Pmri.Reconstruction.Catalogue;
using Pmri.Storage.Stores;

namespace Pmri.Silo.Hosting;

/// <summary>The options of <c>pmri silo</c>.</summary>
internal sealed record SiloSettings(
    string Cluster,
    StorageAccount Storage,
    IPAddress Address,
    int Port,
    int GatewayPort,
    int Workers
)
{
    public const int DefaultPort = 11111;
    public const int DefaultGatewayPort = 30000;

    /// <summary>What running tasks may hold together; null leaves it to the machine's size.</summary>
    public long? MemoryBytes { get; init; }

    public MethodCatalogue Methods { get; init; } = MethodCatalogue.BuiltIn;

    public MutualTls? Tls { get; init; }

    public bool Insecure { get; init; }

    /// <summary>Where health and metrics are served, on the silo's address.</summary>
    public int? HealthPort { get; init; }

    /// <summary>Where the Orleans dashboard is served, always on loopback.</summary>
    public int? DashboardPort { get; init; }

    public bool Verbose { get; init; }

    /// <summary>Null if it reads no scans.</summary>
    public IScanReader? Reader { get; init; }

    /// <summary>How long an upload waits for its job.</summary>
    public TimeSpan UploadLifetime { get; init; } = Janitor.UsualLifetime;

    /// <summary>An address of this machine, or <c>auto</c> for the one its host name resolves to.</summary>
    public static IPAddress ParseAddress(string text)
    {
        var address = text switch
        {
            "auto" => Dns.GetHostAddresses(Dns.GetHostName(), AddressFamily.InterNetwork)
                .FirstOrDefault(own => !IPAddress.IsLoopback(own)),
            "localhost" => IPAddress.Loopback,
            _ => IPAddress.TryParse(text, out var parsed) ? parsed : null,
        };
        return address is null || address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any)
            ? throw new InvalidInputException(
                $"--address cannot be '{Text.Excerpt(text)}': other silos must be able to dial it. "
                    + $"Give one IP address of this machine, or auto."
            )
            : address;
    }

    /// <summary>
    /// Checks the settings, and replaces a port of zero by its default or else any free one: peers find it in the
    /// membership table.
    /// </summary>
    public SiloSettings Resolved()
    {
        if (!IPAddress.IsLoopback(Address) && Tls is null && !Insecure)
        {
            throw new InvalidInputException(
                $"Whoever can reach {Address} could use this silo. "
                    + $"Give --certificate for mutual TLS, or --insecure on a network you trust."
            );
        }
        int Choose(int given, int preferred) =>
            given > 0 ? given : Probe(Address, preferred) ?? Probe(Address, 0) ?? preferred;
        var resolved = this with
        {
            Port = Choose(Port, DefaultPort),
            GatewayPort = Choose(GatewayPort, DefaultGatewayPort),
        };
        (IPAddress Address, int? Port)[] listeners =
        [
            (Address, resolved.Port),
            (Address, resolved.GatewayPort),
            (Address, HealthPort),
            (IPAddress.Loopback, DashboardPort),
        ];
        foreach (var (address, port) in listeners.Where(listener => listener.Port is not null))
        {
            // Orleans would share a port that another silo holds, without a word.
            if (listeners.Count(other => other.Port == port) > 1 || Probe(address, port!.Value) is null)
            {
                throw new InvalidInputException(
                    Invariant(
                        $"Port {port} on {address} is in use, is given twice, or that is no address of this machine."
                    )
                );
            }
        }

        return resolved;
    }

    /// <summary>Distinct ports that nothing listens on now.</summary>
    public static int[] FreePorts(IPAddress address, int count)
    {
        HashSet<int> ports = [];
        while (ports.Count < count)
            ports.Add(
                Probe(address, 0) ?? throw new InvalidInputException($"{address} is no address of this machine.")
            );

        return [.. ports];
    }

    private static int? Probe(IPAddress address, int port)
    {
        try
        {
            using var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(new IPEndPoint(address, port));
            return ((IPEndPoint)socket.LocalEndPoint!).Port;
        }
        catch (SocketException)
        {
            return null;
        }
    }
}
