namespace Pmri.Formats.Hdf5;

/// <summary>One stored chunk.</summary>
/// <param name="Number">Its place among the chunks of the dataset's present shape, counted in rows.</param>
/// <param name="Address">Where it lies.</param>
/// <param name="Length">Its stored bytes.</param>
/// <param name="Skipped">A bit for each filter that was left out.</param>
internal readonly record struct Chunk(long Number, long Address, long Length, uint Skipped);

/// <summary>Where the chunks of a dataset lie, under any of HDF5's six kinds of index.</summary>
internal sealed class ChunkIndex
{
    private const int UnfilteredEdges = 1;
    private const int FilteredSingleChunk = 2;
    private readonly Hdf5Source source;
    private readonly Dataspace space;
    private readonly Func<IEnumerable<Chunk>> list;
    private readonly int flags;
    private Chunk[]? chunks;

    /// <param name="source">The file.</param>
    /// <param name="space">The dataset's.</param>
    /// <param name="version">Of the layout message.</param>
    /// <param name="layout">That message, from after its class.</param>
    /// <param name="elementSize">In bytes.</param>
    public ChunkIndex(Hdf5Source source, Dataspace space, int version, Hdf5Cursor layout, long elementSize)
    {
        this.source = source;
        this.space = space;
        flags = version >= 4 ? layout.Byte() : 0;
        var rank = version >= 3 ? layout.Byte() - 1 : space.Shape.Length;
        var root = version < 4 ? layout.Address() : Hdf5Cursor.Nowhere;
        var width = version >= 4 ? layout.Byte() : 4;
        Sides = [.. space.Shape.Select(_ => layout.Number(width))];
        if (
            rank != Sides.Length
            || rank == 0
            || Sides.Any(side => side is < 1 or > int.MaxValue)
            || layout.Number(width) != elementSize
        )
            throw ReadErrors.Damaged("an HDF5 dataset's chunks do not fit it");
        ChunkBytes = Sides.Aggregate((double)elementSize, (bytes, side) => bytes * side);
        Counts = CountsFor(space.Shape);
        list = version < 4 ? () => FromOldTree(root) : () => FromNewIndex(layout);
    }

    /// <summary>A chunk's length along each axis.</summary>
    public long[] Sides { get; }

    public double ChunkBytes { get; }

    /// <summary>Whether chunks that hang over the dataset's edge are stored without filters.</summary>
    public bool LeavesEdgesPlain => (flags & UnfilteredEdges) != 0;

    private long[] Counts { get; }

    /// <summary>The chunk at this place in the grid of chunks, or null if it was never written.</summary>
    public Chunk? Find(long[] place)
    {
        chunks ??=
        [
            .. list()
                .Where(chunk => chunk.Number >= 0 && chunk.Address != Hdf5Cursor.Nowhere)
                .OrderBy(chunk => chunk.Number),
        ];
        var found = chunks.AsSpan().BinarySearch(new Numbered(NumberOf(place)));
        return found >= 0 ? chunks[found] : null;
    }

    private long[] CountsFor(long[] shape) =>
        [.. shape.Zip(Sides, (length, side) => length <= 0 ? 1 : (length - 1) / side + 1)];

    /// <summary>−1 outside the present shape, where a dataset that has shrunk may still have chunks.</summary>
    private long NumberOf(long[] place)
    {
        long number = 0;
        for (var axis = 0; axis < place.Length; axis++)
        {
            if (place[axis] < 0 || place[axis] >= Counts[axis])
                return -1;
            number = number * Counts[axis] + place[axis];
        }

        return number;
    }

    private IEnumerable<Chunk> FromOldTree(long root)
    {
        var entries = root == Hdf5Cursor.Nowhere ? [] : BTrees.Entries(source, root, 16 + 8 * Sides.Length);
        foreach (var entry in Bounded(entries))
        {
            var length = entry.Word();
            var skipped = (uint)entry.Word();
            var place = Array.ConvertAll(Sides, side => entry.Number(8) / side);
            yield return new(NumberOf(place), entry.Skip(8).Address(), length, skipped);
        }
    }

    private IEnumerable<Chunk> FromNewIndex(Hdf5Cursor layout)
    {
        var kind = (IndexKind)layout.Byte();
        if (kind == IndexKind.Single)
        {
            var isFiltered = (flags & FilteredSingleChunk) != 0;
            var length = isFiltered ? layout.Length() : (long)ChunkBytes;
            var skipped = isFiltered ? (uint)layout.Word() : 0;
            return [new(0, layout.Address(), length, skipped)];
        }

        var parameters = kind switch
        {
            IndexKind.FixedArray => 1,
            IndexKind.ExtensibleArray => 5,
            IndexKind.Tree => 6,
            _ => 0,
        };
        var root = layout.Skip(parameters).Address();
        return kind switch
        {
            _ when root == Hdf5Cursor.Nowhere => [],
            IndexKind.Implicit => SideBySide(root),
            IndexKind.FixedArray => FromArray(new ChunkArrays(source).Fixed(root)),
            IndexKind.ExtensibleArray => FromArray(new ChunkArrays(source).Extensible(root)),
            IndexKind.Tree => Bounded(BTrees.Records(source, root)).Select(FromRecord),
            _ => throw Hdf5Source.Unsupported(Invariant($"an HDF5 chunk index of kind {(int)kind}")),
        };
    }

    private IEnumerable<Chunk> SideBySide(long start)
    {
        var length = (long)ChunkBytes;
        var count = CountsFor(space.Limits).Aggregate(1.0, (product, chunks) => product * chunks);
        source.Locate(start, (long)Math.Min(count * length, long.MaxValue));
        var renumber = Renumbering();
        for (long i = 0; i < count; i++)
            yield return new(renumber(i), start + i * length, length, 0);
    }

    private IEnumerable<Chunk> FromArray(IEnumerable<(long Number, Hdf5Cursor Entry)> entries)
    {
        var renumber = Renumbering();
        return Bounded(entries).Select(item => ReadEntry(item.Entry) with { Number = renumber(item.Number) });
    }

    private Chunk FromRecord(Hdf5Cursor record)
    {
        var chunk = ReadEntry(record.Part(record.Left - 8 * Sides.Length));
        return chunk with { Number = NumberOf(Array.ConvertAll(Sides, _ => record.Number(8))) };
    }

    /// <summary>
    /// An address; with filters also a length, in whatever bytes are left over, and the skipped filters.
    /// </summary>
    private Chunk ReadEntry(Hdf5Cursor entry)
    {
        var address = entry.Address();
        return entry.Left == 0
            ? new(0, address, (long)ChunkBytes, 0)
            : new(0, address, entry.Number(entry.Left - 4), (uint)entry.Word());
    }

    /// <summary>
    /// Arrays number the chunks of the largest shape that the dataset may take, with an unlimited axis slowest.
    /// </summary>
    private Func<long, long> Renumbering()
    {
        var counts = CountsFor(space.Limits);
        var slowest = Math.Max(0, Array.IndexOf(space.Limits, Dataspace.Unlimited));
        var place = new long[counts.Length];
        return number =>
        {
            for (var axis = counts.Length - 1; axis >= 0; axis--)
            {
                if (axis != slowest)
                    (number, place[axis]) = Math.DivRem(number, counts[axis]);
            }

            place[slowest] = number;
            return NumberOf(place);
        };
    }

    /// <summary>Each entry takes room in the file, unless a damaged index lists blocks that overlap.</summary>
    private IEnumerable<T> Bounded<T>(IEnumerable<T> entries) =>
        entries.Select(
            (entry, index) =>
                index <= source.FileLength / source.Sizes.Address
                    ? entry
                    : throw ReadErrors.Damaged("an HDF5 chunk index has no end")
        );

    private enum IndexKind
    {
        Single = 1,
        Implicit,
        FixedArray,
        ExtensibleArray,
        Tree,
    }

    private readonly record struct Numbered(long Number) : IComparable<Chunk>
    {
        public int CompareTo(Chunk other) => Number.CompareTo(other.Number);
    }
}
