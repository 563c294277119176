using Pmri.Client;
using Pmri.Contracts;

namespace Pmri.Benchmarks;

/// <summary>
/// Real silo processes and Azurite, started by <c>infra/local-cluster</c>. All of them share this machine's cores.
/// </summary>
internal static class ClusterBenchmarks
{
    private const string Iterations = "300";

    public static async Task ScalingAsync(Bench bench)
    {
        var volume = Volume.Brain(8);
        volume.Save(bench);
        Sweep[] rounds =
        [
            .. Enumerable
                .Range(1, 4)
                .Select(round =>
                    new Sweep { Ranking = Ranking.None }
                        .AddDataset(bench.In(volume.File))
                        .Set("tolerance", "0")
                        .Set("lambda2", "0")
                        .Set("maxIterations", Iterations)
                        .Set("kappa", Invariant($"{round}"))
                        .Vary("lambda1", "5e-5..1e-3/8")
                ),
        ];
        var one = await OnClusterAsync(bench, 1, rounds);
        var two = await OnClusterAsync(bench, 2, rounds);

        // What the machine's two cores give with nothing between them.
        var slice = volume.Full(0).Undersample(volume.Undersampling);
        var bare = 2 * FastestOnThreads(1, slice) / FastestOnThreads(2, slice);
        Bench.Heading(
            "one one-worker silo, s | two, s | speed-up | solvers busy, of two | speed-up of two bare threads"
        );
        Bench.Row(
            $"{one.Status.Seconds:F2} | {two.Status.Seconds:F2} | "
                + $"{one.Status.Seconds / two.Status.Seconds:F2} | "
                + $"{50 * two.SolverSeconds / two.Status.Seconds:F0}% | {bare:F2}"
        );
    }

    private static double FastestOnThreads(int threads, KSpaceSlice slice) =>
        Enumerable
            .Range(0, 3)
            .Min(_ =>
            {
                var clock = Stopwatch.StartNew();
                Parallel.For(0, threads, _ =>
                {
                    using var reconstructor = new SliceReconstructor(slice);
                    for (var kappa = 1; kappa <= 8; kappa++)
                        reconstructor.Reconstruct(
                            new(
                                new Dictionary<string, string>
                                {
                                    ["tolerance"] = "0",
                                    ["maxIterations"] = Iterations,
                                    ["kappa"] = Invariant($"{kappa}"),
                                }
                            )
                        );
                });
                return clock.Elapsed.TotalSeconds;
            });

    public static async Task TinyTasksAsync(Bench bench)
    {
        Sweep Tiny(string values) =>
            new Sweep { Ranking = Ranking.None }
                .AddDataset(bench.In("tiny.cfl"))
                .Set("method", "paper")
                .Set("maxIterations", "2")
                .Vary("lambda1", values);
        bench.SaveCfl("tiny", Enumerable.Range(0, 20).Select(new SimulatedScan(new(16, 16), 2, 20, 0.01).Slice));
        Bench.Heading("tiny tasks | ms a task | silo's peak memory, MB");
        foreach (var points in new[] { 100, 1000 })
        {
            var (status, _, megabytes) = await OnClusterAsync(
                bench,
                1,
                [Tiny("0.1..1/10"), Tiny(Invariant($"1e-5..1e-2/{points}"))]
            );
            Bench.Row($"{status.Total:N0} | {1000 * status.Seconds / status.Total:F2} | {megabytes:F0}");
        }
    }

    /// <summary>
    /// Runs the sweeps in turn on a new cluster. The first only warms it up, and of the others the fastest counts.
    /// </summary>
    private static async Task<(JobStatus Status, double SolverSeconds, double SiloMegabytes)> OnClusterAsync(
        Bench bench,
        int silos,
        Sweep[] sweeps
    )
    {
        var script = Path.Combine(Bench.Repository, "infra", "local-cluster");
        string[] environment =
        [
            $"PMRI={Bench.Command}",
            $"PMRI_LOCAL_DIR={bench.In("cluster")}",
            "PMRI_LOCAL_PORT=10100",
            "PMRI_LOCAL_WORKERS=1",
        ];
        var started = await bench.RunAsync(script, ["start", Invariant($"{silos}")], environment);
        try
        {
            await using var client = await PmriClient.ConnectAsync(new("local", started.Output.Split('\'')[1]));
            var ended = new List<JobStatus>();
            foreach (var sweep in sweeps)
                ended.Add(await (await client.SubmitAsync(sweep)).WaitAsync());
            var status = ended.Skip(1).MinBy(run => run.Seconds)!;
            var job = await client.GetJobAsync(status.Job);
            using var silo = Process.GetProcessById(
                int.Parse(
                    File.ReadLines(bench.In("cluster/silo-1.pid")).First(),
                    System.Globalization.CultureInfo.InvariantCulture
                )
            );
            return (
                status,
                status.Total > 1000 ? 0 : (await job.GetResultsAsync()).Points.Sum(point => point.Seconds),
                silo.PeakWorkingSet64 / 1e6
            );
        }
        finally
        {
            await bench.RunAsync(script, ["clean"], environment);
        }
    }
}
