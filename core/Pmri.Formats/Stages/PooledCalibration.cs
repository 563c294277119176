using Pmri.Formats.Scans;

namespace Pmri.Formats.Stages;

/// <summary>
/// Calibrates an image that has no centre on other images of its slice: on one that has, or on their average where
/// their lines interleave.
/// </summary>
internal sealed class PooledCalibration(ISliceSource planes, int partitions, ScanContext context) : ISliceSource
{
    private const long BudgetValues = 32 << 20;

    private readonly Dictionary<string, KSpaceSlice> pools = [];
    private long heldValues;
    private int plannedImage = -1;
    private int[] lenders = [];

    public VolumeLayout Layout => planes.Layout;

    public static ISliceSource Add(ISliceSource planes, int partitions, ScanContext context) =>
        planes.Layout.Axes.All(axis => axis.IsPlace) ? planes : new PooledCalibration(planes, partitions, context);

    public KSpaceSlice Read(int index)
    {
        var slice = planes.Read(index);
        if (slice.Calibration is not null || slice.Coils == 1)
            return slice;
        var (image, partition) = Math.DivRem(index, partitions);
        if (image != plannedImage)
        {
            var centre = partition == partitions / 2 ? slice : CentreOf(image);
            lenders = Pooling.CanCalibrateOn(centre) || centre.Sampling.Count == 0 ? [] : FindLenders(image);
            plannedImage = image;
        }

        return lenders.Length == 0 ? slice : slice with { Calibration = Pool(lenders, partition) };
    }

    private KSpaceSlice CentreOf(int image) => planes.Read(image * partitions + partitions / 2);

    /// <summary>Other times share the image's contrast, so they are tried before other echoes and sets.</summary>
    private int[] FindLenders(int image)
    {
        int[][] families =
        [
            Siblings(image, axis => axis.Name is "frame" or "repetition"),
            Siblings(image, axis => !axis.IsPlace),
        ];
        foreach (var family in families.Where(family => family.Length > 1))
        {
            var single = Array.FindIndex(family, sibling => Pooling.CanCalibrateOn(Pool([sibling], partitions / 2)));
            if (single < 0 && !Pooling.CanCalibrateOn(Pool(family, partitions / 2)))
                continue;
            context.Assume(
                single < 0
                    ? "The images have no calibration region of their own, and are calibrated on the average of their "
                        + "slice's interleaved images."
                    : "An image with no calibration region of its own is calibrated on another image of its slice."
            );
            return single < 0 ? family : [family[single]];
        }

        return [];
    }

    /// <summary>The first few images that differ from this one along these axes only.</summary>
    private int[] Siblings(int image, Func<OutputAxis, bool> varies)
    {
        var volumes = Layout.WithoutPartitions(partitions);
        IEnumerable<int> siblings = [0];
        foreach (var (axis, own) in volumes.Axes.Zip(volumes.Position(image)))
            siblings = siblings.SelectMany(
                _ => varies(axis) ? Enumerable.Range(0, axis.Length) : [own],
                (outer, place) => outer * axis.Length + place
            );
        return [.. siblings.Take(Pooling.MostSiblings)];
    }

    /// <summary>The mean of the images' central lines, kept for their siblings while there is room.</summary>
    private KSpaceSlice Pool(int[] images, int partition)
    {
        var key = Invariant($"{partition} {string.Join(' ', images)}");
        if (pools.TryGetValue(key, out var known))
            return known;
        var pool = Pooling.Calibration(images.Select(image => planes.Read(image * partitions + partition)));
        heldValues += pool.Samples.Length;
        if (heldValues < BudgetValues)
            pools[key] = pool;
        return pool;
    }
}
