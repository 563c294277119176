using Pmri.Formats.Arrays;
using Pmri.Formats.Readouts;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Pulseq;

/// <summary>Where each ADC event of a sequence lies among a scan's samples.</summary>
internal sealed class SampleMatch
{
    private readonly long[] starts;

    private SampleMatch(SampleStream stream, long[] starts) => (Stream, this.starts) = (stream, starts);

    public SampleStream Stream { get; }

    /// <summary>Null for an array.</summary>
    public IReadoutFile? File { get; private init; }

    /// <summary>The file's noise readouts that the sequence did not make.</summary>
    public List<ReadoutHead> Noise { get; private init; } = [];

    public Placement? Placement { get; private init; }

    /// <summary>How often the scanner ran the sequence.</summary>
    public int Passes { get; private init; } = 1;

    public bool PassesAreAverages { get; private init; }

    /// <summary>A scanner adds readouts of its own, and a converter may drop those of noise.</summary>
    /// <exception cref="InvalidInputException">They do not fit.</exception>
    public static SampleMatch Of(Sequence sequence, IReadoutFile file)
    {
        var all = file.Heads.Where(head => head is { Samples: > 0, Coils: > 0 }).ToList();
        var signal = all.FindAll(head => head.Role != ReadoutRole.Noise);
        List<ReadoutHead>[] readings = [all, signal, signal.FindAll(head => head.Role != ReadoutRole.Auxiliary)];
        foreach (
            var heads in readings.Where(heads =>
                heads.Count > 0 && heads.TrueForAll(head => head.Coils == heads[0].Coils)
            )
        )
        {
            var stream = SampleStream.Of(file, heads);
            var repetitions = heads.DistinctBy(head => head.Counters.Repetition).Count();
            var averages = heads.DistinctBy(head => head.Counters.Average).Count();
            foreach (var keepsNoise in (bool[])[true, false])
            {
                var starts = StartsOf(sequence, keepsNoise);
                if (
                    Array.Find([1, repetitions, averages], passes => stream.Fits(starts, passes))
                    is not (> 0 and var passes)
                )
                    continue;
                return new(stream, starts)
                {
                    File = file,
                    Noise = heads == all ? [] : all.FindAll(head => head.Role == ReadoutRole.Noise),
                    Placement = heads[^1].Placement,
                    Passes = passes,
                    PassesAreAverages = passes != repetitions,
                };
            }
        }

        throw Misfit(
            sequence,
            Invariant($"{Text.Count(signal.Count, "readout")} with {signal.Sum(head => (long)head.Samples):N0} samples")
        );
    }

    /// <summary>Whether an array has as many values as some number of coils would record.</summary>
    public static bool CouldBe(Sequence sequence, StoredArray array) =>
        StartsOf(sequence, keepsNoise: true)[^1] is > 0 and var samples
        && array.Length % samples == 0
        && (array.Length == samples || array.Shape.Contains(array.Length / samples));

    /// <summary>The axes follow from their lengths, unless the options name them.</summary>
    /// <exception cref="InvalidInputException">They do not fit.</exception>
    public static SampleMatch Of(Sequence sequence, StoredArray array, ScanContext context)
    {
        if (!CouldBe(sequence, array))
            throw Misfit(sequence, Invariant($"{array.Length:N0} values in {array}, over all its coils"));
        var starts = StartsOf(sequence, keepsNoise: true);
        var named = context.Options.Axes is { } axes ? AxisMap.Parse(array, axes) : null;
        var (coilAxis, sampleAxis) = named is null
            ? InferAxes(sequence, array, array.Length / starts[^1], context)
            : (named.Indices(AxisMap.Coil).Cast<int?>().FirstOrDefault(), named.Indices(AxisMap.Read)[0]);
        var stream = SampleStream.Of(array, coilAxis, sampleAxis);
        return stream.Fits(starts, passes: 1)
            ? new(stream, starts)
            : throw Misfit(
                sequence,
                Invariant($"{Text.Count(stream.Readouts, "readout")} with {stream.Samples:N0} samples")
            );
    }

    /// <returns>Null if the scan lacks that event.</returns>
    public long? StartOf(int adc, int pass) => starts[adc + 1] > starts[adc] ? pass * starts[^1] + starts[adc] : null;

    private static long[] StartsOf(Sequence sequence, bool keepsNoise) =>
        SampleStream.Starts(
            sequence.Adcs.Select(adc => keepsNoise || Stroke.RoleOf(adc) != ReadoutRole.Noise ? adc.Path.Length : 0)
        );

    /// <summary>Of two axes of a readout's length, the samples are the one that is stored faster.</summary>
    private static (int? Coil, int Sample) InferAxes(
        Sequence sequence,
        StoredArray array,
        long coils,
        ScanContext context
    )
    {
        int[] own = [.. array.StorageOrder.Intersect(array.LongAxes)];
        var ofCoils = Array.FindAll(own, axis => array.Shape[axis] == coils);
        if (ofCoils.Length > 1 || own.Length == ofCoils.Length)
            throw new InvalidInputException(
                $"the axes of {array} are not plain from its shape. Name them, as in --axes coil,spoke,sample."
            );
        int[] rest = [.. own.Except(ofCoils)];
        var sample = rest.LastOrDefault(axis => array.Shape[axis] == sequence.Adcs[^1].Path.Length, rest[^1]);
        var names = array.LongAxes.Select(axis =>
            axis == sample ? "sample"
            : ofCoils.Contains(axis) ? "coil"
            : "spoke"
        );
        context.Assume(
            $"The axes of {array.ShapeText} are {string.Join(',', names)}, with the readouts in the order of "
                + $"acquisition; --axes changes that."
        );
        return (ofCoils.Cast<int?>().FirstOrDefault(), sample);
    }

    private static InvalidInputException Misfit(Sequence sequence, string ofScan) =>
        new(
            Invariant(
                $"the sequence {Text.OneLine(sequence.Name)} does not fit: it has "
                    + $"{Text.Count(sequence.Adcs.Count, "readout")} with "
                    + $"{sequence.Adcs.Sum(adc => (long)adc.Path.Length):N0} samples, "
            ) + $"and the scan has {ofScan}. Name the one that was run with --sequence, or give --sequence none."
        );
}
