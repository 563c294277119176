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
        SaveTiny(bench, 20);
        Bench.Heading("tiny tasks | ms a task | silo's peak memory, MB");
        foreach (var points in new[] { 100, 1000 })
        {
            var (status, _, megabytes) = await OnClusterAsync(
                bench,
                1,
                [Tiny(bench, "0.1..1/10"), Tiny(bench, Invariant($"1e-5..1e-2/{points}"))]
            );
            Bench.Row($"{status.Total:N0} | {1000 * status.Seconds / status.Total:F2} | {megabytes:F0}");
        }
    }

    /// <summary>The storage requests that a new client makes for the table of a large job.</summary>
    public static async Task TableAsync(Bench bench)
    {
        SaveTiny(bench, 20);
        await using var cluster = new LocalSilos(bench);
        await cluster.StartAsync(2);
        await using var client = await cluster.ConnectAsync();
        Bench.Heading("job | tasks | storage requests for its table | seconds");
        foreach (var kind in new[] { "Computed", "All reused from the first" })
        {
            var job = await client.SubmitAsync(Tiny(bench, "1e-5..1e-2/1000"));
            var status = await job.WaitAsync();
            using var requests = new RequestCounter(LocalSilos.BlobPort);
            var clock = Stopwatch.StartNew();
            if (!(await (await client.GetJobAsync(job.Id)).GetResultsAsync()).Points.All(point => point.IsComplete))
                throw new InvalidOperationException("The table is not whole.");
            Bench.Row($"{kind} | {status.Total:N0} | {requests.Count} | {clock.Elapsed.TotalSeconds:F2}");
        }
    }

    /// <summary>The whole command, against a silo that was started after all the jobs had ended.</summary>
    public static async Task ListAsync(Bench bench)
    {
        const int Jobs = 1000;
        SaveTiny(bench, 1);
        await using var cluster = new LocalSilos(bench);
        await cluster.StartAsync(1);
        await using (var client = await cluster.ConnectAsync())
            await Parallel.ForAsync(
                0,
                Jobs,
                new ParallelOptions { MaxDegreeOfParallelism = 8 },
                async (number, cancellation) =>
                {
                    var job = await client.SubmitAsync(Tiny(bench, Invariant($"{number + 1}e-6")), cancellation);
                    await job.WaitAsync(null, cancellation);
                }
            );
        await cluster.StopAsync();
        await cluster.StartAsync(1);

        var first = await bench.PmriAsync("jobs list --json", cluster.Variables);
        var later = await Bench.MedianAsync(5, () => bench.PmriAsync("jobs list --json", cluster.Variables));
        var listed = first.Json["jobs"]!.AsArray();
        var deletion = await bench.PmriAsync($"jobs delete {listed[0]!["job"]}", cluster.Variables);
        Bench.Heading("old jobs | first `jobs list`, s | later, s | `jobs delete`, s");
        Bench.Row($"{listed.Count:N0} | {first.Seconds:F2} | {later.Seconds:F2} | {deletion.Seconds:F2}");
    }

    private static void SaveTiny(Bench bench, int slices) =>
        bench.SaveCfl(
            "tiny",
            Enumerable.Range(0, slices).Select(new SimulatedScan(new(16, 16), 2, slices, 0.01).Slice)
        );

    private static Sweep Tiny(Bench bench, string values) =>
        new Sweep { Ranking = Ranking.None }
            .AddDataset(bench.In("tiny.cfl"))
            .Set("method", "paper")
            .Set("maxIterations", "2")
            .Vary("lambda1", values);

    /// <summary>
    /// Runs the sweeps in turn on a new cluster. The first only warms it up, and of the others the fastest counts.
    /// </summary>
    private static async Task<(JobStatus Status, double SolverSeconds, double SiloMegabytes)> OnClusterAsync(
        Bench bench,
        int silos,
        Sweep[] sweeps
    )
    {
        await using var cluster = new LocalSilos(bench);
        await cluster.StartAsync(silos);
        await using var client = await cluster.ConnectAsync();
        var ended = new List<JobStatus>();
        foreach (var sweep in sweeps)
            ended.Add(await (await client.SubmitAsync(sweep)).WaitAsync());
        var status = ended.Skip(1).MinBy(run => run.Seconds)!;
        var results = await (await client.GetJobAsync(status.Job)).GetResultsAsync();
        using var silo = cluster.FirstSilo();
        return (status, results.Points.Sum(point => point.Seconds), silo.PeakWorkingSet64 / 1e6);
    }
}
