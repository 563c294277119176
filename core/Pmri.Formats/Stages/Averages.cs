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
            var first = parts.First();
            return first.Sampling is CartesianSampling
                ? OnGrid(first, parts.Skip(1), context)
                : OffGrid([first, .. parts.Skip(1)]);
        }
    }

    private static KSpaceSlice OnGrid(KSpaceSlice first, IEnumerable<KSpaceSlice> others, ScanContext context)
    {
        var merger = new SampleMerger(first.Coils, first.Shape);
        foreach (var part in others.Prepend(first))
            merger.Add(part);
        if (merger.Disagrees())
            context.Doubt(SampleMerger.Disagreement);
        return merger.Mean() with { Output = first.Output };
    }

    /// <summary>They stay separate readouts, which the density weights average.</summary>
    private static KSpaceSlice OffGrid(List<KSpaceSlice> parts)
    {
        var first = parts[0];
        KSpaceSlice.CheckSampleCount(parts.Sum(part => (long)part.Samples.Length));
        var paths = parts.ConvertAll(part => (TrajectorySampling)part.Sampling);
        var spokes = paths[0].Readouts[^1] + 1;
        var sampling = new TrajectorySampling(
            first.Shape,
            [.. paths.SelectMany(path => path.Frequencies)],
            null,
            [.. paths.SelectMany((path, average) => path.Readouts.Select(readout => readout + average * spokes))]
        );
        var samples = Enumerable
            .Range(0, first.Coils)
            .SelectMany(coil => parts.SelectMany(part => part.Coil(coil).ToArray()));
        return first.With(first.Coils, sampling, [.. samples]);
    }
}
