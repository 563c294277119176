namespace Pmri.Silo.Folders;

/// <summary>
/// Holds a folder for one process: by the system's lock, and by the file that an <see cref="OwnerWatch"/> reads.
/// </summary>
internal sealed class FolderLock : IDisposable
{
    public const string LockName = "lock";

    private readonly FileStream exclusive;
    private readonly string path;
    private readonly Timer beating;
    private long beats;

    private FolderLock(FileStream exclusive, string path)
    {
        this.exclusive = exclusive;
        this.path = path;
        Beat();
        beating = new(_ => Beat(), null, OwnerWatch.Beat, OwnerWatch.Beat);
    }

    /// <summary>Called if another process took this one for dead, and has the folder now.</summary>
    public Action? Lost { get; set; }

    /// <param name="folder">An existing folder.</param>
    /// <param name="watch">Has just found it free.</param>
    /// <returns>Null if another process has it after all.</returns>
    public static FolderLock? TryTake(string folder, OwnerWatch watch)
    {
        var lockPath = Path.Combine(folder, LockName);
        var path = OwnerWatch.PathOf(folder, watch.Generation + 1);
        FileStream? exclusive = null;
        try
        {
            exclusive = new(lockPath, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);

            // Of several that found it free, one creates this file.
            new FileStream(path, FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite).Dispose();
        }
        catch (IOException) when (File.Exists(exclusive is null ? lockPath : path))
        {
            exclusive?.Dispose();
            return null;
        }
        catch
        {
            exclusive?.Dispose();
            throw;
        }

        File.Delete(OwnerWatch.PathOf(folder, watch.Generation));
        return new(exclusive, path);
    }

    public void Dispose()
    {
        Lost = null;
        beating.Dispose();
        if (File.Exists(path))
            File.Delete(path);

        exclusive.Dispose();
    }

    /// <summary>The file is closed each time, because that is when a network file system shows it to others.</summary>
    private void Beat()
    {
        try
        {
            using var file = new FileStream(
                path,
                FileMode.Open,
                FileAccess.Write,
                FileShare.ReadWrite | FileShare.Delete,
                bufferSize: 0
            );
            file.Write(System.Text.Encoding.UTF8.GetBytes(Invariant($"{ProcessMark.Own}{beats++}")));
        }
        catch (FileNotFoundException)
        {
            Lost?.Invoke();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // On a full disk the folder can still be read.
        }
    }
}
