namespace Pmri.Formats.Hdf5;

/// <summary>
/// Reads variable-length values, which for ISMRMRD are all the samples. It remembers one collection at a time.
/// </summary>
internal sealed class GlobalHeap(Hdf5Source source)
{
    /// <summary>A count (4 bytes), the address of a collection (8), and an index in it (4).</summary>
    public const int ReferenceLength = 16;

    private const int HeaderLength = 16;
    private readonly Dictionary<long, (long Address, long Length)> objects = [];
    private long collection = Hdf5Cursor.Nowhere;

    public T[] Read<T>(ReadOnlyMemory<byte> reference)
        where T : struct
    {
        var fields = new Hdf5Cursor(reference, source.Sizes);
        var count = fields.Word();
        if (count == 0)
            return [];
        Index(fields.Address());
        var isSound = objects.TryGetValue(fields.Word(), out var found) && found.Length == count * Marshal.SizeOf<T>();
        if (!isSound || found.Length > 1 << 30)
            throw ReadErrors.Damaged("a variable-length value is not in its heap");
        var values = new T[count];
        source.Bytes.Read(source.Locate(found.Address, found.Length), MemoryMarshal.AsBytes(values.AsSpan()));
        return values;
    }

    private void Index(long address)
    {
        if (address == collection)
            return;
        collection = Hdf5Cursor.Nowhere;
        objects.Clear();
        var size = source.At(address, HeaderLength).Expect("GCOL").Skip(4).Length();
        source.Locate(address, size);
        var end = address + size;
        for (var next = address + HeaderLength; next + HeaderLength <= end; )
        {
            var header = source.At(next, HeaderLength);
            var index = header.Short();
            var length = header.Skip(6).Length();
            next += HeaderLength;

            // Object zero is the free space at the end.
            if (index == 0 || length < 0 || length > end - next || !objects.TryAdd(index, (next, length)))
                break;
            next += (length + 7) / 8 * 8;
        }

        collection = address;
    }
}
