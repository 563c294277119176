using Pmri.Numerics.Transforms;

namespace Pmri.Formats.Diagnosis;

/// <summary>
/// How energy is spread along one axis of a plane of supposed k-space, and of its transform along that axis.
/// </summary>
internal sealed class AxisProfile
{
    /// <summary>The strongest few lines stand for all in the transform.</summary>
    private const int Lines = 16;

    // The limits below are on an energy's width: the share of the axis that it would fill if it were even. That of
    // k-space is a few hundredths, and that of an image over a half, so each limit lies well between the two.
    private const double WidestPeak = 0.3;
    private const double NarrowestPlateau = 0.75;
    private const double WidestSpectrum = 0.35;
    private const double LeastImageOverSpectrum = 2.5;

    /// <summary>On a shorter axis no width can be told.</summary>
    private const int ShortestForWidths = 6;
    private const int ShortestForHalves = 8;

    // Rough phase or a skipped line moves the peak by a few samples, and by more in a large matrix.
    private const int UsualOffset = 3;
    private const int SamplesPerFurtherOffset = 32;

    // An object that lies across the edge leaves the middle dark, and the edge about as bright as the whole.
    private const double BrightestEmptyMiddle = 0.25;
    private const double DarkestFilledEdge = 0.5;

    /// <summary>Brightness is averaged over one place on each side for this many, against thin dark lines.</summary>
    private const int PlacesPerNeighbour = 96;

    /// <summary>The peak of k-space has at least this many times the energy of most samples of its line.</summary>
    private const double LeastEcho = 20;

    private readonly double[] stored;
    private readonly double[] transformed;

    /// <param name="plane">A Cartesian plane.</param>
    /// <param name="energies">Of its samples.</param>
    /// <param name="alongRows">Whether the axis is the plane's first.</param>
    /// <param name="axis">Its name.</param>
    public AxisProfile(KSpaceSlice plane, double[] energies, bool alongRows, GridAxes axis)
    {
        Axis = axis;
        var positions = plane.Grid.Positions;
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

        var brightest = Array.IndexOf(energies, energies.Max());
        var itsLine = energies.Where((_, i) => Across(i) == Across(brightest)).Order().ToList();
        HasEcho =
            Math.Abs(Along(brightest) - Length / 2) <= OffsetTolerance
            && energies[brightest] > LeastEcho * itsLine[itsLine.Count * 9 / 10];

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

    /// <summary>Whether the strongest sample lies at the centre, and far above the rest of its line.</summary>
    public bool HasEcho { get; }

    /// <summary>Whether the energy gathers in a few places, as that of k-space does.</summary>
    public bool IsPeaked => Width(stored) < WidestPeak * Length;

    /// <summary>Whether the energy is about the same everywhere.</summary>
    public bool IsFlat => Width(stored) > NarrowestPlateau * stored.Count(energy => energy > 0);

    /// <summary>An image is wide and its transform narrow. In k-space it is the other way round.</summary>
    public bool LooksLikeImage =>
        Length >= ShortestForWidths
        && Width(transformed) < WidestSpectrum * Length
        && Width(stored) > LeastImageOverSpectrum * Width(transformed);

    /// <summary>How far the peak of k-space lies from the centre.</summary>
    public int Offset => Array.IndexOf(stored, stored.Max()) - Length / 2;

    /// <summary>How far from the centre the peak of a sound scan may lie.</summary>
    public int OffsetTolerance => Math.Min(UsualOffset + Length / SamplesPerFurtherOffset, Length / 4);

    /// <summary>The image's brightness at its middle over that at its edge.</summary>
    public double MiddleOverEdge => Around(Length / 2) / Around(0);

    /// <summary>Whether the object lies across the edge, with the background in the middle.</summary>
    public bool IsSplit =>
        Length >= ShortestForHalves
        && MiddleOverEdge < BrightestEmptyMiddle
        && Around(0) > DarkestFilledEdge * transformed.Average();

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
        var reach = Length / PlacesPerNeighbour;
        return Enumerable.Range(place - reach + Length, 2 * reach + 1).Average(index => transformed[index % Length]);
    }
}
