using System.Numerics;
using Pmri.Formats.Readouts;

namespace Pmri.Formats.Pulseq;

/// <summary>Finds the lines of a sequence whose samples lie on a grid, in whatever order and direction.</summary>
internal sealed class CartesianStrokes
{
    private const int FewestSamples = 4;

    /// <summary>A sample this far from its line, in cells, was taken during a blip, and is left out.</summary>
    private const double OffLine = 0.02;

    /// <summary>What is left of a line must span this share of it.</summary>
    private const double Straight = 0.8;

    /// <summary>A run that spans under this share of its readout's longest is no line.</summary>
    private const double Stub = 0.25;

    private readonly double?[] fields;
    private readonly int read;
    private readonly double cell;
    private readonly Dictionary<Vector3[], List<Range>?> linesOfPath = [];

    private CartesianStrokes(Vector3[] path, double?[] fields)
    {
        this.fields = fields;
        read = Enumerable.Range(0, 3).MaxBy(axis => path.Max(place => place[axis]) - path.Min(place => place[axis]));
        cell = 1 / fields.Max() ?? Regridding.Spacings(Array.ConvertAll(path, place => place[read])).Widest;
    }

    /// <param name="adcs">A sequence's, of which some are the image's.</param>
    /// <param name="fields">Its field of view along each gradient, in metres, where it defines one.</param>
    /// <returns>Null unless the image's samples lie on the lines of a grid.</returns>
    public static SequenceGeometry? Find(List<PlayedAdc> adcs, double?[] fields)
    {
        var finder = new CartesianStrokes(adcs.Find(adc => Stroke.RoleOf(adc) == ReadoutRole.Image)!.Path, fields);
        List<Stroke> strokes = [];
        foreach (var (number, adc) in adcs.Index())
        {
            var role = Stroke.RoleOf(adc);
            if (role is not (ReadoutRole.Noise or ReadoutRole.Auxiliary) && finder.LinesOf(adc.Path) is { } lines)
                strokes.AddRange(lines.Select(line => new Stroke(adc, number, line)));
            else if (role == ReadoutRole.Image)
                return null;
            else if (role == ReadoutRole.Noise)
                strokes.AddRange(Stroke.Whole(adc, number));
        }

        return finder.Arrange(strokes);
    }

    private SequenceGeometry? Arrange(List<Stroke> strokes)
    {
        var (phase, slice) = (read == 0 ? 1 : 0, read == 2 ? 1 : 2);
        if (
            !SequenceGeometry.Varies(strokes, phase, fields[phase], cell)
            && SequenceGeometry.Varies(strokes, slice, fields[slice], cell)
        )
            (phase, slice) = (slice, phase);
        var trains = new ShotPatterns(strokes, read, phase, cell);
        trains.InferNavigators();
        trains.InferReference();

        var encoded = strokes.FindAll(stroke => stroke.Role is ReadoutRole.Image or ReadoutRole.Reference);
        var imaged = encoded.FindAll(stroke => stroke.Role == ReadoutRole.Image);
        var across = Lattice.Through(
            imaged.Select(stroke => stroke.Middle[phase]),
            encoded.Select(stroke => stroke.Middle[phase]),
            fields[phase]
        );
        if (across is null)
            return null;
        var along = AlongLines(imaged);
        across = WithSquarePixels(across, along, imaged.Select(stroke => across.Index(stroke.Middle[phase])));
        var partitions = SequenceGeometry.NumberPartitions(encoded, slice, fields[slice], cell);
        SequenceGeometry.Number(encoded, phase, across, (counters, line) => counters with { Line = line });
        Place(strokes.Where(stroke => stroke.Role != ReadoutRole.Noise), along);

        var spacing = trains.EchoSpacing();
        var encoding = SequenceGeometry.EncodingOf(
            [along, across, partitions],
            [fields[read], fields[phase], fields[slice]],
            spacing is null ? "cartesian" : "epi"
        );
        return new(strokes, (read, phase, slice), encoding) { EchoSpacing = spacing };
    }

    /// <summary>An accelerated scan may skip the outermost lines of its matrix.</summary>
    private static Lattice WithSquarePixels(Lattice across, Lattice along, IEnumerable<int> lines)
    {
        var sorted = lines.Distinct().Order().ToList();
        var gap = sorted.Count < 2 ? 1 : Math.Max(sorted[1] - sorted[0], sorted[^1] - sorted[^2]);
        var square = 2 * (int)Math.Round(along.Length * along.Step / across.Step / 2);
        var isWhole = gap == 1 && Math.Abs(sorted[0] + sorted[^1]) <= 1;
        if (!isWhole && square >= across.Length && square - across.Length <= 2 * gap)
            return across with { Length = square };

        // Under partial Fourier the last line has no other edge to stand for.
        return
            sorted[^1] == across.Length / 2
            && sorted[0] >= -0.4 * across.Length
            && square != across.Length
            && int.IsEvenInteger(across.Length)
            ? across with
            {
                Length = across.Length + 2,
            }
            : across;
    }

    /// <summary>
    /// Evenly spaced samples are their own grid. Those on ramps are brought to that of the field of view.
    /// </summary>
    private Lattice AlongLines(List<Stroke> imaged)
    {
        var (lowest, highest) = (
            imaged.Min(stroke => Math.Min(stroke.Start[read], stroke.End[read])),
            imaged.Max(stroke => Math.Max(stroke.Start[read], stroke.End[read]))
        );
        var first = imaged[0];
        var (narrowest, widest) = Regridding.Spacings([.. first.Samples.Select(place => place[read])]);
        if (widest - narrowest < Regridding.Exact * widest)
            return Lattice
                .At(first.Start[read], Math.Abs((double)first.End[read] - first.Start[read]) / (first.Count - 1))
                .Spanning(lowest, highest);

        var step = 1 / fields[read] is { } defined && defined > 0.99 * widest ? defined : widest;
        return new(step, Offset: 0, 2 * (int)Math.Clamp(Math.Floor(Math.Max(-lowest, highest) / step + 0.25), 1, 1e6));
    }

    private void Place(IEnumerable<Stroke> strokes, Lattice along)
    {
        var shared = new Dictionary<(int, long, long, long), LinePlaces>();
        foreach (var stroke in strokes)
        {
            var key = (stroke.Count, Rounded(stroke.Start), Rounded(stroke.Middle), Rounded(stroke.End));
            if (!shared.TryGetValue(key, out var places))
                shared[key] = places = new([.. stroke.Samples.Select(place => (float)along.Position(place[read]))]);
            stroke.Places = places;
            stroke.Track = (stroke.Counters.Line, 0);

            var centre = Array.FindIndex(places.Positions, position =>
                places.IsBackward == position + along.Offset <= 0
            );
            var (before, after) = (Math.Max(0, centre - 1), Math.Max(0, centre));
            var share =
                before == after
                    ? 0
                    : (places.Positions[before] + along.Offset) / (places.Positions[before] - places.Positions[after]);
            stroke.EchoTime = stroke.TimeOf(centre < 0 ? stroke.Count - 1 : before + share);
        }

        long Rounded(Vector3 place) => (long)Math.Round(along.Position(place[read]) / Regridding.Exact);
    }

    /// <returns>The runs in one direction, without their ends in the blips; null if one is no straight line.</returns>
    private List<Range>? LinesOf(Vector3[] path)
    {
        if (linesOfPath.TryGetValue(path, out var known))
            return known;
        var runs = Runs(path);
        var longest = runs.Max(run => Extent(path, run));
        List<Range>? lines = [];
        foreach (var run in runs.Where(run => Extent(path, run) >= Stub * longest))
        {
            var line = Trimmed(path, run);
            var isLine =
                line.End.Value - line.Start.Value is >= FewestSamples and <= ushort.MaxValue
                && Extent(path, line) > Straight * Extent(path, run);
            lines = isLine ? lines : null;
            lines?.Add(line);
        }

        return linesOfPath[path] = lines;
    }

    private List<Range> Runs(Vector3[] path)
    {
        List<Range> runs = [];
        var (first, direction) = (0, 0);
        for (var i = 1; i < path.Length; i++)
        {
            var step = Math.Sign(path[i][read] - path[i - 1][read]);
            if (step * direction < 0)
            {
                runs.Add(first..i);
                first = i;
            }

            direction = step == 0 ? direction : step;
        }

        return [.. runs, first..path.Length];
    }

    private Range Trimmed(Vector3[] path, Range run)
    {
        var middle = (run.Start.Value + run.End.Value) / 2;
        var (first, end) = (middle, middle + 1);
        while (first > run.Start.Value && IsOnLine(path[first - 1]))
            first--;
        while (end < run.End.Value && IsOnLine(path[end]))
            end++;
        return first..end;

        bool IsOnLine(Vector3 place) => (place - path[middle]).WithElement(read, 0).Length() < OffLine * cell;
    }

    private float Extent(Vector3[] path, Range run) =>
        Math.Abs(path[run.End.Value - 1][read] - path[run.Start.Value][read]);
}
