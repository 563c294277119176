namespace Pmri.Formats.Hdf5;

/// <summary>Where a large group keeps its links: a table of blocks whose rows double in size.</summary>
internal sealed class FractalHeap
{
    private const int MaxNesting = 16;
    private readonly Hdf5Source source;
    private readonly int width;
    private readonly long firstSize;
    private readonly long largestDirect;
    private readonly int offsetWidth;
    private readonly long root;
    private readonly bool rootIsDirect;

    public FractalHeap(Hdf5Source source, long address)
    {
        this.source = source;
        var head = source.HeadAt(address).Expect("FRHP").Skip(3);
        if (head.Short() != 0)
            throw Hdf5Source.Unsupported("compressed HDF5 links");
        width = head.Skip(5 + 10 * source.Sizes.Length + 2 * source.Sizes.Address).Short();
        firstSize = head.Length();
        largestDirect = head.Length();
        offsetWidth = (head.Short() + 7) / 8;
        root = head.Skip(2).Address();
        rootIsDirect = head.Short() == 0;
        if (width == 0 || firstSize is < 1 or > uint.MaxValue || offsetWidth > 5)
            throw ReadErrors.Damaged("an HDF5 heap is malformed");
    }

    public Hdf5Cursor Read(Hdf5Cursor id)
    {
        if (id.Byte() != 0)
            throw Hdf5Source.Unsupported("an HDF5 link of over 4 kB");
        var offset = id.Number(offsetWidth);
        var length = id.Number(id.Left);
        return source.At(rootIsDirect ? root + offset : Descend(root, offset, 0), length);
    }

    private long Descend(long table, long offset, int depth)
    {
        if (depth > MaxNesting)
            throw ReadErrors.Damaged("an HDF5 heap has no end");
        var row = 0;
        var size = firstSize;
        while (offset >= width * size)
        {
            offset -= width * size;

            // The first two rows are alike.
            size = firstSize << row;
            row++;
        }

        var (column, within) = Math.DivRem(offset, size);
        var entries = table + source.HeadAt(table).Expect("FHIB").Skip(1 + source.Sizes.Address + offsetWidth).Position;
        var block = source.HeadAt(entries + (row * width + column) * source.Sizes.Address).Address();
        return size <= largestDirect ? block + within : Descend(block, within, depth + 1);
    }
}
