namespace Pmri.Formats.Hdf5;

/// <summary>Walks HDF5's two kinds of B-tree from end to end. A node that is reached twice is damage.</summary>
internal static class BTrees
{
    private const int MaxDepth = 32;

    /// <summary>A node's signature, version, type and checksum.</summary>
    private const int Overhead = 10;

    /// <summary>Each leaf entry of a version 1 tree: its key, then its child's address.</summary>
    public static IEnumerable<Hdf5Cursor> Entries(Hdf5Source source, long root, int keyLength)
    {
        var entryLength = keyLength + source.Sizes.Address;
        var seen = new HashSet<long>();
        var nodes = new Queue<long>([root]);
        while (nodes.TryDequeue(out var address))
        {
            CheckNew(seen, address);
            var head = source.HeadAt(address).Expect("TREE").Skip(1);
            var level = head.Byte();
            var count = head.Short();
            var entries = source.At(address + head.Position + 2 * source.Sizes.Address, (long)count * entryLength);
            while (entries.Left > 0)
            {
                if (level == 0)
                    yield return entries.Part(entryLength);
                else
                    nodes.Enqueue(entries.Skip(keyLength).Address());
            }
        }
    }

    /// <summary>Each record of a version 2 tree, in no particular order.</summary>
    public static IEnumerable<Hdf5Cursor> Records(Hdf5Source source, long header)
    {
        var head = source.HeadAt(header).Expect("BTHD").Skip(2);
        var nodeLength = head.Word();
        var recordLength = head.Short();
        var depth = head.Short();
        var root = new Node(head.Skip(2).Address(), head.Short(), depth);
        if (recordLength == 0 || nodeLength < Overhead + recordLength || depth > MaxDepth)
            throw ReadErrors.Damaged("an HDF5 tree is malformed");

        var (countWidth, totalWidths) = PointerWidths(nodeLength, recordLength, depth, source.Sizes.Address);
        var seen = new HashSet<long>();
        var nodes = new Queue<Node>(root.Address == Hdf5Cursor.Nowhere ? [] : [root]);
        while (nodes.TryDequeue(out var node))
        {
            CheckNew(seen, node.Address);
            var body = source.At(node.Address, nodeLength).Expect(node.Depth == 0 ? "BTLF" : "BTIN").Skip(2);
            for (var i = 0; i < node.Count; i++)
                yield return body.Part(recordLength);
            for (var i = 0; i <= node.Count && node.Depth > 0; i++)
            {
                nodes.Enqueue(new(body.Address(), body.Number(countWidth), node.Depth - 1));
                body.Skip(totalWidths[node.Depth - 1]);
            }
        }
    }

    /// <summary>
    /// A pointer holds its child's count of records and their total below it, each in as few bytes as the most there
    /// could be.
    /// </summary>
    private static (int Count, int[] Totals) PointerWidths(
        long nodeLength,
        int recordLength,
        int depth,
        int addressLength
    )
    {
        var mostBelow = (nodeLength - Overhead) / recordLength;
        var count = Hdf5Cursor.WidthOf(mostBelow);
        var totals = new int[depth + 1];
        for (var level = 1; level <= depth; level++)
        {
            var pointer = addressLength + count + totals[level - 1];
            var most = (nodeLength - Overhead - pointer) / (recordLength + pointer);
            mostBelow = (most + 1) * mostBelow + most;
            totals[level] = Hdf5Cursor.WidthOf(mostBelow);
        }

        return (count, totals);
    }

    private static void CheckNew(HashSet<long> seen, long address)
    {
        if (!seen.Add(address))
            throw ReadErrors.Damaged("an HDF5 tree has no end");
    }

    private readonly record struct Node(long Address, long Count, int Depth);
}
