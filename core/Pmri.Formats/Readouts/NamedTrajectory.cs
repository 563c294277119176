using Pmri.Formats.Scans;

namespace Pmri.Formats.Readouts;

/// <summary>A raw file whose readouts are the spokes of a pattern that <c>--trajectory</c> gives by name.</summary>
internal sealed class NamedTrajectory : IReadoutFile
{
    private readonly IReadoutFile file;
    private readonly SpokePattern pattern;
    private readonly Dictionary<int, long> spokeOfRow = [];
    private readonly int period;

    /// <summary>
    /// A spoke's number is its line counter, or where those do not tell spokes apart, its turn in its image. Golden
    /// angles go on through frames and repetitions whose numbers begin again.
    /// </summary>
    public NamedTrajectory(IReadoutFile file, SpokePattern pattern, List<ReadoutHead> imaging, ScanContext context)
    {
        context.Options.Refuse("a trajectory by name", "trajectory-unit", "trajectory-scale");
        this.file = file;
        this.pattern = pattern;
        Protocol = file.Protocol with
        {
            Encodings = [file.Protocol.Main with { Trajectory = pattern.Name }],
            TrajectoryUnit = "normalised",
        };
        var images = imaging.GroupBy(head => head.Counters with { Line = 0 }).ToList();
        var areCounted = images.TrueForAll(image =>
            image.DistinctBy(head => head.Counters.Line).Count() == image.Count()
        );
        foreach (var (turn, head) in images.SelectMany(image => image.Index()))
            spokeOfRow[head.Row] = areCounted ? head.Counters.Line : turn;
        var spokes = (int)spokeOfRow.Values.Max() + 1;
        period = context.Options.PeriodOf(spokes);

        var times = imaging
            .ToLookup(head => (head.Counters.Repetition, head.Counters.Phase))
            .OrderBy(time => time.Key)
            .ToList();
        var beginAgain = times.DistinctBy(time => time.Min(head => spokeOfRow[head.Row])).Count() == 1;
        foreach (var (time, heads) in times.Index().Where(_ => beginAgain && !pattern.IsEven))
        {
            foreach (var head in heads)
                spokeOfRow[head.Row] += (long)time * spokes;
        }

        context.Assume(pattern.Describe(period));
    }

    public Protocol Protocol { get; }

    public IReadOnlyList<ReadoutHead> Heads => file.Heads;

    public Complex32[] ReadSamples(ReadoutHead head) => file.ReadSamples(head);

    public float[] ReadTrajectory(ReadoutHead head)
    {
        var places = new float[2 * head.Samples];
        var kept = MemoryMarshal.Cast<float, Complex32>(places.AsSpan()).Slice(head.DiscardPre, head.KeptSamples);
        var stated = head.CentreSample - head.DiscardPre;
        pattern.Fill(spokeOfRow[head.Row], period, stated > 0 && stated < kept.Length ? stated : kept.Length / 2, kept);
        return places;
    }
}
