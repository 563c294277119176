using Pmri.Formats.Scans;

namespace Pmri.Formats.Stages;

internal static class SpikeWatch
{
    /// <summary>Zeroes the spikes with <c>--despike</c>, and otherwise doubts the scan.</summary>
    public static ISliceSource Add(ISliceSource planes, ScanContext context)
    {
        var isTold = false;
        return new SliceSource(planes.Layout, Read);

        KSpaceSlice Read(int plane)
        {
            var slice = planes.Read(plane);
            var spikes = Spikes.Find(slice);
            if (spikes.Count == 0)
                return slice;
            var (row, line) = Math.DivRem(spikes[0], slice.Shape.Columns);
            var image = planes.Layout.Images == 1 ? "" : $" in {ImageNames.Of(planes.Layout, [plane])}";
            var place = Invariant($"sample {row} of line {line}{image}");
            if (!isTold && context.Options.Despike)
                context.Assume($"Spikes are set to zero, the first at {place}.");
            else if (!isTold)
                context.Spike =
                    $"K-space holds a spike, the first at {place}. It lays stripes over the image, which is "
                    + "probably wrong. Add --despike.";
            isTold = true;
            return context.Options.Despike ? Spikes.Remove(slice, spikes) : slice;
        }
    }
}
