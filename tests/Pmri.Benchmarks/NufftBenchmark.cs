using System.Runtime.InteropServices;
using Pmri.Numerics.Transforms;

namespace Pmri.Benchmarks;

/// <summary>The NUFFT beside FINUFFT, both in single precision with a kernel of six points, on one core.</summary>
internal static unsafe class NufftBenchmark
{
    private const float Accuracy = 1e-5f;

    public static Task RunAsync(Bench bench)
    {
        if (
            Environment.GetEnvironmentVariable("PMRI_FINUFFT") is not { Length: > 0 } path
            || Environment.GetEnvironmentVariable("OMP_NUM_THREADS") != "1"
        )
            throw new NotSupportedException("Name libfinufft.so in PMRI_FINUFFT, and set OMP_NUM_THREADS=1.");
        var library = NativeLibrary.Load(path);
        Bench.Heading("case | direction | FINUFFT, ms | pmri, ms | ratio | NRMSE between them");
        foreach (
            var (side, kind, rate) in new[]
            {
                (256, TrajectoryKind.Radial, 8),
                (256, TrajectoryKind.Radial, 1),
                (320, TrajectoryKind.Spiral, 1),
            }
        )
        {
            var slice = new SimulatedScan(new(side, side), Coils: 1, Trajectory: kind)
                .Slice(0)
                .Undersample(new(rate, 0));
            Compare(
                library,
                slice,
                Invariant($"{side}², {kind.ToString().ToLowerInvariant()}, {slice.Samples.Length:N0} samples")
            );
        }

        return Task.CompletedTask;
    }

    private static void Compare(nint library, KSpaceSlice slice, string name)
    {
        var shape = slice.Shape;
        using var nufft = new Nufft(shape, slice.Path.Frequencies);
        using var image = new ImageStack(1, shape);
        var theirImage = new Complex32[shape.Pixels];
        var ourSamples = new Complex32[slice.Samples.Length];
        var theirSamples = new Complex32[slice.Samples.Length];

        var theirs = Finufft(library, slice, isAdjoint: true, slice.Samples, theirImage);
        var ours = Fastest(() => nufft.Adjoint(slice.Samples, image[0]));
        Row("adjoint", image.ToArray(0), theirImage);

        theirs = Finufft(library, slice, isAdjoint: false, theirSamples, image.ToArray(0));
        ours = Fastest(() => nufft.Forward(image[0], ourSamples));
        Row("forward", ourSamples, theirSamples);

        void Row(string direction, Complex32[] own, Complex32[] unscaled)
        {
            var unit = 1 / MathF.Sqrt(shape.Pixels);
            var error =
                own.Zip(unscaled, (a, b) => (a - b * unit).SquaredMagnitude()).Sum()
                / own.Sum(a => a.SquaredMagnitude());
            Bench.Row(
                Invariant(
                    $"{name} | {direction} | {theirs:F2} | {ours:F2} | {ours / theirs:F2} | {Math.Sqrt(error):G2}"
                )
            );
        }
    }

    /// <returns>The milliseconds of a transform, with the plan made and the points sorted beforehand.</returns>
    private static double Finufft(
        nint library,
        KSpaceSlice slice,
        bool isAdjoint,
        Complex32[] samples,
        Complex32[] image
    )
    {
        var makePlan = (delegate* unmanaged<int, int, long*, int, int, float, nint*, void*, int>)
            NativeLibrary.GetExport(library, "finufftf_makeplan");
        var setPoints = (delegate* unmanaged<nint, long, float*, float*, float*, long, float*, float*, float*, int>)
            NativeLibrary.GetExport(library, "finufftf_setpts");
        var execute = (delegate* unmanaged<nint, nint, nint, int>)NativeLibrary.GetExport(library, "finufftf_execute");
        var destroy = (delegate* unmanaged<nint, int>)NativeLibrary.GetExport(library, "finufftf_destroy");
        var sides = stackalloc long[] { slice.Shape.Columns, slice.Shape.Rows, 1 };
        nint made;

        // Its FFTs are planned by measuring, on the same grid as ours.
        const int PlannerFlags = 24;
        const int Oversampling = 40;
        var options = stackalloc byte[512];
        ((delegate* unmanaged<byte*, void>)NativeLibrary.GetExport(library, "finufftf_default_opts"))(options);
        *(int*)(options + PlannerFlags) = 0;
        *(double*)(options + Oversampling) = 2;
        fixed (float* x = Array.ConvertAll(slice.Path.Frequencies, k => MathF.Tau * k.Im))
        fixed (float* y = Array.ConvertAll(slice.Path.Frequencies, k => MathF.Tau * k.Re))
        fixed (
            Complex32* values = samples,
                modes = image
        )
        {
            if (
                makePlan(isAdjoint ? 1 : 2, 2, sides, isAdjoint ? 1 : -1, 1, Accuracy, &made, options) > 1
                || setPoints(made, samples.Length, x, y, null, 0, null, null, null) != 0
            )
                throw new InvalidOperationException("FINUFFT refused the problem.");
            var (plan, scattered, regular) = (made, (nint)values, (nint)modes);
            var milliseconds = Fastest(() => _ = execute(plan, scattered, regular));
            _ = destroy(plan);
            return milliseconds;
        }
    }

    private static double Fastest(Action transform) =>
        Enumerable
            .Range(0, 30)
            .Min(_ =>
            {
                var start = Stopwatch.GetTimestamp();
                transform();
                return Stopwatch.GetElapsedTime(start).TotalMilliseconds;
            });
}
