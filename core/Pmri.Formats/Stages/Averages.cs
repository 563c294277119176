using Pmri.Formats.Scans;

namespace Pmri.Formats.Stages;

/// <summary>Merges an array's <c>average</c> axis. Averages may each hold other lines or spokes.</summary>
internal static class Averages
{
    /// <summary>As <c>--averages</c> says.</summary>
    public static ISliceSource Apply(ISliceSource source, int partitions, ScanContext context)
    {
        var layout = source.Layout;
        if (context.Options.Averages == "separate")
        {
            var name = layout.Axes.Any(axis => axis.Name == "repetition") ? "repeat" : "repetition";
            return new SliceSource(
                layout with
                {
                    Axes =
                    [
                        .. layout.Axes.Select(axis => axis.Name == AxisMap.Average ? axis with { Name = name } : axis),
                    ],
                },
                source.Read
            );
        }

        if (context.Options.Averages == "magnitude")
        {
            if (layout.LengthOf(AxisMap.Average) > 1)
                context.Step("Each average is reconstructed and scored alone, and their magnitudes are averaged.");
            return source;
        }

        if (context.Options.Averages == "aligned" && partitions > 1)
            throw new InvalidInputException(AverageCheck.CannotAlign);
        return Merge(source, context, parts => partitions > 1 ? parts : AverageCheck.Apply(parts, context));
    }

    public static ISliceSource Merge(
        ISliceSource source,
        ScanContext context,
        Func<IEnumerable<KSpaceSlice>, IEnumerable<KSpaceSlice>>? prepare = null
    )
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
            var (mean, disagree) = Pooling.Merge(prepare?.Invoke(parts) ?? parts);
            if (disagree)
                context.Doubt(SampleMerger.Disagreement);
            return mean;
        }
    }
}
