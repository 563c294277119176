using System.Numerics;
using Pmri.Formats;
using Pmri.Formats.Arrays;
using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Encodings;
using Pmri.Reconstruction.Metrics;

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
    public static KSpaceSlice[] Scan(string path, int[] imageAxes, int countingAxis, Range? part = null) =>
        WithNoise(CleanScan(path, imageAxes, countingAxis, part));

    /// <summary>
    /// Golden-angle spokes through each of the slices in turn, oversampled twice, as one stream with fresh noise.
    /// </summary>
    public static KSpaceSlice GoldenStream(IReadOnlyList<KSpaceSlice> full, int spokesEach, int seed = 0)
    {
        var (shape, coils) = (full[0].Shape, full[0].Coils);
        var length = 2 * Math.Max(shape.Rows, shape.Columns);
        var places = new Complex32[full.Count * spokesEach * length];
        for (var spoke = 0; spoke < full.Count * spokesEach; spoke++)
            SpokePattern.Parse("golden")!.Fill(spoke, 1, length / 2, places.AsSpan(spoke * length, length));

        var sampling = new TrajectorySampling(
            shape,
            places,
            null,
            TrajectorySampling.EqualReadouts(places.Length, length)
        );
        var stream = new KSpaceSlice(coils, sampling, new Complex32[coils * places.Length]);
        var each = spokesEach * length;
        foreach (var (index, slice) in full.Index())
        {
            using var encoding = Encoding.Of(slice.Sampling);
            using var images = encoding.Adjoint(slice);
            using var nufft = new Nufft(shape, places[(index * each)..((index + 1) * each)]);
            for (var coil = 0; coil < coils; coil++)
                nufft.Forward(images[coil], stream.Coil(coil).Slice(index * each, each));
        }

        SimulatedScan.AddNoise(stream, Noise * Brightness(full[0]), seed);
        return stream;

        static double Brightness(KSpaceSlice slice) =>
            ZeroFilled.Image(slice).Order().ElementAt(slice.Shape.Pixels * 99 / 100);
    }

    public KSpaceSlice[] CleanScan(string folder) => CleanScan(Path.Combine(folder, Name + ".npy"), [1, 2], 0, null);

    public KSpaceSlice[] Scan(string folder) => WithNoise(CleanScan(folder));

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

    private static KSpaceSlice[] WithNoise(KSpaceSlice[] slices)
    {
        foreach (var (seed, slice) in slices.Index())
            SimulatedScan.AddNoise(slice, Noise, seed);
        return slices;
    }

    private static KSpaceSlice[] CleanScan(string path, int[] imageAxes, int countingAxis, Range? part)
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
        return [.. images.Select(image => UnderCoils(image, shape, unit, array.IsComplex))];
    }

    /// <summary>
    /// Wires in a ring around the object, which fades out at the rim. Magnitudes are given a smooth phase.
    /// </summary>
    private static KSpaceSlice UnderCoils(Complex32[] image, Shape shape, double unit, bool hasPhase)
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
        return new(Coils, new CartesianSampling(shape, [.. Enumerable.Range(0, shape.Pixels)]), grid);

        static double Fade(double place) =>
            Math.Pow(double.SinPi(Math.Clamp((0.94 - Math.Abs(place)) / 0.2, 0, 0.5)), 2);
    }
}
