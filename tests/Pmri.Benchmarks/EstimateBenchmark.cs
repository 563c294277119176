using Pmri.Numerics.Threads;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Pipeline;

namespace Pmri.Benchmarks;

/// <summary>The estimate that silos schedule by, beside the most memory that a task really holds.</summary>
internal static class EstimateBenchmark
{
    private static readonly SimulatedScan[] Scans =
    [
        new(new(256, 256), 4, Noise: 0.01),
        new(new(384, 384), 8, Noise: 0.01),
        new(new(640, 320), 16, Noise: 0.01),
        new(new(256, 256), 32, Noise: 0.01),
        new(new(256, 256), 8, Noise: 0.01, Trajectory: TrajectoryKind.Spiral),
    ];

    public static Task RunAsync(Bench bench)
    {
        var slices = Array.ConvertAll(Scans, scan => scan.Slice(0).Undersample(new(4, 24)));
        Bench.Heading(
            string.Join(
                " | ",
                Scans
                    .Select(scan => Invariant($"{scan.Shape}×{scan.Coils}, {scan.Trajectory}"))
                    .Prepend("estimate / peak")
            )
        );
        foreach (var method in MethodCatalogue.BuiltIn.Methods)
            Compare(slices, method, "auto");

        Compare(slices, MethodCatalogue.BuiltIn.Named("convex"), "all");
        return Task.CompletedTask;
    }

    private static void Compare(KSpaceSlice[] slices, Method method, string coils)
    {
        // Later iterations hold no more than the first few.
        var values = new Dictionary<string, string> { ["method"] = method.Name, ["coils"] = coils };
        foreach (
            var count in ((string[])["maxIterations", "steps", "rounds", "newtonSteps", "passes"]).Where(method.Takes)
        )
            values[count] = count == "maxIterations" ? "12" : "2";

        var cells = slices.Select(slice =>
            method.Refusal(slice) is not null
                ? ""
                : Cell(TaskMemory.Estimate(slice, slice, method, coils), Peak(slice, new(values)))
        );
        Bench.Row($"`{method.Name}`{(coils == "auto" ? "" : ", all coils")} | {string.Join(" | ", cells)}");

        static string Cell(long estimate, long peak) => Invariant($"{(double)estimate / peak:F2}");
    }

    /// <summary>Live memory, on the heap and beside it, is read again and again while the task runs.</summary>
    private static long Peak(KSpaceSlice slice, ReconstructionSettings settings)
    {
        BlockPool.Empty();
        var before = Held();
        long peak = 0;
        var options = new TaskOptions(Scale: ZeroFilled.Image(slice).Max());
        var task = Task.Run(() =>
        {
            // A quick task is repeated, so that some reading falls on its peak.
            for (var clock = Stopwatch.StartNew(); clock.Elapsed.TotalSeconds < 1; )
            {
                using var solver = new GroupSolver([slice], [], SpareCores.None);
                solver.Solve(member: 0, settings, options, [], CancellationToken.None);
            }
        });
        while (!task.Wait(1))
            peak = Math.Max(peak, Held() - before);

        return peak + 8L * slice.Samples.Length;

        static long Held() => GC.GetTotalMemory(forceFullCollection: true) + BlockPool.RentedBytes;
    }
}
