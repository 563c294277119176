using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Joint;

/// <summary>What one set of ESPIRiT maps for a whole series is learnt from.</summary>
/// <param name="Source">The first image if it can be calibrated on, and else the average.</param>
/// <param name="Verdict">Why the maps are probably wrong; null if nothing suggests that.</param>
internal sealed record SeriesCalibration(SliceProblem Source, string? Verdict)
{
    private const string TurningAverage =
        "the images differ in phase, so their average is no calibration. "
        + "Name a reference scan with --calibration, or use --method convex.";

    public static SeriesCalibration Of(GroupProblem group)
    {
        var first = group.Members[0].Slice;
        var hasOwn =
            first.Maps is not null
            || first.Calibration is not null
            || first.Sampling.CalibrationRegion is { } region && SliceProblem.CanCalibrateOn(region);
        if (hasOwn)
            return new(group.Members[0], null);
        var holdsStill = MemberAxis.Of(group.Axes).TrueForAll(axis => Likeness.HoldsStill(group.Members, axis));
        return new(group.Pooled, holdsStill ? null : TurningAverage);
    }
}
