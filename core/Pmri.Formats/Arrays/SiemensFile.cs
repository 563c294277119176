using System.Buffers.Binary;
using Pmri.Formats.Bytes;

namespace Pmri.Formats.Arrays;

/// <summary>A Siemens raw file. It has no arrays: its readouts are read from its bytes.</summary>
internal sealed class SiemensFile(string path, ByteSource bytes) : ArrayFile(path, "Siemens")
{
    public const int MaxMeasurements = 64;

    /// <summary>Where the table of measurements ends, and the first may begin.</summary>
    private const int TableLength = 8 + 152 * MaxMeasurements;

    public ByteSource Bytes => bytes;

    /// <summary>VD and later begin with such a table, and VB with its one measurement.</summary>
    public static bool HasTable(ReadOnlySpan<byte> head) =>
        head is [0, 0, 0, 0, >= 1 and <= MaxMeasurements, 0, 0, 0, ..];

    public static bool Matches(string path, ReadOnlySpan<byte> head)
    {
        if (head.Length < 24)
            return false;
        if (HasTable(head))
            return BinaryPrimitives.ReadInt64LittleEndian(head[16..]) is >= 160 and <= 100 * TableLength;

        var isMarked =
            head[8..].StartsWith("Config\0"u8) || head.IndexOf("<XProtocol>"u8) >= 0 || head.IndexOf("ASCCONV"u8) >= 0;
        return BinaryPrimitives.ReadInt32LittleEndian(head) is >= 8 and < 1 << 26
            && (isMarked || path.EndsWith(".dat", StringComparison.OrdinalIgnoreCase));
    }
}
