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
        var path = OwnerWatch.PathOf(folder, watch.Generation + 1);
        try
        {
            // Of several that found it free, one creates this file. It comes before the lock and outlasts it, so that
            // a crash never leaves a lock with no owner to watch.
            new FileStream(path, FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite).Dispose();
        }
        catch (IOException) when (File.Exists(path))
        {
            return null;
        }

        FileStream? exclusive = null;
        try
        {
            var lockPath = Path.Combine(folder, LockName);
            exclusive = TryLock(lockPath);
            if (exclusive is null && watch.Generation >= 0)
            {
                // An NFS server can keep a dead host's lock for ever. It stays behind on the old file.
                File.Delete(lockPath);
                exclusive = TryLock(lockPath);
            }
        }
        finally
        {
            File.Delete(exclusive is null ? path : OwnerWatch.PathOf(folder, watch.Generation));
        }
        return exclusive is null ? null : new(exclusive, path);
    }

    public void Dispose()
    {
        Lost = null;
        beating.Dispose();
        exclusive.Dispose();
        if (File.Exists(path))
            File.Delete(path);
    }

    private static FileStream? TryLock(string path)
    {
        try
        {
            return new(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException) when (File.Exists(path))
        {
            return null;
        }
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
