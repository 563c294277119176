using System.Diagnostics.CodeAnalysis;
using Pmri.Reconstruction.Encodings;

namespace Pmri.Reconstruction.Metrics;

/// <summary>The plain image of a scan that skips nothing, which noise and resolution are measured against.</summary>
/// <param name="NoiseGain">Its magnitude's standard deviation, over that of a complex sample.</param>
/// <param name="PointHeight">The share of its height that a point of one pixel keeps.</param>
[Experimental("PMRI_INTERNAL")]
public readonly record struct FullScan(double NoiseGain, double PointHeight)
{
    /// <param name="slice">As it is stored. Its spokes or interleaves count as a full scan.</param>
    public static FullScan Of(KSpaceSlice slice)
    {
        // Half of the noise's power lies across the signal's phase, and does not reach the magnitude.
        var pixels = (double)slice.Shape.Pixels;
        if (slice.Sampling.IsOrthonormal)
            return new(Math.Sqrt(slice.Sampling.FullCount / pixels / 2), slice.Sampling.FullCount / pixels);

        // The weights may have any unit, which shows in how much brighter gridding makes the object.
        slice = slice.DividedBy(slice.Peak() is > 0 and var peak ? peak : 1);
        using var encoding = Encoding.Of(slice.Sampling);
        using var gridded = encoding.Adjoint(slice);
        var brightening = Reals.Dot(gridded.Span, gridded.Span) / encoding.Energy(slice);
        var weights = Enumerable.Range(0, slice.Sampling.Count).Select(i => encoding.Weight(i) / brightening).ToList();
        return new(Math.Sqrt(weights.Sum(weight => weight * weight) / pixels / 2), weights.Sum() / pixels);
    }

    /// <summary>
    /// A complex sample's standard deviation, as the edge of k-space shows it. Signal there adds to it.
    /// </summary>
    public static double EstimateNoise(KSpaceSlice slice) =>
        slice.Peak() is > 0 and var peak ? peak * NoiseLevel.Floor(slice.DividedBy(peak), NoiseLevel.ManyDraws) : 0;
}
