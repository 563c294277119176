using Pmri.Formats.Readouts;

namespace Pmri.Formats.Pulseq;

/// <summary>
/// Says which image each stroke belongs to. A label rules if the sequence ever gives it a value. Otherwise slices are
/// told by their pulses, echoes by their echo times, and what is still alike is repeated.
/// </summary>
internal static class StrokeCounters
{
    /// <summary>Echo times within this of each other, in seconds, are the same.</summary>
    private const double SameEcho = 50e-6;

    /// <summary>
    /// An echo with under this share of the first one's readouts is a few lines that were acquired again.
    /// </summary>
    private const double Partial = 0.2;

    public static void Assign(List<Stroke> all)
    {
        var strokes = all.FindAll(stroke => stroke.Role != ReadoutRole.Noise);
        var slices = Ranks(strokes, "SLC") ?? SlicesByPulse(strokes);
        var (echoes, repetitions) = (Ranks(strokes, "ECO"), Ranks(strokes, "REP"));
        var (averages, sets, frames) = (Ranks(strokes, "AVG"), Ranks(strokes, "SET"), Ranks(strokes, "PHS"));
        foreach (var stroke in strokes)
        {
            stroke.Counters = stroke.Counters with
            {
                Slice = slices(stroke),
                Contrast = echoes?.Invoke(stroke) ?? 0,
                Repetition = repetitions?.Invoke(stroke) ?? 0,
                Average = averages?.Invoke(stroke) ?? 0,
                Set = sets?.Invoke(stroke) ?? 0,
                Phase = frames?.Invoke(stroke) ?? 0,
            };
        }

        var imaged = strokes.FindAll(stroke => stroke.Role == ReadoutRole.Image);
        if (echoes is null)
            InferEchoes(imaged);
        if (repetitions is null)
            InferRepetitions(imaged);
    }

    /// <returns>
    /// The rank of a stroke's label among all its values; null if the image's strokes never have one.
    /// </returns>
    private static Func<Stroke, ushort>? Ranks(List<Stroke> strokes, string label) =>
        strokes.Exists(stroke => stroke.Role == ReadoutRole.Image && stroke.Adc.Label(label) != 0)
            ? RanksOf(strokes, stroke => stroke.Adc.Label(label))
            : null;

    private static Func<Stroke, ushort> SlicesByPulse(List<Stroke> strokes) =>
        RanksOf(strokes, stroke =>
            stroke.Adc.Shot!.Offset is var offset ? (Tenths(offset.Z), Tenths(offset.Y), Tenths(offset.X)) : default
        );

    /// <summary>Of a millimetre.</summary>
    private static double Tenths(float metres) => Math.Round(1e4 * metres + 0.13);

    private static Func<Stroke, ushort> RanksOf<T>(List<Stroke> strokes, Func<Stroke, T> value)
        where T : notnull
    {
        var ranks = strokes
            .Select(value)
            .Distinct()
            .Order()
            .Index()
            .ToDictionary(own => own.Item, own => Counter(own.Index));
        return stroke => ranks[value(stroke)];
    }

    private static void InferEchoes(List<Stroke> imaged)
    {
        foreach (var track in imaged.GroupBy(stroke => (stroke.Counters, stroke.Track)).ToList())
        {
            var (echo, last) = (-1, double.MinValue);
            foreach (var stroke in track.OrderBy(stroke => stroke.EchoTime))
            {
                (echo, last) = stroke.EchoTime - last > SameEcho ? (echo + 1, stroke.EchoTime) : (echo, last);
                stroke.Counters = stroke.Counters with { Contrast = Counter(echo) };
            }
        }

        var sizes = imaged.CountBy(stroke => stroke.Counters.Contrast).ToDictionary();
        foreach (var stroke in imaged.Where(stroke => sizes[stroke.Counters.Contrast] < Partial * sizes[0]))
            stroke.Counters = stroke.Counters with { Contrast = 0 };
    }

    private static void InferRepetitions(List<Stroke> imaged)
    {
        var seen = new Dictionary<(Counters, (long, long), bool), int>();
        var turns = imaged.ConvertAll(stroke =>
            CollectionsMarshal.GetValueRefOrAddDefault(
                seen,
                (stroke.Counters, stroke.Track, stroke.IsReturning),
                out _
            )++
        );
        var repetitions = imaged.Zip(turns).ToLookup(own => own.Second, own => own.First);
        var whole = Span(repetitions[0]);
        foreach (var repetition in repetitions)
        {
            // Central lines that are acquired again are no image of their own.
            var isAverage = repetition.Count() < repetitions[0].Count() && Span(repetition) < 0.7 * whole;
            foreach (var stroke in repetition)
                stroke.Counters = isAverage
                    ? stroke.Counters with
                    {
                        Average = Counter(repetition.Key),
                    }
                    : stroke.Counters with
                    {
                        Repetition = Counter(repetition.Key),
                    };
        }

        static int Span(IEnumerable<Stroke> some) =>
            some.Max(stroke => stroke.Counters.Line) - some.Min(stroke => stroke.Counters.Line);
    }

    private static ushort Counter(int value) =>
        value <= ushort.MaxValue
            ? (ushort)value
            : throw new InvalidInputException("it counts past 65,535 along one axis, which is the limit.");
}
