namespace Pmri.Tests.Support;

/// <summary>A head that brightens from frame to frame, with other lines in each frame.</summary>
internal static class InterleavedSeries
{
    public const string Axes = "--axes frame,coil,read,phase";

    public static KSpaceSlice[] Frames(int count, int size = 24, int coils = 3, int step = 3)
    {
        var whole = new SimulatedScan(new(size, size), coils, Slices: 1, Noise: 0.01).Slice(0);
        return [.. Enumerable.Range(0, count).Select(Frame)];

        KSpaceSlice Frame(int frame)
        {
            var kept = Enumerable.Range(0, whole.Sampling.Count).Where(i => (i % size + frame) % step == 0);
            return whole.Subset([.. kept]).DividedBy(1 / (1 + 0.02 * frame));
        }
    }
}
