using System.Numerics;

namespace Pmri.Formats.Ismrmrd;

/// <summary>
/// Which output image each acquisition belongs to. Averages fall together; slices are ordered by position.
/// </summary>
internal sealed class ImageIndex
{
    private readonly (string Name, Func<Counters, int> Counter, Dictionary<int, int> Order)[] axes;

    public ImageIndex(IReadOnlyList<AcquisitionHead> imaging)
    {
        var normal = imaging[0].Placement.Slice;
        var slices = imaging
            .DistinctBy(head => head.Counters.Slice)
            .OrderBy(head => Vector3.Dot(head.Placement.Position, normal))
            .ThenBy(head => head.Counters.Slice)
            .ToList();
        Placements = [.. slices.Select(head => head.Placement)];
        (string, Func<Counters, int>, Dictionary<int, int>) Axis(string name, Func<Counters, int> counter) =>
            (name, counter, Ranks(imaging.Select(head => counter(head.Counters)).Distinct().Order()));
        axes =
        [
            Axis("set", counters => counters.Set),
            Axis("repetition", counters => counters.Repetition),
            Axis("frame", counters => counters.Phase),
            Axis("echo", counters => counters.Contrast),
            (
                VolumeLayout.SliceAxis,
                counters => counters.Slice,
                Ranks(slices.Select(head => (int)head.Counters.Slice))
            ),
        ];

        static Dictionary<int, int> Ranks(IEnumerable<int> values) =>
            values.Index().ToDictionary(item => item.Item, item => item.Index);
    }

    /// <summary>Of each slice, in output order.</summary>
    public IReadOnlyList<Placement> Placements { get; }

    public IEnumerable<OutputAxis> Axes => axes.Select(axis => new OutputAxis(axis.Name, axis.Order.Count));

    /// <summary>The image of an acquisition, or −1 if no imaging data has its counters.</summary>
    public int Image(AcquisitionHead head) =>
        axes.Aggregate(0, (index, axis) =>
            index >= 0 && axis.Order.TryGetValue(axis.Counter(head.Counters), out var rank)
                ? index * axis.Order.Count + rank
                : -1
        );

    /// <summary>The slice of an acquisition, or −1.</summary>
    public int Slice(AcquisitionHead head) => axes[^1].Order.GetValueOrDefault(head.Counters.Slice, -1);
}
