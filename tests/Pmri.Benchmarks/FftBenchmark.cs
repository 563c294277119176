using System.Runtime.InteropServices;
using Pmri.Numerics.Transforms;
using Pmri.Numerics.Vectors;

namespace Pmri.Benchmarks;

/// <summary>One single-precision 2D transform on one core. FFTW is loaded only here, as a yardstick.</summary>
internal static unsafe partial class FftBenchmark
{
    private const string Fftw = "libfftw3f.so.3";
    private const int Forward = -1;
    private const uint Patient = 1 << 5;

    public static Task RunAsync(Bench bench)
    {
        Bench.Heading("size | FFTW, ms | 512-bit | 256-bit | 128-bit | widest / FFTW");
        foreach (var shape in new Shape[] { new(256, 256), new(320, 320), new(320, 368), new(230, 180), new(640, 320) })
        {
            // Zeros take as long as any numbers, and cannot overflow however often they are transformed.
            using var fft = new Fft2D(shape);
            using var image = new ImageStack(1, shape);
            using FloatBuffer input = new(2 * shape.Pixels);
            using FloatBuffer output = new(2 * shape.Pixels);
            var theirs = double.MaxValue;
            foreach (var target in new[] { input, output })
            {
                var plan = Plan(shape.Rows, shape.Columns, input.Start, target.Start, Forward, Patient);
                input.Span.Clear();
                theirs = Math.Min(theirs, Milliseconds(() => Execute(plan)));
                Destroy(plan);
            }

            var ours = new Dictionary<int, double>
            {
                [16] = double.NaN,
                [8] = double.NaN,
                [4] = double.NaN,
            };
            foreach (var lanes in ours.Keys.Where(lanes => lanes <= Simd.WidestLanes).ToList())
                Simd.WithLanes(lanes, () => ours[lanes] = Milliseconds(() => fft.Forward(image[0])));
            Bench.Row(
                $"{shape} | {theirs:F3} | {ours[16]:F3} | {ours[8]:F3} | {ours[4]:F3} | "
                    + $"{ours[Math.Max(4, Simd.WidestLanes)] / theirs:F2}"
            );
        }

        return Task.CompletedTask;
    }

    /// <summary>The fastest of 30 batches, which leaves out what other programs take.</summary>
    private static double Milliseconds(Action transform) =>
        Enumerable
            .Range(0, 30)
            .Min(_ =>
            {
                var start = Stopwatch.GetTimestamp();
                for (var i = 0; i < 40; i++)
                    transform();
                return Stopwatch.GetElapsedTime(start).TotalMilliseconds / 40;
            });

    [LibraryImport(Fftw, EntryPoint = "fftwf_plan_dft_2d")]
    private static partial nint Plan(int rows, int columns, float* input, float* output, int sign, uint flags);

    [LibraryImport(Fftw, EntryPoint = "fftwf_execute")]
    private static partial void Execute(nint plan);

    [LibraryImport(Fftw, EntryPoint = "fftwf_destroy_plan")]
    private static partial void Destroy(nint plan);
}
