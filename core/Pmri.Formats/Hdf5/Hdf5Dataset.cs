namespace Pmri.Formats.Hdf5;

/// <summary>A dataset's elements as stored bytes, a box at a time.</summary>
internal sealed class Hdf5Dataset
{
    private readonly Hdf5Source source;
    private readonly Filters filters;
    private readonly ChunkIndex? chunks;
    private readonly ReadOnlyMemory<byte> compact;
    private readonly ReadOnlyMemory<byte> fill;
    private readonly long address = Hdf5Cursor.Nowhere;
    private long heldChunk = -1;
    private ReadOnlyMemory<byte> held;

    public Hdf5Dataset(Hdf5Source source, ObjectHeader header)
    {
        this.source = source;
        Space = Dataspace.Read(header.Get(MessageKind.Dataspace));
        Type = Hdf5Type.Read(header.Get(MessageKind.Datatype));
        filters = new Filters(header.Find(MessageKind.Filters));
        fill = ReadFillValue(header);

        var layout = header.Get(MessageKind.Layout);
        var version = layout.Byte();
        var axes = version < 3 ? layout.Byte() : 0;
        var storage = (Storage)layout.Byte();
        layout.Skip(version < 3 ? 5 : 0);
        Obstacle = FindObstacle(header, version, storage);
        if (Obstacle is not null)
            return;
        if (storage == Storage.Chunked)
            chunks = new ChunkIndex(source, Space, version, layout, Type.Size);
        else if (storage == Storage.Contiguous)
            address = layout.Address();
        else
            compact = layout.Take(version < 3 ? layout.Skip(4 * axes).Word() : layout.Short());
        if (storage == Storage.Compact && compact.Length != TotalBytes)
            throw ReadErrors.Damaged("an HDF5 dataset is not the size it declares");
    }

    private enum Storage
    {
        Compact,
        Contiguous,
        Chunked,
        Virtual,
    }

    public Dataspace Space { get; }

    public Hdf5Type Type { get; }

    /// <summary>
    /// Why it cannot be read, and what to do: the rest of a sentence that begins with its name. Null if it can.
    /// </summary>
    public string? Obstacle { get; }

    /// <summary>Whether its elements are one run of bytes in the file.</summary>
    public bool IsContiguous => address != Hdf5Cursor.Nowhere;

    private double TotalBytes => Space.Elements * Type.Size;

    /// <summary>The offset in the file of a contiguous dataset.</summary>
    public long Locate() => source.Locate(address, (long)Math.Min(TotalBytes, long.MaxValue));

    public long ChunkSide(int axis) => chunks?.Sides[axis] ?? 1;

    /// <summary>Chunks that were never written take no space, so a small file can declare any size.</summary>
    public void CheckSize()
    {
        var bytes = Math.Max(TotalBytes, chunks?.ChunkBytes ?? 0);
        if (bytes > Math.Max(64 << 20, 500.0 * source.FileLength))
            throw ReadErrors.Damaged(
                Invariant($"a dataset declares {bytes:N0} bytes in a file of {source.FileLength:N0}")
            );
        if (chunks?.ChunkBytes > 1 << 30)
            throw Hdf5Source.Unsupported("HDF5 chunks of over 1 GB");
    }

    /// <summary>The elements of a box, in rows.</summary>
    public byte[] Read(long[] start, long[] count)
    {
        CheckSize();
        var length = count.Aggregate(Type.Size, (bytes, side) => bytes * side);
        if (length > Array.MaxLength)
            throw new InvalidInputException(
                "a slice takes over 2 GB as it is stored, which is the limit. Save it as complex64."
            );
        var box = new byte[length];
        for (long at = 0; fill.Length == Type.Size && at < length; at += Type.Size)
            fill.Span.CopyTo(box.AsSpan((int)at));
        if (length == 0)
            return box;

        var wanted = new Box(start, count);
        var whole = new Box(new long[start.Length], Space.Shape);
        if (chunks is not null)
            ReadChunks(chunks, wanted, box);
        else if (IsContiguous)
            wanted.CopyFrom(whole, Type.Size, box, (offset, run) => source.Bytes.Read(Locate() + offset, run));
        else if (!compact.IsEmpty)
            wanted.CopyFrom(whole, compact, Type.Size, box);
        return box;
    }

    private static ReadOnlyMemory<byte> ReadFillValue(ObjectHeader header)
    {
        if (header.Find(MessageKind.FillValue) is not { } message)
            return header.Find(MessageKind.OldFillValue) is { } old ? old.Take(old.Word()) : default;
        var isDefined = message.Byte() < 3 ? message.Skip(2).Byte() != 0 : (message.Byte() & 0x20) != 0;
        var length = isDefined ? message.Word() : 0;
        return length == uint.MaxValue ? default : message.Take(length);
    }

    private string? FindObstacle(ObjectHeader header, int version, Storage storage)
    {
        const string Copy = "Read it with h5py and save the array, as with numpy.save";
        if (storage == Storage.Virtual)
            return $"is a virtual dataset, whose samples lie in other files. {Copy}";
        if (header.Has(MessageKind.ExternalFiles))
            return $"keeps its samples in external raw files. {Copy}";
        if (version > 5 || storage > Storage.Virtual)
            return $"has a layout that is damaged, or newer than pmri. {Copy}";
        return filters.Unknown is { } filter
            ? $"is stored with the HDF5 filter {filter}. Copy the file with 'h5repack -f GZIP=1'"
            : null;
    }

    private void ReadChunks(ChunkIndex index, Box wanted, byte[] destination)
    {
        var sides = index.Sides;
        foreach (var place in wanted.CellsOf(sides).Places())
        {
            if (index.Find(place) is not { } chunk)
                continue;
            var covered = new Box([.. place.Zip(sides, (cell, side) => cell * side)], sides);
            if (chunk.Number != heldChunk)
            {
                var skipped = index.LeavesEdgesPlain && covered.Passes(Space.Shape) ? uint.MaxValue : chunk.Skipped;
                held = filters.Undo(source.Read(chunk.Address, chunk.Length), skipped, (int)index.ChunkBytes);
                heldChunk = chunk.Number;
            }

            wanted.CopyFrom(covered, held, Type.Size, destination);
        }
    }
}
