using Pmri.Formats;
using Pmri.Formats.Arrays;
using Pmri.Numerics.Scalars;
using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Results;

namespace Pmri.Tests.Support;

/// <summary>A real scan under a mask. The benchmarks share this file.</summary>
/// <param name="Scan">Its short name.</param>
/// <param name="Mask"><c>R</c> and the scan's usual centre, or the name of a stored mask.</param>
/// <param name="Bart">The NMSE of BART, tuned on this case.</param>
/// <param name="BartInside">The same inside the object, tuned on that.</param>
/// <param name="Release01">That of release 0.1's <c>convex</c>, for the first nine.</param>
internal sealed record RealCase(string Scan, string Mask, double Bart, double BartInside, double? Release01 = null)
{
    public string Name => $"{Scan}-{Mask}";

    /// <summary>Whether its scan was kept out of the tuning.</summary>
    public bool IsHeldOut => Scan is "mprage4" or "t2";
}

/// <param name="locate">Gives the path of a file among the real scans.</param>
internal sealed class RealCases(Func<string, string> locate)
{
    public static RealCase[] All { get; } =
    [
        new("brain8", "R4", 0.001346, 0.001047, 0.001255),
        new("brain8", "R8", 0.003152, 0.002696, 0.002907),
        new("brain8", "R12", 0.006120, 0.005345, 0.004892),
        new("brain8", "R16", 0.008214, 0.007352, 0.007025),
        new("mprage4", "R4", 0.002076, 0.001288, 0.002047),
        new("mprage4", "R6", 0.004318, 0.003021, 0.003917),
        new("mprage4", "R8", 0.007428, 0.005754, 0.006631),
        new("t2", "R4", 0.002872, 0.002156, 0.002336),
        new("folded", "R4", 0.003979, 0.003456, 0.003505),
        new("brain8", "random4", 0.010522, 0.009339),
        new("brain8", "random8", 0.031300, 0.025976),
        new("mprage4", "random4", 0.023930, 0.021407),
        new("t2", "poisson8", 0.004521, 0.003390),
        new("folded", "poisson8", 0.006202, 0.005595),
        new("gre16", "4-16", 0.003857, 0.002010),
        new("gre16", "random8", 0.063342, 0.032230),
        new("chest", "4-24", 0.001076, 0.000786),
        new("chest", "random4", 0.007223, 0.007006),
    ];

    /// <summary>Every fully sampled scan with several coils.</summary>
    public static string[] Scans { get; } =
    ["brain8", "mprage4", "t2", "folded", "gre16", "chest", "t2-oversampled", "brain16"];

    public static int CentreLines(string scan) =>
        scan switch
        {
            "brain8" => 36,
            "mprage4" or "t2" or "t2-oversampled" => 32,
            _ => 24,
        };

    public static double GeometricMean(IEnumerable<double> ratios) => Math.Exp(ratios.Average(Math.Log));

    public static ImageQuality Inside(float[] image, float[] truth, int columns) =>
        new Scorer(truth, columns, truth.Max()).Score(image).Inside!.Value;

    public static float[] Reconstruct(KSpaceSlice slice, string method)
    {
        using var reconstructor = new SliceReconstructor(slice);
        return reconstructor.Reconstruct(new([KeyValuePair.Create("method", method)])).Magnitudes;
    }

    /// <summary>Each coil image times a factor at each pixel.</summary>
    public static KSpaceSlice Modulated(KSpaceSlice full, Func<int, Complex32> factor)
    {
        var values = full.ToGrid();
        Fourier.Inverse(values, full.Shape);
        for (var i = 0; i < values.Length; i++)
            values[i] *= factor(i % full.Shape.Pixels);
        Fourier.Forward(values, full.Shape);
        return KSpaceSlice.FromGrid(values, full.Coils, full.Shape, null);
    }

    /// <summary>
    /// Adds twelve spots, five pixels wide and a quarter brighter, and gives the share of their contrast that a method
    /// keeps.
    /// </summary>
    public static double ContrastKept(KSpaceSlice full, Undersampling undersampling, string method)
    {
        var (rows, columns) = full.Shape;
        var random = new SeededRandom(5);
        var spots = new HashSet<int>();
        for (var spot = 0; spot < 12; spot++)
        {
            var row = (int)(rows * (0.3 + 0.13 * (spot / 3) + 0.04 * random.NextDouble()));
            var column = (int)(columns * (0.33 + 0.15 * (spot % 3) + 0.04 * random.NextDouble()));
            var disc = Enumerable.Range(0, 25).Where(i => Math.Pow(i / 5 - 2, 2) + Math.Pow(i % 5 - 2, 2) <= 6);
            spots.UnionWith(disc.Select(i => (row + i / 5 - 2) * columns + column + i % 5 - 2));
        }

        var spotted = Modulated(full, pixel => new(spots.Contains(pixel) ? 1.25f : 1, 0));
        var with = Reconstruct(spotted.Undersample(undersampling), method);
        var without = Reconstruct(full.Undersample(undersampling), method);
        var truth = ZeroFilled.Image(full);
        return spots.Sum(pixel => with[pixel] - without[pixel]) / spots.Sum(pixel => 0.25 * truth[pixel]);
    }

    public KSpaceSlice Full(string name)
    {
        var (file, options) = name switch
        {
            "brain8" => ("kdata_8ch.mat", new ScanOptions()),
            "mprage4" => ("MPRAGE_multi_channel.mat", new() { Variable = "kData" }),
            "t2" => ("img_brain_4ch.mat", new() { Domain = "image" }),
            "folded" => ("brain_alias_8ch.mat", new()),
            "gre16" => ("gre_brain_16ch.npy", new()),
            "chest" => ("chest_8ch.npy", new()),
            "t2-oversampled" => ("t2brainRawdata.mat", new() { Axes = "phase,read,coil" }),
            _ => ("raw_data.mat", new()),
        };
        using var scan = Scan.Open(locate(file), options);
        var slice = scan.Read(0);

        // Without its zero padding.
        return name == "folded" ? KSpaceSlice.FromGrid(slice.Samples, 8, 320, 168) : slice;
    }

    public KSpaceSlice Acquired(RealCase known, KSpaceSlice full)
    {
        if (known.Mask is ['R', .. var rate])
            return full.Undersample(
                new(int.Parse(rate, System.Globalization.CultureInfo.InvariantCulture), CentreLines(known.Scan))
            );
        using var file = ArrayFile.Open(locate($"masks/{known.Name}.npy"));
        var mask = new BlockReader(file.Arrays[0], [0, 1], []).Read(0);
        return full.WithGrid(full.ToGrid(), Array.ConvertAll(mask, value => !value.IsZero()));
    }
}
