using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;
using Pmri.Reconstruction.Terms;

namespace Pmri.Benchmarks;

/// <summary>One iteration of step 1 on one core, beside what its transforms and its traffic alone would take.</summary>
internal static class IterationBenchmark
{
    private const int Iterations = 40;

    public static Task RunAsync(Bench bench)
    {
        Bench.Heading(
            "slice | virtual coils | MB moved | an iteration, ms | its FFTs alone, ms | copying as many bytes, ms"
        );
        foreach (var volume in (Volume[])[Volume.Brain(1), Volume.Phantom(1, 32), Volume.Knee])
        {
            var slice = volume.Full(volume.Slices / 2).Undersample(volume.Undersampling);
            using var whole = new SliceProblem(slice.DividedBy(ZeroFilled.Image(slice).Max()));
            Measure(Invariant($"{slice.Shape}×{slice.Coils}"), whole.Reduced(default)?.Problem ?? whole);
        }

        return Task.CompletedTask;
    }

    /// <summary>How the time of a slice grows with the coils.</summary>
    public static async Task CoilsAsync(Bench bench)
    {
        Bench.Heading("coils | solver, ms a slice | whole run, ms a slice");
        foreach (var coils in (int[])[8, 16, 32, 64])
        {
            var volume = Volume.Phantom(16, coils);
            volume.Save(bench);
            var run = await Bench.MedianAsync(3, () => bench.PmriAsync($"recon {volume.File} -o image.npy --json"));
            Bench.Row(
                $"{coils} | {1000 * (double)run.Json["solverSeconds"]! / volume.Slices:F0} | "
                    + $"{1000 * run.Seconds / volume.Slices:F0}"
            );
            File.Delete(bench.In(volume.File));
        }
    }

    private static void Measure(string label, SliceProblem problem)
    {
        var consistency = (CoilConsistency)
            problem.Consistency(new ReconstructionSettings(new Dictionary<string, string>()).Parsed, default);
        using var variation = new EdgeAwareVariation(2e-4, 0.7, problem.Slice.Shape);
        using var images = problem.Start(StartingImage.ZeroFilled);
        variation.Adapt(images);
        using var solver = new CoilImageProblem(problem, [consistency, variation], images, default);
        var iteration = Fastest(() => solver.Run(new(0, Iterations)));
        var transforms = Fastest(() => Repeat(() => problem.ApplyNormal(images)));

        // A copy reads and writes each byte.
        var bytes = BytesMoved(problem.Slice, consistency.Form!.RowSpacing);
        using var from = new FloatBuffer(bytes / 8);
        using var to = new FloatBuffer(bytes / 8);
        var copy = Fastest(() => Repeat(() => from.Span.CopyTo(to.Span)));
        Bench.Row($"{label} | {images.Count} | {bytes / 1e6:F0} | {iteration:F2} | {transforms:F2} | {copy:F2}");
    }

    /// <summary>
    /// Read and written: the images twice, one state for coil consistency and two for total variation. Read only: the
    /// resolvent, the data's share, the gains and the edge weights.
    /// </summary>
    private static long BytesMoved(KSpaceSlice slice, int rowSpacing)
    {
        long pixels = slice.Shape.Pixels;
        var stack = 8 * slice.Coils * pixels;
        var resolvent = 4 * slice.Coils * (2 * slice.Coils + 1) * pixels / rowSpacing;
        return 2 * (2 + 1 + 2) * stack + resolvent + 8L * slice.Samples.Length + 8 * pixels;
    }

    private static void Repeat(Action action)
    {
        for (var i = 0; i < Iterations; i++)
            action();
    }

    /// <returns>The milliseconds of one of its iterations.</returns>
    private static double Fastest(Action iterations) =>
        Enumerable
            .Range(0, 7)
            .Min(_ =>
            {
                var clock = Stopwatch.StartNew();
                iterations();
                return clock.Elapsed.TotalMilliseconds / Iterations;
            });
}
