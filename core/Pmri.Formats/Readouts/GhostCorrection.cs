using Pmri.Formats.Scans;

namespace Pmri.Formats.Readouts;

/// <summary>
/// A raw file whose lines run both ways, with the phase between the two directions removed. That is known from each
/// shot's navigators and each slice's own samples, or else from three bipolar echoes.
/// </summary>
internal sealed class GhostCorrection : IReadoutFile
{
    /// <summary>The first leaves a tenth of the delay, since the ramps shift less than the flat top.</summary>
    private const int PassesForDelay = 2;

    /// <summary>Fewer lines in one direction would fit some phase by chance.</summary>
    private const int FewestSearchedLines = 3;

    private readonly Lines lines;
    private readonly LineGrid grid;
    private readonly ScanContext context;
    private readonly int coils;

    /// <summary>The lines of each image in which both directions occur.</summary>
    private readonly Dictionary<ImageKey, List<ReadoutHead>> trains;
    private readonly Dictionary<int, List<ReadoutHead>> navigatorsOfRow;
    private readonly Dictionary<int, (LinePhase Phase, Complex32 Turn)> ofShots = [];
    private readonly Dictionary<ImageKey, LinePhase> ofSlices = [];
    private readonly Lazy<LinePhase> usual;

    private GhostCorrection(Lines lines, LineGrid grid, ScanContext context)
    {
        (this.lines, this.grid, this.context, coils) = (lines, grid, context, lines.Imaging[0].Coils);
        trains = lines
            .Imaging.Concat(lines.Reference)
            .GroupBy(KeyOf)
            .Where(Alternates)
            .ToDictionary(image => image.Key, image => image.ToList());
        navigatorsOfRow = MatchNavigators(lines.Navigators, trains.Values.SelectMany(train => train));
        usual = new(trains.Count > 0 ? LearnFromMiddleTrain : LearnFromEchoes);
    }

    public Protocol Protocol => lines.File.Protocol;

    public IReadOnlyList<ReadoutHead> Heads => lines.File.Heads;

    /// <summary>The file itself, if no line runs backward.</summary>
    public static IReadoutFile Of(Lines lines, LineGrid grid, ScanContext context) =>
        Alternates(lines.Imaging.Concat(lines.Reference)) ? new GhostCorrection(lines, grid, context) : lines.File;

    public Complex32[] ReadSamples(ReadoutHead head)
    {
        var ofScan = usual.Value;
        if (!trains.ContainsKey(KeyOf(head)))
            return Corrected(head, trains.Count == 0 ? ofScan : default);
        return Corrected(head, OfSlice(head, ofScan));
    }

    public float[] ReadTrajectory(ReadoutHead head) => [];

    /// <summary>By its shot's navigators, if it has any, and by a further phase.</summary>
    private Complex32[] Corrected(ReadoutHead head, LinePhase further)
    {
        var (ofShot, turn) = navigatorsOfRow.TryGetValue(head.Row, out var run)
            ? OfShot(head, run)
            : (default, new(1, 0));
        var phase = new LinePhase(ofShot.Constant + further.Constant, ofShot.Shift + further.Shift);
        var samples = lines.File.ReadSamples(head);
        if (phase == default && turn == new Complex32(1, 0))
            return samples;

        var line = new Complex32[head.KeptSamples * coils];
        for (var i = 0; i < line.Length; i++)
            line[i] = samples[Stored(i)] * turn;
        phase.Remove(line, coils, head.IsReversed);
        for (var i = 0; i < line.Length; i++)
            samples[Stored(i)] = line[i];
        return samples;

        int Stored(int i)
        {
            var sample = head.DiscardPre + i / coils;
            return i % coils * head.Samples + (head.IsReversed ? head.Samples - 1 - sample : sample);
        }
    }

    private static bool Alternates(IEnumerable<ReadoutHead> heads) =>
        heads.DistinctBy(head => head.IsReversed).Skip(1).Any();

    private static ImageKey KeyOf(ReadoutHead head) =>
        new(head.Role == ReadoutRole.Reference, head.Counters with { Line = 0, Partition = 0, Average = 0 });

    /// <summary>A line has the last run of its slice's navigators before it, or else the first after it.</summary>
    private static Dictionary<int, List<ReadoutHead>> MatchNavigators(
        List<ReadoutHead> navigators,
        IEnumerable<ReadoutHead> lines
    )
    {
        Dictionary<int, List<ReadoutHead>> matched = [];
        foreach (var slice in navigators.Concat(lines).OrderBy(head => head.Row).GroupBy(head => head.Counters.Slice))
        {
            List<ReadoutHead> run = [];
            List<ReadoutHead> waiting = [];
            List<ReadoutHead>? latest = null;
            foreach (var head in slice.Append(null))
            {
                if (head?.Role == ReadoutRole.PhaseCorrection)
                {
                    run.Add(head);
                    continue;
                }

                (latest, run) = (Alternates(run) ? run : latest, run.Count > 0 ? [] : run);
                if (head is not null)
                    waiting.Add(head);
                if (latest is null)
                    continue;
                waiting.ForEach(line => matched[line.Row] = latest);
                waiting.Clear();
            }
        }

        return matched;
    }

    /// <summary>The shots of one plane also take the phase of its first.</summary>
    private (LinePhase, Complex32) OfShot(ReadoutHead head, List<ReadoutHead> run)
    {
        if (ofShots.TryGetValue(run[0].Row, out var known))
            return known;
        var own = Read(run);
        var first = navigatorsOfRow[
            trains[KeyOf(head)].Find(line => line.Counters.Partition == head.Counters.Partition)!.Row
        ];
        return ofShots[run[0].Row] = (own.Phase(), first == run ? new(1, 0) : own.TurnToward(Read(first)));
    }

    /// <summary>
    /// What the navigators leave, since eddy currents build up along the train; or without them, the whole phase. A
    /// search takes longer than a reconstruction, so a slice's first repetition stands for all.
    /// </summary>
    private LinePhase OfSlice(ReadoutHead head, LinePhase ofScan)
    {
        var own = KeyOf(head);
        var first = own with { Counters = own.Counters with { Repetition = 0, Phase = 0 } };
        var key = trains.ContainsKey(first) ? first : own;
        if (!ofSlices.TryGetValue(key, out var phase))
            ofSlices[key] = phase = Search(
                trains[key],
                navigatorsOfRow.ContainsKey(head.Row) ? default(LinePhase) : ofScan
            );
        return phase;
    }

    private Navigators Read(List<ReadoutHead> run) =>
        new(run.Select(head => (grid.Line(head, lines.File.ReadSamples(head)), head.IsReversed)), coils);

    private LinePhase Search(List<ReadoutHead> train, LinePhase? near)
    {
        var central = CentralPlane(train).ToLookup(head => head.IsReversed);
        if (Math.Min(central[false].Count(), central[true].Count()) < FewestSearchedLines)
            return default;
        var (forward, backward) = (Plane(central[false]), Plane(central[true]));
        var hasSignal =
            Math.Min(forward.Peak(), backward.Peak()) > 0 && float.IsFinite(forward.Peak() + backward.Peak());
        return hasSignal ? new GhostSearch(forward, backward).Find(near) : default;
    }

    private IEnumerable<ReadoutHead> CentralPlane(IEnumerable<ReadoutHead> image) =>
        image
            .GroupBy(head => head.Counters.Partition)
            .MinBy(plane => Math.Abs(plane.Key + grid.Shift.Partition - grid.Partitions / 2))!;

    private KSpaceSlice Plane(IEnumerable<ReadoutHead> heads)
    {
        var merger = new SampleMerger(coils, grid.Shape);
        foreach (var head in heads.Where(head => (uint)(head.Counters.Line + grid.Shift.Line) < grid.Shape.Columns))
            grid.Place(head, Corrected(head, further: default), grid.Shift, merger);
        return merger.Mean();
    }

    /// <summary>On ramps a delay is no plain shift, so the regridding takes over all that the slices share.</summary>
    /// <returns>What is left.</returns>
    private LinePhase LearnFromMiddleTrain()
    {
        var middle = MiddleSlice(trains.Values.Select(train => train[0]));
        var train = trains[KeyOf(middle)];
        var run = navigatorsOfRow.GetValueOrDefault(CentralPlane(train).First().Row);
        var phase = Estimate(null);
        var shift = phase.Shift;
        for (var pass = 0; pass < PassesForDelay && lines.File is RegriddedLines { HasRamps: true } ramps; pass++)
        {
            ramps.Delay -= phase.Shift / 2;
            phase = Estimate(phase with { Shift = 0 });
            shift = phase.Shift - 2 * ramps.Delay;
        }

        var found = Invariant(
            $"forward and backward lines lie {Math.Abs(shift):0.00} samples and {Math.Abs(phase.Constant):0.00} "
                + $"rad apart"
        );
        if (run is not null)
            context.Step($"The Nyquist ghost is corrected by each shot's navigators: {found}.");
        else if (shift == 0 && phase == default)
            context.Step("The lines alternate in direction, and show no ghost.");
        else
            context.Assume(
                $"The lines alternate in direction and have no navigators, so the ghost is corrected from the data: "
                    + $"{found}."
            );
        return phase;

        LinePhase Estimate(LinePhase? near) => run is null ? Search(train, near) : Read(run).Phase();
    }

    private LinePhase LearnFromEchoes()
    {
        var middle = KeyOf(MiddleSlice(lines.Imaging)).Counters with { Contrast = 0 };
        var echoes = lines
            .Imaging.Where(head => KeyOf(head).Counters with { Contrast = 0 } == middle)
            .GroupBy(head => head.Counters.Contrast)
            .OrderBy(echo => echo.Key)
            .Take(3)
            .ToList();
        if (
            echoes.ConvertAll(echo => echo.First().IsReversed) is not [var first, var second, var third]
            || first == second
            || first != third
        )
            return default;

        var phase = BipolarEchoes.Find([.. echoes.Select(echo => Plane(CentralPlane(echo)))], beginsBackward: first);
        if (phase != default)
            context.Assume(
                Invariant(
                    $"Forward and backward echoes lie {Math.Abs(phase.Shift):0.00} samples apart, which is corrected."
                )
            );
        return phase;
    }

    /// <summary>The first imaging line, if there is one, of the slice nearest to the middle of them all.</summary>
    private static ReadoutHead MiddleSlice(IEnumerable<ReadoutHead> heads)
    {
        var slices = heads
            .OrderBy(head => head.Role == ReadoutRole.Reference)
            .DistinctBy(head => head.Counters.Slice)
            .OrderBy(head => System.Numerics.Vector3.Dot(head.Placement.Position, head.Placement.Slice))
            .ToList();
        return slices[slices.Count / 2];
    }

    private readonly record struct ImageKey(bool IsReference, Counters Counters);
}
