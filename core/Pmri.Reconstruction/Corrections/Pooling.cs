using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Corrections;

/// <summary>Makes one slice of several that show the same place: averages, frames or echoes.</summary>
internal static class Pooling
{
    /// <summary>The first so many images of a series are averaged into its calibration.</summary>
    public const int MostSiblings = 32;

    /// <summary>Whether a slice needs no other to calibrate on.</summary>
    public static bool CanCalibrateOn(KSpaceSlice slice) =>
        slice.Sampling.Count == slice.Shape.Pixels || NullSpaceCalibration.CanLearnFrom(slice.Grid.FullCentre());

    /// <summary>
    /// The mean of Cartesian slices' central lines, which fill a calibration region if they interleave.
    /// </summary>
    public static KSpaceSlice Calibration(IEnumerable<KSpaceSlice> slices) =>
        Merge(slices.Select(Readout.CentralLines)).Merged;

    /// <summary>
    /// Whether the slices' calibration is no scan of its own, but <see cref="Calibration"/> of themselves.
    /// </summary>
    public static bool IsOwnAverage(IReadOnlyList<KSpaceSlice> slices)
    {
        if (slices[0] is not { Calibration: { } attached, Sampling.IsOrthonormal: true })
            return false;
        var average = Calibration(slices.Take(MostSiblings));
        if (average.Samples.Length != attached.Samples.Length)
            return false;

        // Later corrections may have rounded the two differently.
        Reals.AddScaled(-1, attached.Floats, average.Floats);
        return average.Peak() <= 1e-4f * attached.Peak();
    }

    /// <summary>
    /// Cartesian samples at one place are averaged. Others stay separate readouts, which the density weights average.
    /// </summary>
    /// <returns>The slice, and whether what was averaged disagrees at the centre of k-space.</returns>
    public static (KSpaceSlice Merged, bool Disagree) Merge(IEnumerable<KSpaceSlice> slices)
    {
        SampleMerger? merger = null;
        List<KSpaceSlice> readouts = [];
        Crop output = default;
        foreach (var slice in slices)
        {
            output = slice.Output;
            if (slice.Sampling is CartesianSampling)
                (merger ??= new(slice.Coils, slice.Shape)).Add(slice);
            else
                readouts.Add(slice);
        }

        if (merger is null)
            return (Concatenate(readouts), false);
        var disagree = merger.Disagrees();
        return (merger.Mean() with { Output = output }, disagree);
    }

    private static KSpaceSlice Concatenate(List<KSpaceSlice> parts)
    {
        var first = parts[0];
        KSpaceSlice.CheckSampleCount(parts.Sum(part => (long)part.Samples.Length));
        var spokes = parts.Max(part => part.Path.Readouts.DefaultIfEmpty().Max()) + 1;
        var sampling = new TrajectorySampling(
            first.Shape,
            [.. parts.SelectMany(part => part.Path.Frequencies)],
            null,
            [.. parts.SelectMany((part, index) => part.Path.Readouts.Select(readout => readout + index * spokes))]
        );
        var samples = Enumerable
            .Range(0, first.Coils)
            .SelectMany(coil => parts.SelectMany(part => part.Coil(coil).ToArray()));
        return first.With(first.Coils, sampling, [.. samples]);
    }
}
