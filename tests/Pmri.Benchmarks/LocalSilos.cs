using System.Globalization;
using Pmri.Client;

namespace Pmri.Benchmarks;

/// <summary>Azurite and silo processes on loopback, started and removed by <c>infra/local-cluster</c>.</summary>
internal sealed class LocalSilos(Bench bench) : IAsyncDisposable
{
    public const int BlobPort = 10100;

    private readonly string[] environment =
    [
        $"PMRI={Bench.Command}",
        $"PMRI_LOCAL_DIR={bench.In("cluster")}",
        Invariant($"PMRI_LOCAL_PORT={BlobPort}"),
        "PMRI_LOCAL_WORKERS=1",
    ];

    public string Storage { get; private set; } = "";

    /// <summary>What makes a command use the cluster.</summary>
    public string[] Variables => ["PMRI_CLUSTER=local", $"PMRI_STORAGE={Storage}"];

    public async Task StartAsync(int silos) =>
        Storage = (await ScriptAsync("start", Invariant($"{silos}"))).Output.Split('\'')[1];

    public Task StopAsync() => ScriptAsync("stop");

    public Task<PmriClient> ConnectAsync() => PmriClient.ConnectAsync(new("local", Storage));

    public Process FirstSilo() =>
        Process.GetProcessById(
            int.Parse(File.ReadLines(bench.In("cluster/silo-1.pid")).First(), CultureInfo.InvariantCulture)
        );

    public async ValueTask DisposeAsync() => await ScriptAsync("clean");

    private Task<Timing> ScriptAsync(params string[] arguments) =>
        bench.RunAsync(Path.Combine(Bench.Repository, "infra", "local-cluster"), arguments, environment);
}
