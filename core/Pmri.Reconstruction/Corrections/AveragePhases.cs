using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Corrections;

/// <summary>
/// Motion gives each average of a Cartesian plane a phase of its own, under which a region may cancel.
/// </summary>
internal static class AveragePhases
{
    /// <summary>Of the blurred images that are compared.</summary>
    private const int Side = 32;
    private const int FewestLines = 8;

    /// <summary>A pixel is judged if it has this share of the brightest one's energy.</summary>
    private const double Bright = 0.05;

    /// <summary>
    /// Noise cancels too, so a judged pixel also has this many times the energy of the darkest tenth.
    /// </summary>
    private const double AboveNoise = 10;

    /// <summary>A pixel is lost if the mean keeps under this share of its energy.</summary>
    private const double Kept = 0.5;

    private const double LostShare = 0.01;

    /// <summary>
    /// Whether a bright region vanishes in their mean. Only the centre that they all have is compared.
    /// </summary>
    public static bool Cancel(IReadOnlyList<KSpaceSlice> averages)
    {
        var centres = averages.Select(average => average.Grid.FullCentre()).ToList();
        var shape = new Shape(
            Math.Min(Side, centres.Min(centre => centre.Rows)),
            Math.Min(Side, centres.Min(centre => centre.Columns))
        );
        var peak = averages.Max(average => average.Peak());
        if (Math.Min(shape.Rows, shape.Columns) < FewestLines || !(peak > 0 && float.IsFinite(peak)))
            return false;

        var sum = new Complex32[averages[0].Coils * shape.Pixels];
        var (apart, together) = (new double[shape.Pixels], new double[shape.Pixels]);
        foreach (var (i, value) in averages.SelectMany(average => Blurred(average, peak, shape).Index()))
        {
            sum[i] += value;
            apart[i % shape.Pixels] += averages.Count * value.SquaredMagnitude();
        }

        foreach (var (i, value) in sum.Index())
            together[i % shape.Pixels] += value.SquaredMagnitude();
        var least = Math.Max(Bright * apart.Max(), AboveNoise * apart.Order().ElementAt(shape.Pixels / 10));
        var judged = apart.Zip(together).Where(pixel => pixel.First > least).ToList();
        return judged.Count(pixel => pixel.Second < Kept * pixel.First) > Math.Max(1, LostShare * judged.Count);
    }

    /// <summary>Gives a fully sampled average the phase of another, as far as it is smooth over two pixels.</summary>
    public static KSpaceSlice Aligned(KSpaceSlice average, KSpaceSlice first)
    {
        var shape = average.Shape;
        var peak = Math.Max(average.Peak(), first.Peak());
        if (!(peak > 0))
            return average;
        var products = new Complex32[shape.Pixels];
        foreach (var (i, (wanted, own)) in Blurred(first, peak, shape).Zip(Blurred(average, peak, shape)).Index())
            products[i % shape.Pixels] += wanted * own.Conjugate();

        var images = average.ToGrid();
        Fourier.Inverse(images, shape);
        for (var i = 0; i < images.Length; i++)
            images[i] *= Complex32.FromTurns(
                Math.Atan2(products[i % shape.Pixels].Im, products[i % shape.Pixels].Re) / Math.Tau
            );
        Fourier.Forward(images, shape);
        return average.With(average.Coils, average.Sampling, images);
    }

    /// <summary>The coil images of the centre of k-space, under a Hann window.</summary>
    private static Complex32[] Blurred(KSpaceSlice slice, float peak, Shape shape)
    {
        var (whole, grid) = (slice.Shape, slice.DividedBy(peak).ToGrid());
        var values = new Complex32[slice.Coils * shape.Pixels];
        for (var i = 0; i < values.Length; i++)
        {
            var (coil, pixel) = Math.DivRem(i, shape.Pixels);
            var (row, column) = (pixel / shape.Columns - shape.Rows / 2, pixel % shape.Columns - shape.Columns / 2);
            var taper = float.CosPi((float)row / shape.Rows) * float.CosPi((float)column / shape.Columns);
            values[i] =
                grid[coil * whole.Pixels + (whole.Rows / 2 + row) * whole.Columns + whole.Columns / 2 + column]
                * (taper * taper);
        }

        Fourier.Inverse(values, shape);
        return values;
    }
}
