using System.Buffers.Binary;

namespace Pmri.Formats.Arrays;

/// <summary>
/// Reads variable-length values from an HDF5 file's global heap. PureHDF can, but it keeps every heap it has seen,
/// which for ISMRMRD is the whole file, and it allocates whatever size a damaged heap declares.
/// </summary>
/// <param name="bytes">The file.</param>
/// <param name="baseAddress">Where its superblock is; addresses count from there.</param>
internal sealed class Hdf5Heap(ByteSource bytes, long baseAddress)
{
    /// <summary>A count (4 bytes), the address of a collection (8), and an index in it (4).</summary>
    public const int ReferenceLength = 16;

    private const int HeaderLength = 16;
    private readonly long fileLength = bytes.Length;

    // The objects of the collection read last.
    private readonly Dictionary<int, (long Offset, long Length)> objects = [];
    private long collection = -1;

    public T[] Read<T>(ReadOnlySpan<byte> reference)
        where T : struct
    {
        var count = BinaryPrimitives.ReadUInt32LittleEndian(reference);
        if (count == 0)
            return [];
        if (BinaryPrimitives.ReadInt64LittleEndian(reference[4..]) is var address && address != collection)
            Index(address);
        if (
            !objects.TryGetValue(BinaryPrimitives.ReadInt32LittleEndian(reference[12..]), out var found)
            || found.Length != (long)count * Marshal.SizeOf<T>()
            || found.Length > 1 << 30
        )
        {
            throw ReadErrors.Damaged("a variable-length value is not in its heap");
        }
        var values = new T[count];
        bytes.Read(found.Offset, MemoryMarshal.AsBytes(values.AsSpan()));
        return values;
    }

    private void Index(long address)
    {
        collection = -1;
        var start = baseAddress + address;
        objects.Clear();
        var header = start >= 0 && start < fileLength ? bytes.Peek(start, HeaderLength) : [];
        var size =
            header.Length == HeaderLength && header.AsSpan().StartsWith("GCOL\x01"u8)
                ? BinaryPrimitives.ReadInt64LittleEndian(header.AsSpan(8))
                : -1;
        if (size < HeaderLength || size > fileLength - start)
            throw ReadErrors.Damaged("a heap is missing");
        for (var offset = start + HeaderLength; offset + HeaderLength <= start + size; )
        {
            bytes.Read(offset, header);
            var index = BinaryPrimitives.ReadUInt16LittleEndian(header);
            var length = BinaryPrimitives.ReadInt64LittleEndian(header.AsSpan(8));

            // Object zero is the free space at the end.
            if (
                index == 0
                || length < 0
                || length > start + size - offset - HeaderLength
                || !objects.TryAdd(index, (offset + HeaderLength, length))
            )
            {
                break;
            }
            offset += HeaderLength + (length + 7) / 8 * 8;
        }

        collection = address;
    }
}
