using Pmri.Formats.Arrays;
using Pmri.Formats.Readouts;

namespace Pmri.Formats.Pulseq;

/// <summary>
/// A scan's samples in the order of acquisition. An interpreter may cut a long ADC event into several readouts, and an
/// array may hold them all in one.
/// </summary>
internal sealed class SampleStream
{
    /// <summary>Of each stored readout, and of the end.</summary>
    private readonly long[] starts;
    private readonly Func<int, Complex32[]> read;
    private (int Readout, Complex32[] Samples) last = (-1, []);

    private SampleStream(int coils, IEnumerable<int> lengths, Func<int, Complex32[]> read)
    {
        (Coils, starts, this.read) = (coils, Starts(lengths), read);
    }

    public int Coils { get; }

    public int Readouts => starts.Length - 1;

    public long Samples => starts[^1];

    public static long[] Starts(IEnumerable<int> lengths)
    {
        long sum = 0;
        return [0, .. lengths.Select(length => sum += length)];
    }

    public static SampleStream Of(IReadoutFile file, List<ReadoutHead> heads) =>
        new(heads[0].Coils, heads.Select(head => (int)head.Samples), readout => file.ReadSamples(heads[readout]));

    /// <summary>Any axes but those of coils and samples count readouts, in the order of storage.</summary>
    public static SampleStream Of(StoredArray array, int? coilAxis, int sampleAxis)
    {
        int[] inner = coilAxis is { } axis ? [axis, sampleAxis] : [sampleAxis];
        var (coils, length) = (coilAxis is null ? 1 : array.Shape[coilAxis.Value], array.Shape[sampleAxis]);
        KSpaceSlice.CheckSize(coils, 1, 1);
        KSpaceSlice.CheckSampleCount(coils * length);
        array.CheckSize();
        var blocks = new BlockReader(array, inner, [.. array.StorageOrder.Intersect(array.LongAxes).Except(inner)]);
        return new(
            (int)coils,
            Enumerable.Repeat((int)length, (int)Math.Min(int.MaxValue, array.Length / coils / length)),
            blocks.Read
        );
    }

    /// <summary>Whether it is these ADC events, so many times over, whole or cut or joined.</summary>
    public bool Fits(long[] adcStarts, int passes)
    {
        var each = adcStarts[^1];
        return Samples == passes * each
            && (
                Array.TrueForAll(adcStarts, start => Array.BinarySearch(starts, start) >= 0)
                || Array.TrueForAll(starts, start => Array.BinarySearch(adcStarts, start % each) >= 0)
            );
    }

    /// <summary><c>[coil][sample]</c>.</summary>
    public Complex32[] Read(long first, int count)
    {
        var samples = new Complex32[Coils * count];
        for (var done = 0; done < count; )
        {
            var found = Array.BinarySearch(starts, first + done);
            var readout = found >= 0 ? found : ~found - 1;
            if (last.Readout != readout)
                last = (readout, read(readout));
            var (length, from) = ((int)(starts[readout + 1] - starts[readout]), (int)(first + done - starts[readout]));
            var taken = Math.Min(count - done, length - from);
            for (var coil = 0; coil < Coils; coil++)
                last.Samples.AsSpan(coil * length + from, taken).CopyTo(samples.AsSpan(coil * count + done));
            done += taken;
        }

        return samples;
    }
}
