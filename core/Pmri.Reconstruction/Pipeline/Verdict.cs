using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Slices;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Pipeline;

/// <summary>
/// Says why a result is probably wrong, and what to do. The same cause has the same words in every slice.
/// </summary>
internal static class Verdict
{
    private const string NoCentre =
        "k-space is undersampled with no calibration region (ACS), so the image stays aliased. If the scan has a "
        + "reference scan, name it with --calibration; with --undersample, raise acs.";

    private const string NoCentreIrregular =
        "k-space has no calibration region (ACS), so the coils cannot be calibrated surely and aliasing may "
        + "remain. If the scan has a reference scan, name it with --calibration.";

    /// <summary>
    /// The net accelerations, for each coil, past which no image was usable: in lines, and in a 2D pattern.
    /// </summary>
    private const double MostLinesPerCoil = 1.5;
    private const double MostPointsPerCoil = 3;

    /// <summary>
    /// A misfit matters when it passes both this share of the samples' energy and a multiple of the noise.
    /// </summary>
    private const double MisfitShare = 0.02;
    private const double MisfitOverNoise = 4;

    /// <summary>What follows from where the samples lie; null if nothing does.</summary>
    /// <param name="slice">As it is solved.</param>
    /// <param name="method">All but one claim to undo aliasing.</param>
    public static string? OfSampling(KSpaceSlice slice, Method method)
    {
        var unfolds = method.Unfolds;
        var hasMaps = method.TakesMaps && slice.Maps is not null;
        if (slice.Sampling is not CartesianSampling grid)
            return unfolds ? NonCartesian(slice) : null;
        var (rows, columns) = grid.Occupied();
        if (MissesCentre(rows) || MissesCentre(columns))
            return "the centre of k-space was not acquired, as when a scan is interrupted. Leave it out, or "
                + "check the counters and --mask.";

        var spanned = rows.AsSpan().Trim(false).Length * columns.AsSpan().Trim(false).Length;
        var acceleration = (double)spanned / grid.Count;
        if (!unfolds || acceleration < 1.4)
            return null;
        var centre = (slice.Calibration ?? slice).Grid.FullCentre();
        var width = Math.Min(centre.Rows, centre.Columns);
        var isRegular = grid.IsRegular();
        if (!hasMaps && width < (isRegular ? 7 : 3))
            return isRegular ? NoCentre : NoCentreIrregular;
        if (acceleration > slice.Coils * (grid.IsLines() ? MostLinesPerCoil : MostPointsPerCoil))
            return $"{Text.Count(slice.Coils, "coil")} cannot unfold so few samples, and aliasing remains. It "
                + "needs more samples, or more coils.";
        return isRegular && !hasMaps && width < 1.5 * Math.Max(UsualGap(rows), UsualGap(columns))
            ? "the calibration region (ACS) is too narrow for the gaps between the lines, and aliasing remains. "
                + "Name a wider reference scan with --calibration; with --undersample, raise acs."
            : null;
    }

    /// <summary>What follows from how well the solver's images fit the acquired samples.</summary>
    public static string? OfFit(SliceProblem problem, Misfit misfit, string? advice)
    {
        var slice = problem.Slice;

        if (misfit.Share < MisfitShare)
            return null;
        var weights = Enumerable.Range(0, slice.Sampling.Count).Sum(sample => (double)problem.Encoding.Weight(sample));
        if (misfit.Error < MisfitOverNoise * Math.Pow(NoiseLevel.Estimate(slice), 2) * weights * slice.Coils)
            return null;
        var suspects =
            slice.Calibration is not null ? "Check that the reference scan has the same slice, coils and field of view"
            : slice.Sampling is TrajectorySampling ? "Check the trajectory, its scale and --size"
            : "Look at 'pmri info --preview'";
        return $"the result does not fit the acquired samples. {advice ?? suspects}, or lower the method's weights.";
    }

    private static string? NonCartesian(KSpaceSlice slice)
    {
        var reach = slice.Path.Frequencies.Max(frequency => frequency.SquaredMagnitude());
        var encoded = Math.Min(1, Math.PI * reach) * slice.Shape.Pixels;
        return encoded > 2 * MostPointsPerCoil * slice.Samples.Length
            ? "there are far too few samples for an image of this size. Check --size and --trajectory-scale."
            : null;
    }

    /// <summary>Whether the lines keep further from the centre than their own spacing explains.</summary>
    private static bool MissesCentre(bool[] acquired)
    {
        var centre = acquired.Length / 2;
        var reach = UsualGap(acquired) + 1;
        return !acquired
            .AsSpan(Math.Max(0, centre - reach)..Math.Min(acquired.Length, centre + reach + 1))
            .Contains(true);
    }

    /// <summary>The middle one of the steps between acquired lines that skip any; one if none does.</summary>
    private static int UsualGap(bool[] acquired) =>
        CartesianSampling.Gaps(acquired) is { Count: > 1 } gaps ? gaps[(gaps.Count - 1) / 2] : 1;
}
