using Pmri.Formats.Scans;

namespace Pmri.Formats.Stages;

/// <summary>Merges an array's <c>average</c> axis. Averages may each hold other lines or spokes.</summary>
internal static class Averages
{
    public static ISliceSource Merge(ISliceSource source, ScanContext context)
    {
        var layout = source.Layout;
        var axis = layout.Axes.ToList().FindIndex(axis => axis.Name == AxisMap.Average);
        if (axis < 0)
            return source;
        var count = layout.Axes[axis].Length;
        context.Step(Invariant($"The {count} averages are merged. Name that axis repetition to keep them apart."));
        var merged = layout with { Axes = [.. layout.Axes.Where((_, place) => place != axis)] };
        return new SliceSource(merged, Read);

        KSpaceSlice Read(int index)
        {
            var position = merged.Position(index);
            var parts = Enumerable
                .Range(0, count)
                .Select(average => source.Read(layout.IndexOf([.. position[..axis], average, .. position[axis..]])));
            var (mean, disagree) = Pooling.Merge(parts);
            if (disagree)
                context.Doubt(SampleMerger.Disagreement);
            return mean;
        }
    }
}
