using Pmri.Formats.Scans;

namespace Pmri.Formats.Readouts;

/// <summary>A raw file whose lines are brought to the encoded matrix, where their samples lie off it.</summary>
internal sealed class RegriddedLines : IReadoutFile, IDisposable
{
    /// <summary>Each holds a matrix of a line's length squared.</summary>
    private const int MostKept = 64;

    private readonly IReadoutFile file;
    private readonly int length;
    private readonly Dictionary<int, LinePlaces> placesOfRow = [];
    private readonly Dictionary<LinePlaces, Regridding> regriddings = [];

    private RegriddedLines(IReadoutFile file, IEnumerable<ReadoutHead> lines)
    {
        this.file = file;
        length = file.Protocol.Main.Encoded.X;
        foreach (var head in lines.Where(head => head.Places is not null))
            placesOfRow[head.Row] = head.Places!;
        HasRamps = placesOfRow.Values.Distinct().Any(places => places.HasRamps);
    }

    public Protocol Protocol => file.Protocol;

    public IReadOnlyList<ReadoutHead> Heads => file.Heads;

    public bool HasRamps { get; }

    /// <summary>
    /// How late the samples of echo trains are taken, in steps on the flat top. It is less on a ramp.
    /// </summary>
    public float Delay
    {
        get;
        set
        {
            Dispose();
            field = value;
        }
    }

    /// <summary>The same lines with the grid's length, or as they are if none needs regridding.</summary>
    public static Lines Apply(Lines lines, ScanContext context)
    {
        lines = WithPlaces(lines);
        if (!lines.All.Any(head => head.Places is not null))
            return lines;
        KSpaceSlice.CheckSize(lines.Imaging[0].Coils, lines.File.Protocol.Main.Encoded.X, 1);
        var regridded = context.File.Own(new RegriddedLines(lines.File, lines.All));
        if (regridded.HasRamps)
            context.Step("Samples on the gradient's ramps are regridded.");
        return lines.Select(regridded.OnGrid) with { File = regridded };
    }

    public Complex32[] ReadSamples(ReadoutHead head)
    {
        if (!placesOfRow.TryGetValue(head.Row, out var places))
            return file.ReadSamples(head);
        var samples = file.ReadSamples(file.Heads[head.Row]);
        for (var i = 0; i < samples.Length && places.Factors is { } factors; i++)
            samples[i] *= factors[i % factors.Length];

        // It stays stored in its own direction.
        var line = RegriddingOf(places).Apply(samples);
        for (var first = 0; first < line.Length && head.IsReversed; first += length)
            line.AsSpan(first, length).Reverse();
        return line;
    }

    public float[] ReadTrajectory(ReadoutHead head) => [];

    public void Dispose()
    {
        foreach (var regridding in regriddings.Values)
            regridding.Dispose();
        regriddings.Clear();
    }

    /// <summary>From the protocol's read gradient, or from the trajectory that EPI may store.</summary>
    private static Lines WithPlaces(Lines lines)
    {
        var (file, main) = (lines.File, lines.File.Protocol.Main);
        var first = lines.Imaging.Find(head => !head.IsReversed) ?? lines.Imaging[0];
        var made = new Dictionary<(bool, double), LinePlaces>();

        // The reference scan of EPI may be a gradient echo, which has no ramps.
        var keepsReference = main.IsEpi && !lines.Reference.Exists(head => head.IsReversed);
        if (
            main.IsEpi
            && first is { TrajectoryComponents: > 0, Samples: > 2, Places: null }
            && Along(first) is var path
            && path[0] != path[^1]
        )
        {
            var unit = main.Encoded.X / 2 / path.Max(Math.Abs);
            return lines.Select(head => IsOfTrain(head) && head.TrajectoryComponents > 0 ? Stored(head, unit) : head);
        }

        return file.Protocol.Lobe is { } lobe
            ? lines.Select(head => IsOfTrain(head) ? UnderLobe(head, lobe) : head)
            : lines;

        bool IsOfTrain(ReadoutHead head) =>
            head.Samples == first.Samples && !(keepsReference && head.Role == ReadoutRole.Reference);

        float[] Along(ReadoutHead head) =>
            [.. file.ReadTrajectory(head).Where((_, i) => i % head.TrajectoryComponents == 0).Take(head.Samples)];

        ReadoutHead Stored(ReadoutHead head, float unit)
        {
            var positions = Array.ConvertAll(Along(head), place => place * unit);
            if (!Array.TrueForAll(positions, float.IsFinite) || positions[0] == positions[^1])
                throw ReadErrors.Damaged(Invariant($"acquisition {head.Row} has a trajectory that is no line"));

            // A writer that sets the flag may give one rising trajectory for both directions.
            if (head.IsReversed && positions[0] < positions[^1])
                Array.Reverse(positions);
            var key = (positions[0] > positions[^1], Math.Round(positions[positions.Length / 2], 3));
            made.TryAdd(key, new(positions));
            return head with { Places = made[key], IsReversed = made[key].IsBackward };
        }

        ReadoutHead UnderLobe(ReadoutHead head, ReadoutLobe lobe)
        {
            var key = (head.IsReversed, Offset: Math.Round(lobe.Offset(head), 4));
            if (!made.TryGetValue(key, out var places))
                made[key] = places = lobe.Places(
                    head.Samples,
                    first.CentreSample,
                    main.Encoded.X,
                    head.IsReversed,
                    key.Offset
                );
            return head with { Places = places };
        }
    }

    private ReadoutHead OnGrid(ReadoutHead head)
    {
        if (head.Places?.Covered(length) is not { } covered)
            return head;
        return head with
        {
            Samples = (ushort)length,
            CentreSample = length / 2,
            DiscardPre = (ushort)covered.Start.Value,
            DiscardPost = (ushort)(length - covered.End.Value),
            TrajectoryComponents = 0,
        };
    }

    private Regridding RegriddingOf(LinePlaces places)
    {
        if (regriddings.TryGetValue(places, out var known))
            return known;
        if (regriddings.Count == MostKept)
            Dispose();
        var isDelayed = Delay != 0 && places.HasRamps;
        return regriddings[places] = new(isDelayed ? places.Delayed(Delay) : places.Positions, length);
    }
}
