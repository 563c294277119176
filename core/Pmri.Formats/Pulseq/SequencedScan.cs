using System.Numerics;
using Pmri.Formats.Readouts;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Pulseq;

/// <summary>A scan's samples as the readouts that its Pulseq sequence says they are.</summary>
internal sealed class SequencedScan : IReadoutFile
{
    private readonly SampleMatch match;
    private readonly SequenceGeometry geometry;
    private readonly List<ReadoutHead> heads = [];

    /// <summary>Of each row that the sequence made. The rows before them are the file's own noise.</summary>
    private readonly List<(Stroke Stroke, long Start)> strokes = [];

    public SequencedScan(Sequence sequence, SampleMatch match, ScanContext context)
    {
        this.match = match;
        var stated = match.File?.Protocol ?? new([new(default, default, 0, 0)]);
        var size = context.Options.Size is { } text ? ScanOptions.ParseSize(text) : (Shape?)null;
        geometry = ReadErrors.Guard(sequence.Name, () => sequence.Arrange(stated.Main.Recon, size));
        Protocol = SequenceProtocol.Of(sequence, geometry, stated);

        heads.AddRange(match.Noise.Select((head, row) => head with { Row = row }));
        var placements = new Dictionary<Vector3, Placement>();
        var repetitions = geometry.Strokes.Max(stroke => stroke.Counters.Repetition) + 1;
        if ((long)match.Passes * repetitions > ushort.MaxValue)
            throw new InvalidInputException("it has more than 65,535 repetitions, which is the limit.");
        for (var pass = 0; pass < match.Passes; pass++)
        {
            foreach (var stroke in geometry.Strokes.Where(stroke => match.StartOf(stroke.Number, 0) is not null))
            {
                var offset = stroke.Adc.Shot?.Offset ?? default;
                if (!placements.TryGetValue(offset, out var placement))
                    placements[offset] = placement = Place(offset, stated.RunsAgainstGradients);
                var counters = stroke.Counters;
                counters = match.PassesAreAverages
                    ? counters with
                    {
                        Average = (ushort)(counters.Average * match.Passes + pass),
                    }
                    : counters with
                    {
                        Repetition = (ushort)(pass * repetitions + counters.Repetition),
                    };
                strokes.Add((stroke, match.StartOf(stroke.Number, pass)!.Value + stroke.First));
                heads.Add(
                    new(heads.Count, stroke.Role, (ushort)stroke.Count, (ushort)match.Stream.Coils, counters, placement)
                    {
                        CentreSample = stroke.Count / 2,
                        Places = stroke.Places,
                        IsReversed = stroke.Places?.IsBackward ?? false,
                        TrajectoryComponents = (ushort)(Protocol.Main.IsCartesian ? 0 : 2),
                    }
                );
            }
        }

        var name = Text.OneLine(sequence.Name);
        context.Found.Add(
            $"The Pulseq sequence {name}, of version {sequence.Version}, with "
                + $"{Text.Count(sequence.Adcs.Count, "ADC event")}."
        );
        if (context.Options.Sequence is null)
            context.Assume(
                $"The samples lie where {name} beside the scan says; --sequence names another file, or none."
            );
    }

    public Protocol Protocol { get; }

    public IReadOnlyList<ReadoutHead> Heads => heads;

    public Complex32[] ReadSamples(ReadoutHead head)
    {
        if (head.Row < match.Noise.Count)
            return match.File!.ReadSamples(match.Noise[head.Row]);
        var (stroke, start) = strokes[head.Row - match.Noise.Count];
        return match.Stream.Read(start, stroke.Count);
    }

    public float[] ReadTrajectory(ReadoutHead head)
    {
        var (axes, pixel) = (geometry.Axes, geometry.Pixel);
        var stroke = strokes[head.Row - match.Noise.Count].Stroke;
        var places = new float[2 * stroke.Count];
        for (var i = 0; i < stroke.Count; i++)
        {
            var place = stroke.Adc.Place(stroke.First + i);
            (places[2 * i], places[2 * i + 1]) = (place[axes.Read] * pixel.Read, place[axes.Phase] * pixel.Phase);
        }

        return places;
    }

    /// <summary>The file's read, phase and slice directions are those of the gradients x, y and z.</summary>
    private Placement Place(Vector3 offset, bool runsAgainstGradients)
    {
        var (read, phase, slice) = geometry.Axes;
        if (match.Placement is not { } stated || !(Math.Abs(stated.Slice.Length() - 1) < 0.01f))
            return new(Vector3.UnitZ * 1000 * offset[slice], default, default, Vector3.UnitZ);

        Vector3[] directions = [stated.Read, stated.Phase, stated.Slice];
        var sign = runsAgainstGradients ? -1 : 1;
        var moved = 1000 * sign * (offset.X * directions[0] + offset.Y * directions[1] + offset.Z * directions[2]);
        var isVolume = Protocol.Main.Encoded.Z > 1;
        return new(
            stated.Position + moved,
            directions[read],
            directions[phase],
            isVolume ? directions[slice] : sign * directions[slice]
        );
    }
}
