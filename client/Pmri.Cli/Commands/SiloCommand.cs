using Pmri.Cli.Output;
using Pmri.Client.Uploads;
using Pmri.Silo.Hosting;

namespace Pmri.Cli.Commands;

internal sealed class SiloCommand : PmriCommand
{
    private readonly ClusterOptionGroup cluster;
    private readonly Option<string> address;
    private readonly Option<int?> port;
    private readonly Option<int?> gatewayPort;
    private readonly Option<int?> healthPort;
    private readonly Option<int?> dashboardPort;
    private readonly Option<int?> memory;
    private readonly Option<int?> uploadLifetime;
    private readonly Option<string[]> readUnder;
    private readonly Option<bool> insecure;
    private readonly PluginOption plugins;

    public SiloCommand()
        : base("silo", "Serve a cluster until stopped. SIGTERM or Ctrl+C drains it.")
    {
        cluster = new(this);
        plugins = new(this);
        address = Option<string>(
            "--address",
            "The IP address to listen on, or auto. The default is loopback; "
                + "any other needs --certificate or --insecure.",
            "IP"
        );
        port = WholeOption(
            "--port",
            Invariant($"For other silos; by default {SiloSettings.DefaultPort}, or any free one."),
            1,
            65535
        );
        gatewayPort = WholeOption(
            "--gateway-port",
            Invariant($"For clients; by default {SiloSettings.DefaultGatewayPort}, or any free one."),
            1,
            65535
        );
        healthPort = WholeOption("--health-port", "Serve /health/live, /health/ready and /metrics here.", 1, 65535);
        dashboardPort = WholeOption(
            "--dashboard-port",
            "Serve the Orleans dashboard here, on loopback only.",
            1,
            65535
        );
        memory = WholeOption(
            "--memory",
            "Megabytes that running tasks may hold together; by default 60% of the machine's.",
            1,
            int.MaxValue
        );
        uploadLifetime = WholeOption(
            "--upload-lifetime",
            "Seconds after which an upload that no job came for is removed; by default a day.",
            4,
            10_000_000
        );
        readUnder = Option<string[]>(
            "--read-under",
            "Read the scans that lie under this folder for any client, which "
                + "then need not upload them. May be repeated.",
            "DIR"
        );
        insecure = Option<bool>("--insecure", "Listen beyond loopback without TLS.");
    }

    public override async Task<int> RunAsync(ParseResult given, Terminal terminal, CancellationToken cancellation)
    {
        var connection = cluster.Connection(given)
            ?? throw new InvalidInputException("A silo needs --cluster NAME and --storage S.");
        var listenOn = SiloSettings.ParseAddress(given.GetValue(address) ?? "localhost");
        var settings = new SiloSettings(
            connection.Cluster,
            connection.OpenAccount(),
            listenOn,
            given.GetValue(port) ?? 0,
            given.GetValue(gatewayPort) ?? 0,
            cluster.Workers(given)
        )
        {
            MemoryBytes = (long?)given.GetValue(memory) << 20,
            Methods = plugins.Load(given, terminal),
            Tls = connection.LoadTls(),
            Insecure = given.GetValue(insecure),
            HealthPort = given.GetValue(healthPort),
            DashboardPort = given.GetValue(dashboardPort),
            Verbose = terminal.Verbose,
        };
        if (given.GetValue(readUnder) is [_, ..] folders)
        {
            if (Array.Find(folders, folder => !Directory.Exists(folder)) is { } missing)
                throw new InvalidInputException($"--read-under names {Text.OneLine(missing)}, which is no folder.");
            settings = settings with { Reader = new SiloScanReader(folders, settings.Methods) };
        }

        if (given.GetValue(uploadLifetime) is { } seconds)
            settings = settings with { UploadLifetime = TimeSpan.FromSeconds(seconds) };

        await ClusteredSilo.RunAsync(
            settings,
            line => terminal.Print([line], json => json.WriteString("message", line)),
            terminal.Tell,
            cancellation
        );
        return Exit.Done;
    }
}
