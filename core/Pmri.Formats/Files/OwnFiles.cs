using System.Buffers.Binary;
using System.Text;
using Pmri.Formats.Arrays;
using Pmri.Formats.Bytes;

namespace Pmri.Formats.Files;

/// <summary>Tells the array files that pmri wrote, whole or cut short, by how they begin.</summary>
internal static class OwnFiles
{
    private static readonly byte[] Hdf5Version3 = [0x89, .. "HDF\r\n"u8, 0x1a, 0x0a, 3];

    /// <param name="path">The file.</param>
    /// <param name="head">Its first kilobyte.</param>
    public static bool IsMarked(string path, ReadOnlySpan<byte> head)
    {
        // NumPy ends no shape with a comma and a space.
        if (head.StartsWith(NpyFile.Magic))
            return head[..Math.Max(0, head.IndexOf((byte)'}') + 1)].EndsWith(", ), }"u8);
        if (head.StartsWith("PK"u8))
            return ScanLabel.Find(Encoding.Latin1.GetString(head)) is not null;
        if (head.StartsWith(Hdf5Version3))
            return HasValuesFirst(head);
        if (path.EndsWith(".cfl", StringComparison.OrdinalIgnoreCase) && CflFile.HeaderOf(path) is { } header)
        {
            using var text = ByteSource.Open(header);
            return Encoding.Latin1.GetString(text.Peek(0, 1024)).Contains(CflFile.Creator, StringComparison.Ordinal);
        }
        return head.StartsWith(Encoding.ASCII.GetBytes(MatFile.OwnHeading));
    }

    /// <summary>
    /// HDF5's own library puts an object right behind the superblock, and pmri puts its values there.
    /// </summary>
    private static bool HasValuesFirst(ReadOnlySpan<byte> head)
    {
        const int RootAddress = 36;
        const int SuperblockLength = 48;
        return head.Length > SuperblockLength
            && BinaryPrimitives.ReadUInt64LittleEndian(head[RootAddress..]) != SuperblockLength
            && !head[SuperblockLength..].StartsWith("OHDR"u8);
    }
}
