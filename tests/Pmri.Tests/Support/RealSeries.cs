using System.Numerics;
using Pmri.Formats.Arrays;
using Pmri.Numerics.Transforms;

namespace Pmri.Tests.Support;

/// <summary>A real series of images, which is given simulated coils and noise. See docs/scans.md.</summary>
/// <param name="Name">Of its file in the folder <c>series</c>.</param>
/// <param name="Axis">What its images count.</param>
/// <param name="Rate">The acceleration that it is tried at.</param>
/// <param name="Bart">The best options of <c>bart pics</c> that were found for it.</param>
internal sealed record RealSeries(string Name, string Axis, int Rate, string Bart)
{
    private const int Coils = 8;
    private const double Noise = 0.007;

    public static RealSeries[] All { get; } =
    [
        new("cine", "frame", 8, "-i 400 -R L:7:7:0.00033"),
        new("perfusion", "frame", 10, "-i 150 -R L:7:7:0.00033"),
        new("liver", "echo", 6, "-i 150 -R L:7:7:0.00033"),
        new("heart", "echo", 6, "-i 150 -R L:7:7:0.00033"),
        new("kidney", "echo", 8, "-i 300 -u 0.004 -R L:7:7:0.0002 -R T:1024:0:0.0004 -R W:3:0:0.00008"),
    ];

    /// <summary>The full scan of images that are stored as (image, read, phase).</summary>
    public static KSpaceSlice[] Scan(string path, int[] imageAxes, int countingAxis, Range? part = null)
    {
        using var file = ArrayFile.Open(path);
        var array = file.Arrays[0];
        var shape = new Shape((int)array.Shape[imageAxes[0]], (int)array.Shape[imageAxes[1]]);
        var reader = new BlockReader(array, imageAxes, [countingAxis]);
        var images = Enumerable
            .Range(0, (int)array.Shape[countingAxis])
            .Take(part ?? Range.All)
            .Select(reader.Read)
            .ToList();
        var moduli = images.SelectMany(image => image.Select(value => value.SquaredMagnitude())).Order().ToList();
        var unit = 1 / Math.Sqrt(moduli[moduli.Count * 99 / 100]);
        return [.. images.Select((image, index) => UnderCoils(image, shape, unit, array.IsComplex, index))];
    }

    public KSpaceSlice[] Scan(string folder) => Scan(Path.Combine(folder, Name + ".npy"), [1, 2], 0);

    /// <summary>Other lines in each image, and four central ones in all.</summary>
    public KSpaceSlice[] Undersample(KSpaceSlice[] full)
    {
        var pattern = new Undersampling(1, 0)
        {
            Pattern = MaskPattern.Kt,
            Rate = Rate,
            Centre = 4.0 / full[0].Shape.Columns,
        };
        return [.. full.Select((slice, place) => (slice with { PlaceInSeries = place }).Undersample(pattern))];
    }

    /// <summary>The first image's 24 central lines, with more noise.</summary>
    public static KSpaceSlice ReferenceScan(KSpaceSlice[] full)
    {
        var sampling = full[0].Sampling;
        var first = full[0].Shape.Columns / 2 - 12;
        var lines = full[0]
            .Subset([.. Enumerable.Range(0, sampling.Count).Where(i => (uint)(sampling.Readout(i) - first) < 24)]);
        SimulatedScan.AddNoise(lines, Noise, seed: -1);
        return lines;
    }

    /// <summary>
    /// Wires in a ring around the object, which fades out at the rim. Magnitudes are given a smooth phase.
    /// </summary>
    private static KSpaceSlice UnderCoils(Complex32[] image, Shape shape, double unit, bool hasPhase, int seed)
    {
        var grid = new Complex32[Coils * shape.Pixels];
        var wires = Enumerable
            .Range(0, Coils)
            .Select(coil => Complex.FromPolarCoordinates(1.6, Math.Tau * (coil + 0.3) / Coils))
            .ToArray();
        for (var pixel = 0; pixel < shape.Pixels; pixel++)
        {
            var y = 2.0 * (pixel / shape.Columns) / (shape.Rows - 1) - 1;
            var x = 2.0 * (pixel % shape.Columns) / (shape.Columns - 1) - 1;
            var fields = Array.ConvertAll(wires, wire => new Complex(x, y) - wire);
            fields = Array.ConvertAll(fields, field => field / Math.Pow(field.Magnitude, 3));
            var strength = Math.Sqrt(fields.Sum(field => field.Magnitude * field.Magnitude));
            var spin = Complex.FromPolarCoordinates(
                unit * Fade(x) * Fade(y) / strength,
                hasPhase ? 0 : 1.5 * x + y * (2 * x - y)
            );
            for (var coil = 0; coil < Coils; coil++)
            {
                var seen = spin * fields[coil];
                grid[coil * shape.Pixels + pixel] =
                    image[pixel] * new Complex32((float)seen.Real, (float)seen.Imaginary);
            }
        }

        Fourier.Forward(grid, shape);
        var slice = new KSpaceSlice(Coils, new CartesianSampling(shape, [.. Enumerable.Range(0, shape.Pixels)]), grid);
        SimulatedScan.AddNoise(slice, Noise, seed);
        return slice;

        static double Fade(double place) =>
            Math.Pow(double.SinPi(Math.Clamp((0.94 - Math.Abs(place)) / 0.2, 0, 0.5)), 2);
    }
}
