using Microsoft.Win32.SafeHandles;
using Pmri.Storage;

namespace Pmri.Studies.Tables;

/// <summary>
/// Bytes that are added at the end and read anywhere. Past a few megabytes they go to a temporary file.
/// </summary>
internal sealed class RowFile
{
    private const int MostInMemory = 8 << 20;

    private readonly Lock gate = new();
    private byte[] latest = new byte[4096];
    private int used;
    private long spilled;

    /// <summary>
    /// Closed, and so removed, when the table is collected: a caller may keep results as long as it likes.
    /// </summary>
    private SafeFileHandle? file;

    /// <returns>Where they begin.</returns>
    public long Add(ReadOnlySpan<byte> bytes)
    {
        lock (gate)
        {
            if (used + bytes.Length > MostInMemory)
                Spill();
            while (used + bytes.Length > latest.Length)
                Array.Resize(ref latest, 2 * latest.Length);
            bytes.CopyTo(latest.AsSpan(used));
            used += bytes.Length;
            return spilled + used - bytes.Length;
        }
    }

    /// <summary>Only after the last <see cref="Add"/>, and then from any thread.</summary>
    public byte[] Read(long offset, int length)
    {
        if (offset >= spilled)
            return latest.AsSpan((int)(offset - spilled), length).ToArray();
        var bytes = new byte[length];
        for (var done = 0; done < length; )
            done += RandomAccess.Read(file!, bytes.AsSpan(done), offset + done);
        return bytes;
    }

    private static SafeFileHandle Create()
    {
        var path = Path.GetTempFileName();
        var removal = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None;
        var handle = File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete, removal);

        // So that not even a killed process leaves it behind.
        if (!OperatingSystem.IsWindows())
            File.Delete(path);
        return handle;
    }

    private void Spill()
    {
        try
        {
            RandomAccess.Write(file ??= Create(), latest.AsSpan(0, used), spilled);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new ClusterException(
                $"A large table needs 250 bytes a task in {OneLine(Path.GetTempPath())}, which cannot be written: "
                    + $"{error.Message} Name another folder in TMPDIR.",
                error
            );
        }

        spilled += used;
        used = 0;
    }
}
