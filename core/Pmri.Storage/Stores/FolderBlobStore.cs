using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using Pmri.Numerics.Arrays;
using Pmri.Storage.Errors;

namespace Pmri.Storage.Stores;

/// <summary>Blobs as files under a folder. Each is written aside and renamed into place.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed class FolderBlobStore(string root) : IBlobStore
{
    private const string Incoming = "incoming";
    private volatile bool closed;

    public string Root => root;

    public Task<bool> ExistsAsync(string name, CancellationToken cancellation) =>
        Task.FromResult(IsThere(name, File.Exists));

    public Task<ReadOnlyMemory<byte>?> ReadAsync(string name, BlobRange? range, CancellationToken cancellation) =>
        Task.Run<ReadOnlyMemory<byte>?>(
            () =>
            {
                if (!IsThere(name, Path.Exists))
                    return null;
                try
                {
                    using var file = new FileStream(
                        PathOf(name),
                        FileMode.Open,
                        FileAccess.Read,
                        FileShare.Read | FileShare.Delete,
                        bufferSize: 0
                    );
                    var part = (range ?? new(0, Array.MaxLength)).Within(file.Length);
                    var content = LargeArray.Of<byte>(part.Length);
                    file.Position = part.Offset;
                    file.ReadExactly(content);
                    return content;
                }
                catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException)
                {
                    return null;
                }
            },
            cancellation
        );

    public Task WriteOnceAsync(string name, ReadOnlyMemory<byte> content, CancellationToken cancellation) =>
        Task.Run(() => Write(name, content.Span, replace: false), cancellation);

    /// <summary>
    /// Only what cannot be computed again needs <paramref name="flush"/>: a result that a power cut tears fails its
    /// checksum.
    /// </summary>
    public void Write(string name, ReadOnlySpan<byte> content, bool replace, bool flush = false)
    {
        var path = PathOf(name);
        var aside = PathOf($"{Incoming}/{Guid.NewGuid():N}");
        if (closed)
            throw new StoreRefusedException($"This process no longer holds the store in {Text.OneLine(root)}.");

        try
        {
            Directory.CreateDirectory(PathOf(Incoming));
            using (
                var file = new FileStream(aside, FileMode.CreateNew, FileAccess.Write, FileShare.None, bufferSize: 0)
            )
            {
                file.Write(content);
                file.Flush(flush);
            }

            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            MoveIntoPlace(aside, path, replace);
        }
        catch (IOException) when (!replace && File.Exists(path))
        {
            // Another writer was first, with the same content.
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw Refusal(error);
        }
        finally
        {
            if (File.Exists(aside))
                File.Delete(aside);
        }
    }

    public Task<List<string>> ListAsync(string folder, CancellationToken cancellation) =>
        Task.Run(
            () =>
                IsThere(folder, Directory.Exists)
                    ? Directory
                        .EnumerateFiles(PathOf(folder))
                        .Select(path => Path.GetFileName(path))
                        .Where(IsBlob)
                        .ToList()
                    : [],
            cancellation
        );

    public Task DeleteAsync(string name, CancellationToken cancellation)
    {
        try
        {
            if (IsThere(name, File.Exists))
                File.Delete(PathOf(name));

            return Task.CompletedTask;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw Refusal(error);
        }
    }

    public Task<BlobVersion?> FindAsync(string name, CancellationToken cancellation) => Task.FromResult(Find(name));

    public async Task<List<BlobVersion>> ListVersionsAsync(string folder, CancellationToken cancellation) =>
        [.. (await ListAsync(folder, cancellation)).Select(name => Find($"{folder}/{name}")).OfType<BlobVersion>()];

    /// <summary>
    /// Only the process that holds the folder deletes, so nothing comes between the look and the removal.
    /// </summary>
    public Task DeleteAsync(BlobVersion blob, CancellationToken cancellation) =>
        Find(blob.Name)?.Tag == blob.Tag ? DeleteAsync(blob.Name, cancellation) : Task.CompletedTask;

    /// <summary>Removes what a killed process left half written. Only the folder's one user may call it.</summary>
    public void DiscardUnfinished()
    {
        var files = Directory.Exists(PathOf(Incoming)) ? Directory.GetFiles(PathOf(Incoming)) : [];
        foreach (var unfinished in files.Where(file => BlobNames.IsHex(Path.GetFileName(file))))
            File.Delete(unfinished);
    }

    /// <summary>Refuses further writes, which would bring a removed folder back.</summary>
    public void Close() => closed = true;

    /// <summary>Finder and Explorer leave files of their own in the folders that they show.</summary>
    private static bool IsBlob(string name) => name is not (['.', ..] or "desktop.ini" or "Thumbs.db");

    /// <summary>Windows refuses while a reader, or a virus scanner, has either file open.</summary>
    private static void MoveIntoPlace(string aside, string path, bool replace)
    {
        var clock = Stopwatch.StartNew();
        while (true)
        {
            try
            {
                File.Move(aside, path, replace);
                return;
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException && MayPass())
            {
                Thread.Sleep(10);
            }
        }

        bool MayPass() =>
            OperatingSystem.IsWindows() && (replace || !File.Exists(path)) && clock.Elapsed.TotalSeconds < 2;
    }

    private string PathOf(string name) => Path.Combine(root, name);

    /// <summary>
    /// NFS remembers for up to a minute that a name was missing, although another host has made it since. Opening the
    /// folder above makes it look again.
    /// </summary>
    private bool IsThere(string name, Func<string, bool> exists)
    {
        if (exists(PathOf(name)))
            return true;

        var above = Path.GetDirectoryName(name)!;
        if (above.Length > 0 && !IsThere(above, Directory.Exists))
            return false;
        try
        {
            Directory.EnumerateFileSystemEntries(PathOf(above)).GetEnumerator().Dispose();
        }
        catch (DirectoryNotFoundException)
        {
            return false;
        }
        return exists(PathOf(name));
    }

    private BlobVersion? Find(string name) =>
        IsThere(name, File.Exists) && new FileInfo(PathOf(name)) is { Exists: true } file
            ? new(name, Invariant($"{file.LastWriteTimeUtc.Ticks}-{file.Length}"), file.LastWriteTimeUtc)
            : null;

    private StoreRefusedException Refusal(Exception error)
    {
        // The system's words, without the name of the one file that met them.
        var cause = error
            .Message.Split(" : '")[0]
            .Replace(root + Path.DirectorySeparatorChar, "", StringComparison.Ordinal)
            .TrimEnd('.');
        return new(
            $"The store in {Text.OneLine(root)} cannot be changed: {cause}. Check that its disk has space and "
                + $"is writable, then run the command again."
        );
    }
}
