namespace Pmri.Formats.Hdf5;

/// <summary>A name in a group. It leads to an address, to a path in this file, or into another file.</summary>
internal sealed record Hdf5Link(
    string Name,
    long Address = Hdf5Cursor.Nowhere,
    string? Path = null,
    string? File = null
);

/// <summary>Lists a group, in any of the three ways in which HDF5 stores one.</summary>
internal static class Hdf5Links
{
    private const int MaxLinks = 100_000;
    private const int Hard = 0;
    private const int Soft = 1;
    private const int External = 64;

    public static List<Hdf5Link> Of(Hdf5Source source, ObjectHeader group)
    {
        var stored = group.Find(MessageKind.SymbolTable) is { } table
            ? FromSymbolTable(source, table)
            : group.All(MessageKind.Link).Concat(FromHeap(source, group.Get(MessageKind.LinkInfo))).Select(Parse);
        var links = stored.Take(MaxLinks + 1).OrderBy(link => link.Name, StringComparer.Ordinal).ToList();
        return links.Count <= MaxLinks
            ? links
            : throw new InvalidInputException(
                Invariant($"a group holds more than {MaxLinks:N0} links, which is the limit.")
            );
    }

    private static IEnumerable<Hdf5Link> FromSymbolTable(Hdf5Source source, Hdf5Cursor table)
    {
        const int CachedSoftLink = 2;
        var tree = table.Address();
        var heap = source.HeadAt(table.Address()).Expect("HEAP").Skip(4);
        var namesLength = heap.Length();
        var names = source.Read(heap.Skip(source.Sizes.Length).Address(), namesLength);
        var entryLength = source.Sizes.Length + source.Sizes.Address + 24;
        foreach (var leaf in BTrees.Entries(source, tree, source.Sizes.Length))
        {
            var node = leaf.Skip(source.Sizes.Length).Address();
            var count = source.HeadAt(node).Expect("SNOD").Skip(2).Short();
            var entries = source.At(node + 8, (long)count * entryLength);
            while (entries.Left > 0)
            {
                var entry = entries.Part(entryLength);
                var link = new Hdf5Link(NameAt(entry.Length()), entry.Address());
                yield return entry.Word() == CachedSoftLink ? link with { Path = NameAt(entry.Skip(4).Word()) } : link;
            }
        }

        string NameAt(long offset) => new Hdf5Cursor(names, source.Sizes).Skip(offset).Name();
    }

    private static IEnumerable<Hdf5Cursor> FromHeap(Hdf5Source source, Hdf5Cursor info)
    {
        var tracksOrder = (info.Skip(1).Byte() & 1) != 0;
        var address = info.Skip(tracksOrder ? 8 : 0).Address();
        if (address == Hdf5Cursor.Nowhere)
            return [];
        var heap = new FractalHeap(source, address);

        // A record is the name's hash, then its place in the heap.
        return BTrees.Records(source, info.Address()).Select(record => heap.Read(record.Skip(4)));
    }

    private static Hdf5Link Parse(Hdf5Cursor message)
    {
        var flags = message.Skip(1).Byte();
        var kind = (flags & 8) != 0 ? message.Byte() : Hard;
        var creationOrder = (flags & 4) != 0 ? 8 : 0;
        var encoding = (flags & 16) != 0 ? 1 : 0;
        var name = message.Text(message.Skip(creationOrder + encoding).Number(1 << (flags & 3)));
        return kind switch
        {
            Hard => new(name, message.Address()),
            Soft => new(name, Path: message.Text(message.Short())),
            External => new(name, File: message.Skip(3).Name(), Path: message.Name()),
            _ => new(name),
        };
    }
}
