namespace Pmri.Formats.Hdf5;

/// <summary>
/// Walks HDF5's fixed and extensible arrays, which list chunks by number. Parts never written are passed over.
/// </summary>
internal sealed class ChunkArrays(Hdf5Source source)
{
    private const int Checksum = 4;
    private int entryLength;
    private long pageEntries;

    /// <summary>A block's signature, version, client and header address.</summary>
    private int Prefix => 6 + source.Sizes.Address;

    public IEnumerable<(long Number, Hdf5Cursor Entry)> Fixed(long header)
    {
        var head = source.HeadAt(header).Expect("FAHD").Skip(2);
        SetSizes(head.Byte(), head.Byte());
        var count = head.Length();
        var block = head.Address();
        if (block == Hdf5Cursor.Nowhere)
            return [];
        source.HeadAt(block).Expect("FADB");
        if (count <= pageEntries)
            return Run(block + Prefix, 0, count);
        var written = source.Read(block + Prefix, (PagesOf(count) + 7) / 8);
        return Pages(block + Prefix + written.Length + Checksum, 0, count, written, 0);
    }

    /// <summary>
    /// A few entries stand in the index block. The rest lie in levels, which double in turn the size and the number of
    /// their data blocks. The index block points to the first levels' data blocks, and to a super block for each later
    /// level.
    /// </summary>
    public IEnumerable<(long Number, Hdf5Cursor Entry)> Extensible(long header)
    {
        var head = source.HeadAt(header).Expect("EAHD").Skip(2);
        var length = head.Byte();
        var numberBits = head.Byte();
        var inline = head.Byte();
        var smallestBlock = head.Byte();
        var fewestPointers = head.Byte();
        SetSizes(length, head.Byte());
        var used = head.Skip(4 * source.Sizes.Length).Length();
        var index = head.Skip(source.Sizes.Length).Address();
        if (index == Hdf5Cursor.Nowhere)
            return [];
        if (numberBits > 40 || smallestBlock == 0 || fewestPointers == 0)
            throw ReadErrors.Damaged("an HDF5 chunk index is malformed");

        source.HeadAt(index).Expect("EAIB");
        var levels = 1 + numberBits - int.Log2(smallestBlock);
        var directLevels = 2 * int.Log2(fewestPointers);
        var pointerCount = 2 * (fewestPointers - 1) + levels - directLevels;
        var pointers = source.At(index + Prefix + inline * entryLength, pointerCount * source.Sizes.Address);
        var entries = Run(index + Prefix, 0, inline);
        long first = inline;
        for (var number = 0; number < levels && first < used; number++)
        {
            var level = new Level(
                first,
                1L << (number / 2),
                (long)smallestBlock << ((number + 1) / 2),
                Prefix + (numberBits + 7) / 8
            );
            entries = entries.Concat(
                number < directLevels
                    ? DataBlocks(level, pointers.Part(level.Blocks * source.Sizes.Address), [])
                    : SuperBlock(level, pointers.Address())
            );
            first += level.Blocks * level.BlockEntries;
        }

        return entries;
    }

    private void SetSizes(int length, int pageBits)
    {
        if (length < source.Sizes.Address || pageBits > 30)
            throw ReadErrors.Damaged("an HDF5 chunk index is malformed");
        entryLength = length;
        pageEntries = 1L << pageBits;
    }

    private long PagesOf(long count) => (count - 1) / pageEntries + 1;

    private IEnumerable<(long, Hdf5Cursor)> SuperBlock(Level level, long address)
    {
        if (address == Hdf5Cursor.Nowhere)
            return [];
        source.HeadAt(address).Expect("EASB");
        var isPaged = level.BlockEntries > pageEntries;
        var written = source.Read(
            address + level.Prefix,
            isPaged ? level.Blocks * ((PagesOf(level.BlockEntries) + 7) / 8) : 0
        );
        return DataBlocks(
            level,
            source.At(address + level.Prefix + written.Length, level.Blocks * source.Sizes.Address),
            written
        );
    }

    private IEnumerable<(long, Hdf5Cursor)> DataBlocks(Level level, Hdf5Cursor pointers, byte[] written)
    {
        for (long block = 0; block < level.Blocks; block++)
        {
            var address = pointers.Address();
            if (address == Hdf5Cursor.Nowhere)
                continue;
            source.HeadAt(address).Expect("EADB");
            var first = level.First + block * level.BlockEntries;
            var entries =
                level.BlockEntries <= pageEntries
                    ? Run(address + level.Prefix, first, level.BlockEntries)
                    : Pages(
                        address + level.Prefix + Checksum,
                        first,
                        level.BlockEntries,
                        written,
                        block * PagesOf(level.BlockEntries)
                    );
            foreach (var entry in entries)
                yield return entry;
        }
    }

    /// <summary>A long block is cut into pages, and a bit says whether each was written.</summary>
    private IEnumerable<(long, Hdf5Cursor)> Pages(long address, long first, long count, byte[] written, long firstBit)
    {
        if ((firstBit + PagesOf(count) + 7) / 8 > written.Length)
            throw ReadErrors.Damaged("an HDF5 chunk index is malformed");
        for (long page = 0; page < PagesOf(count); page++)
        {
            var bit = firstBit + page;
            if ((written[bit / 8] & 0x80 >> (int)(bit % 8)) == 0)
                continue;
            var before = page * pageEntries;
            var start = address + before * entryLength + page * Checksum;
            foreach (var entry in Run(start, first + before, Math.Min(pageEntries, count - before)))
                yield return entry;
        }
    }

    private IEnumerable<(long, Hdf5Cursor)> Run(long address, long first, long count)
    {
        var entries = source.At(address, count * entryLength);
        for (long i = 0; i < count; i++)
            yield return (first + i, entries.Part(entryLength));
    }

    private sealed record Level(long First, long Blocks, long BlockEntries, int Prefix);
}
