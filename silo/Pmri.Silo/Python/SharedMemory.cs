using System.IO.MemoryMappedFiles;
using System.Text.Json;

namespace Pmri.Silo.Python;

/// <summary>
/// A file that Python has mapped too. Python lays out every array in it, those for the answers as well.
/// </summary>
internal sealed unsafe class SharedMemory : IDisposable
{
    private readonly MemoryMappedFile map;
    private readonly MemoryMappedViewAccessor view;
    private readonly long length;
    private readonly byte* start;

    public SharedMemory(string path)
    {
        var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite | FileShare.Delete);
        length = file.Length;
        map = MemoryMappedFile.CreateFromFile(
            file,
            null,
            0,
            MemoryMappedFileAccess.ReadWrite,
            HandleInheritability.None,
            leaveOpen: false
        );
        view = map.CreateViewAccessor();
        view.SafeMemoryMappedViewHandle.AcquirePointer(ref start);
    }

    /// <param name="extent">Its offset and length in bytes.</param>
    public Span<T> Array<T>(JsonElement extent)
        where T : unmanaged
    {
        var (offset, bytes) = (extent[0].GetInt64(), extent[1].GetInt64());
        ArgumentOutOfRangeException.ThrowIfNegative(Math.Min(offset, bytes), nameof(extent));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(bytes, length - offset, nameof(extent));
        return new(start + offset, checked((int)(bytes / sizeof(T))));
    }

    public void Dispose()
    {
        view.SafeMemoryMappedViewHandle.ReleasePointer();

        // Disposing the view itself would first write its pages to the disk.
        view.SafeMemoryMappedViewHandle.Dispose();
        view.Dispose();
        map.Dispose();
    }
}
