using System.Numerics;

namespace Pmri.Formats.Readouts;

/// <summary>
/// Which output image each readout belongs to. Averages fall together unless they are kept apart; slices are ordered by
/// position.
/// </summary>
internal sealed class ImageIndex
{
    private readonly Axis[] axes;

    public ImageIndex(IReadOnlyList<ReadoutHead> imaging, bool keepsAverages)
    {
        var normal = imaging[0].Placement.Slice;
        var slices = imaging
            .DistinctBy(head => head.Counters.Slice)
            .OrderBy(head => Vector3.Dot(head.Placement.Position, normal))
            .ThenBy(head => head.Counters.Slice)
            .ToList();
        Placements = [.. slices.Select(head => head.Placement)];
        axes =
        [
            Counted("user", counters => counters.User),
            Counted("set", counters => counters.Set),
            Counted("repetition", counters => counters.Repetition),
            Counted(VolumeLayout.AverageAxis, counters => keepsAverages ? counters.Average : 0),
            Counted("frame", counters => counters.Phase),
            Counted("echo", counters => counters.Contrast),
            new(VolumeLayout.SliceAxis, counters => counters.Slice, slices.Select(head => (int)head.Counters.Slice)),
        ];

        Axis Counted(string name, Func<Counters, int> counter) =>
            new(name, counter, imaging.Select(head => counter(head.Counters)).Distinct().Order());
    }

    /// <summary>Of each slice, in output order.</summary>
    public IReadOnlyList<Placement> Placements { get; }

    public IEnumerable<OutputAxis> Axes => axes.Select(axis => new OutputAxis(axis.Name, axis.Length));

    /// <summary>The image of a readout, or −1 if no imaging data has its counters.</summary>
    public int Image(ReadoutHead head)
    {
        var image = 0;
        foreach (var axis in axes)
        {
            var rank = axis.RankOf(head);
            if (rank < 0)
                return -1;
            image = image * axis.Length + rank;
        }

        return image;
    }

    /// <summary>The slice of a readout, or −1.</summary>
    public int Slice(ReadoutHead head) => axes[^1].RankOf(head);

    private sealed class Axis(string name, Func<Counters, int> counter, IEnumerable<int> values)
    {
        private readonly Dictionary<int, int> ranks = values
            .Index()
            .ToDictionary(value => value.Item, value => value.Index);

        public string Name => name;

        public int Length => ranks.Count;

        public int RankOf(ReadoutHead head) => ranks.GetValueOrDefault(counter(head.Counters), -1);
    }
}
