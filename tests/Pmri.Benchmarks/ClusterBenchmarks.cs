using Pmri.Client;
using Pmri.Contracts;

namespace Pmri.Benchmarks;

/// <summary>Real silo processes and Azurite, started by <c>infra/local-cluster</c>. All of them share this machine's cores.</summary>
internal static class ClusterBenchmarks
{
    public static async Task ScalingAsync(Bench bench)
    {
        BartBenchmark.SaveVolume(bench, "scaling", 8);
        Bench.Heading("one-worker silos | 240 tasks, s | solvers busy | speed-up");
        double? alone = null;
        foreach (var silos in new[] { 1, 2 })
        {
            var sweep = new Sweep { Ranking = Ranking.None }.AddDataset(bench.In("scaling.cfl")).Set("tolerance", "5e-4").Vary("lambda1", "5e-5..1e-3/30");
            var (status, solving, _) = await OnClusterAsync(bench, silos, sweep, warmUp: new Sweep().AddDataset(bench.In("scaling.cfl")));
            Bench.Row($"{silos} | {status.Seconds:F1} | {100 * solving / silos / status.Seconds:F1}% | {(alone ??= status.Seconds) / status.Seconds:F2}");
        }
    }

    public static async Task TinyTasksAsync(Bench bench)
    {
        Sweep Tiny(string values) => new Sweep { Ranking = Ranking.None }.AddDataset(bench.In("tiny.cfl")).Set("method", "paper").Set("maxIterations", "2").Vary("lambda1", values);
        bench.SaveCfl("tiny", Enumerable.Range(0, 20).Select(new SimulatedScan(new(16, 16), 2, 20, 0.01).Slice));
        Bench.Heading("tiny tasks | ms a task | silo's peak memory, MB");
        foreach (var points in new[] { 100, 1000 })
        {
            var (status, _, megabytes) = await OnClusterAsync(bench, 1, Tiny(Invariant($"1e-5..1e-2/{points}")), warmUp: Tiny("0.1..1/10"));
            Bench.Row($"{status.Total:N0} | {1000 * status.Seconds / status.Total:F2} | {megabytes:F0}");
        }
    }

    private static async Task<(JobStatus Status, double SolverSeconds, double SiloMegabytes)> OnClusterAsync(Bench bench, int silos, Sweep sweep, Sweep warmUp)
    {
        var script = Path.Combine(Bench.Repository, "infra", "local-cluster");
        string[] environment = [$"PMRI={Bench.Command}", $"PMRI_LOCAL_DIR={bench.In("cluster")}", "PMRI_LOCAL_PORT=10100", "PMRI_LOCAL_WORKERS=1"];
        var started = await bench.RunAsync(script, ["start", Invariant($"{silos}")], environment);
        try
        {
            await using var client = await PmriClient.ConnectAsync(new("local", started.Output.Split('\'')[1]));
            await (await client.SubmitAsync(warmUp)).WaitAsync();
            var job = await client.SubmitAsync(sweep);
            var status = await job.WaitAsync();
            using var silo = Process.GetProcessById(int.Parse(File.ReadLines(bench.In("cluster/silo-1.pid")).First(), System.Globalization.CultureInfo.InvariantCulture));
            return (status, status.Total > 1000 ? 0 : (await job.GetResultsAsync()).Points.Sum(point => point.Seconds), silo.PeakWorkingSet64 / 1e6);
        }
        finally
        {
            await bench.RunAsync(script, ["clean"], environment);
        }
    }
}
