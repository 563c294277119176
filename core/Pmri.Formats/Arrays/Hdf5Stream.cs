using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Pmri.Formats.Arrays;

/// <summary>
/// The file as PureHDF reads it. A damaged file can send that library round in circles or after gigabytes; this stops
/// it.
/// </summary>
internal sealed class Hdf5Stream(ByteSource bytes) : ByteSource.Window(bytes, 0, bytes.Length)
{
    private readonly byte[] page = new byte[4096];
    private long pageStart;
    private int pageLength;

    /// <summary>Jumps left before the file counts as circular.</summary>
    public long JumpsLeft { get; set; } = long.MaxValue;

    public override long Seek(long offset, SeekOrigin origin)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        return JumpsLeft-- > 0 ? base.Seek(offset, origin) : throw ReadErrors.Damaged("its structure has no end");
    }

    public override int Read(Span<byte> buffer)
    {
        var start = Position;
        if (buffer.Length > page.Length / 4)
            return base.Read(buffer);
        if (start < pageStart || start + buffer.Length + 16 > pageStart + pageLength)
        {
            pageStart = start;
            pageLength = base.Read(page);
        }
        var ahead = page.AsSpan((int)(start - pageStart), pageLength - (int)(start - pageStart));
        if (
            buffer.Length == 4
            && ahead.Length >= 16
            && ahead.StartsWith("HEAP\0"u8)
            && BinaryPrimitives.ReadUInt32LittleEndian(ahead[8..]) > Length
        )
        {
            throw ReadErrors.Damaged("a heap is larger than the file");
        }
        var count = Math.Min(buffer.Length, ahead.Length);
        ahead[..count].CopyTo(buffer);
        Position = start + count;
        return count;
    }
}
