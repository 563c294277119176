using Pmri.Numerics.Transforms;

namespace Pmri.Formats.Diagnosis;

/// <summary>
/// How energy is spread along one axis of a plane of supposed k-space, and of its transform along that axis.
/// </summary>
internal sealed class AxisProfile
{
    /// <summary>The strongest few lines stand for all in the transform.</summary>
    private const int Lines = 16;

    private readonly double[] stored;
    private readonly double[] transformed;

    /// <param name="plane">A Cartesian plane.</param>
    /// <param name="energies">Of its samples.</param>
    /// <param name="alongRows">Whether the axis is the plane's first.</param>
    /// <param name="axis">Its name.</param>
    public AxisProfile(KSpaceSlice plane, double[] energies, bool alongRows, GridAxes axis)
    {
        Axis = axis;
        var positions = ((CartesianSampling)plane.Sampling).Positions;
        var (rows, columns) = plane.Shape;
        stored = new double[alongRows ? rows : columns];
        var across = new double[alongRows ? columns : rows];
        for (var i = 0; i < positions.Length; i++)
        {
            stored[Along(i)] += energies[i];
            across[Across(i)] += energies[i];
        }

        var strongest = Enumerable.Range(0, across.Length).ToArray();
        Array.Sort([.. across], strongest);
        var ranks = new int[across.Length];
        for (var rank = 0; rank < ranks.Length; rank++)
            ranks[strongest[^(rank + 1)]] = rank;

        var width = Lines * plane.Coils;
        var lines = new Complex32[Length * width];
        for (var i = 0; i < positions.Length; i++)
        {
            var rank = ranks[Across(i)];
            for (var coil = 0; rank < Lines && coil < plane.Coils; coil++)
                lines[Along(i) * width + rank * plane.Coils + coil] = plane.Samples[coil * positions.Length + i];
        }

        Sameness = MeanShare(lines, width, plane.Coils);
        Fourier.AlongFirstAxis(lines, new Shape(Length, width), inverse: true);
        transformed = new double[Length];
        for (var i = 0; i < lines.Length; i++)
            transformed[i / width] += lines[i].SquaredMagnitude();

        int Along(int sample) => alongRows ? positions[sample] / columns : positions[sample] % columns;

        int Across(int sample) => alongRows ? positions[sample] % columns : positions[sample] / columns;
    }

    public GridAxes Axis { get; }

    public int Length => stored.Length;

    /// <summary>Near one if the strongest line across this axis has the same value all along it.</summary>
    public double Sameness { get; }

    /// <summary>Whether the energy gathers in a few places, as that of k-space does.</summary>
    public bool IsPeaked => Width(stored) < 0.3 * Length;

    /// <summary>Whether the energy is about the same everywhere.</summary>
    public bool IsFlat => Width(stored) > 0.75 * stored.Count(energy => energy > 0);

    /// <summary>An image is wide and its transform narrow. In k-space it is the other way round.</summary>
    public bool LooksLikeImage =>
        Length >= 6 && Width(transformed) < 0.35 * Length && Width(stored) > 2.5 * Width(transformed);

    /// <summary>How far the peak of k-space lies from the centre.</summary>
    public int Offset => Array.IndexOf(stored, stored.Max()) - Length / 2;

    /// <summary>How far from its place the peak may lie, by rough phase or a skipped line.</summary>
    public int Play => Math.Min(3 + Length / 32, Length / 4);

    /// <summary>The image's brightness at its middle over that at its edge.</summary>
    public double MiddleOverEdge => Around(Length / 2) / Around(0);

    /// <summary>Whether the object lies across the edge, with the background in the middle.</summary>
    public bool IsSplit => Length >= 8 && MiddleOverEdge < 0.25 && Around(0) > 0.5 * transformed.Average();

    /// <summary>The number of places that the energy would fill if it were even.</summary>
    private static double Width(double[] energies)
    {
        var total = energies.Sum();
        return 1 / energies.Sum(energy => energy / total * (energy / total));
    }

    /// <summary>The share of the first line's energy that is in its mean.</summary>
    private static double MeanShare(Complex32[] lines, int width, int coils)
    {
        double ofMean = 0;
        double total = 0;
        for (var coil = 0; coil < coils; coil++)
        {
            Complex32 sum = default;
            var count = 0;
            for (var i = coil; i < lines.Length; i += width)
            {
                sum += lines[i];
                total += lines[i].SquaredMagnitude();
                count += lines[i].IsZero() ? 0 : 1;
            }

            ofMean += sum.SquaredMagnitude() / Math.Max(1, count);
        }

        return ofMean / total;
    }

    private double Around(int place)
    {
        var reach = Length / 96;
        return Enumerable.Range(place - reach + Length, 2 * reach + 1).Average(index => transformed[index % Length]);
    }
}
