using Microsoft.Win32.SafeHandles;

namespace Pmri.Formats.Bytes;

/// <summary>Bytes that can be read at any offset: a file, or a temporary one that is gone when closed.</summary>
internal sealed class ByteSource : IDisposable
{
    /// <summary>The most that one compressed array may inflate to.</summary>
    public const long MaxInflated = 64L << 30;

    /// <summary>Past 256 MB, k-space that shrank more than this is a decompression bomb, not a scan.</summary>
    private const int MaxRatio = 500;

    private readonly SafeFileHandle handle;

    private ByteSource(SafeFileHandle handle) => this.handle = handle;

    public long Length => RandomAccess.GetLength(handle);

    public DateTime Written => File.GetLastWriteTimeUtc(handle);

    public static ByteSource Open(string path) =>
        new(
            File.OpenHandle(
                ReadScope.Checked(path),
                FileMode.Open,
                FileAccess.Read,
                FileShare.ReadWrite | FileShare.Delete
            )
        );

    /// <summary>
    /// Where the system allows, it is unlinked at once, so that not even a killed process leaves scan data behind.
    /// </summary>
    public static ByteSource Temporary()
    {
        try
        {
            var path = Path.GetTempFileName();
            var removal = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None;
            var handle = File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete, removal);
            if (!OperatingSystem.IsWindows())
                File.Delete(path);
            return new(handle);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw TemporaryFolder.Refusal(error);
        }
    }

    /// <summary>
    /// Inflates a stream that must hold exactly <paramref name="length"/> bytes, showing each piece to <paramref
    /// name="observe"/>.
    /// </summary>
    public static ByteSource Inflate(
        Stream inflating,
        long length,
        long compressedLength,
        Action<ReadOnlyMemory<byte>>? observe = null
    )
    {
        if (length > MaxInflated || length > Math.Max(256 << 20, MaxRatio * compressedLength))
        {
            throw new InvalidInputException(
                Invariant(
                    $"{compressedLength:N0} compressed bytes claim to hold {length:N0}, "
                        + $"past the limit of {MaxRatio} to 1 or 64 GB. Save the array uncompressed."
                )
            );
        }
        var source = Temporary();
        try
        {
            var buffer = new byte[1 << 18];
            long written = 0;
            for (int count; written <= length && (count = inflating.Read(buffer)) > 0; written += count)
            {
                observe?.Invoke(buffer.AsMemory(0, count));
                source.Write(written, buffer.AsSpan(0, count));
                LongWork.Bytes("Unpacking (MB)", written + count, length);
            }

            return written == length
                ? source
                : throw ReadErrors.Damaged("a compressed array is not the size it declares");
        }
        catch
        {
            source.Dispose();
            throw;
        }
    }

    /// <summary>Every long loop over a file comes by here, and so can be stopped.</summary>
    public void Read(long offset, Span<byte> destination)
    {
        LongWork.Check();
        for (int count; !destination.IsEmpty; offset += count, destination = destination[count..])
        {
            if ((count = RandomAccess.Read(handle, destination, offset)) == 0)
                throw new EndOfStreamException();
        }
    }

    /// <summary>As many of <paramref name="count"/> bytes as there are.</summary>
    public byte[] Peek(long offset, int count)
    {
        var bytes = new byte[Math.Clamp(Length - offset, 0, count)];
        Read(offset, bytes);
        return bytes;
    }

    /// <summary>Only into a <see cref="Temporary"/> one.</summary>
    public void Write(long offset, ReadOnlySpan<byte> bytes)
    {
        try
        {
            RandomAccess.Write(handle, bytes, offset);
        }
        catch (IOException error)
        {
            throw TemporaryFolder.Refusal(error);
        }
    }

    /// <summary>A read-only stream over part of the bytes.</summary>
    public Stream Slice(long offset, long length) => new Window(this, offset, length);

    public void Dispose() => handle.Dispose();

    public class Window(ByteSource source, long start, long length) : Stream
    {
        public override bool CanRead => true;

        public override bool CanSeek => true;

        public override bool CanWrite => false;

        public override long Length => length;

        public override long Position { get; set; }

        public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

        public override int Read(Span<byte> buffer)
        {
            if (Position < 0)
                throw new EndOfStreamException();
            var count = (int)Math.Clamp(length - Position, 0, buffer.Length);
            if (count > 0)
                source.Read(start + Position, buffer[..count]);
            Position += count;
            return count;
        }

        public override long Seek(long offset, SeekOrigin origin) =>
            Position =
                offset
                + origin switch
                {
                    SeekOrigin.Begin => 0,
                    SeekOrigin.Current => Position,
                    _ => length,
                };

        public override void Flush() { }

        public override void SetLength(long value) => throw new NotSupportedException();

        public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
    }
}
