using Pmri.Formats.Arrays;

namespace Pmri.Formats.Twix;

/// <summary>A file's measurements. A command opens a scan several times, so their indexes are kept.</summary>
internal sealed class MeasurementTable
{
    private const int EntryLength = 152;
    private const int MostKeptReadouts = 1_000_000;

    private static readonly OrderedDictionary<
        (string Path, long Length, DateTime Written, long Start),
        Measurement
    > Kept = [];

    private readonly SiemensFile file;
    private readonly List<(long Start, long End)> extents = [];

    public MeasurementTable(SiemensFile file)
    {
        this.file = file;
        var length = file.Bytes.Length;
        var table = file.Bytes.Peek(0, 8 + EntryLength * SiemensFile.MaxMeasurements);
        Layout = SiemensFile.HasTable(table) ? TwixLayout.Vd : TwixLayout.Vb;
        if (Layout == TwixLayout.Vb)
            extents.Add((0, length));
        for (var number = 0; Layout == TwixLayout.Vd && number < table[4]; number++)
        {
            var entry = 8 + EntryLength * number;
            var start = entry + 24 <= table.Length ? BitConverter.ToInt64(table, entry + 8) : -1;
            if (start <= 0 || start >= length)
                throw ReadErrors.Damaged(Invariant($"it ends before measurement {number} begins"));
            var declared = BitConverter.ToInt64(table, entry + 16);
            extents.Add((start, declared > 0 && declared < length - start ? start + declared : length));
        }
    }

    public TwixLayout Layout { get; }

    public int Count => extents.Count;

    public TwixHeader HeaderOf(int number) => new(file.Bytes, extents[number].Start);

    public Measurement IndexOf(int number)
    {
        var (start, end) = extents[number];
        var key = (Path.GetFullPath(file.Location), file.Bytes.Length, file.Bytes.Written, start);
        lock (Kept)
        {
            if (Kept.TryGetValue(key, out var known))
                return known;
        }

        var index = new Measurement(file.Bytes, Layout, start + TwixHeader.LengthAt(file.Bytes, start), end);
        lock (Kept)
        {
            // The newest two stay whatever their size: a scan, and its noise.
            Kept[key] = index;
            while (Kept.Count > 2 && Kept.Values.Sum(own => own.Readouts.Count + 1000L) > MostKeptReadouts)
                Kept.RemoveAt(0);
        }
        return index;
    }
}
