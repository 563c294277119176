using System.Diagnostics.CodeAnalysis;
using Pmri.Numerics.Arrays;

namespace Pmri.Storage.Stores;

/// <summary>Blobs as files under a folder. Each is written aside and renamed into place.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed class FolderBlobStore(string root) : IBlobStore
{
    private const string Incoming = "incoming";
    private volatile bool closed;

    public Task<bool> ExistsAsync(string name, CancellationToken cancellation) =>
        Task.FromResult(File.Exists(PathOf(name)));

    public Task<ReadOnlyMemory<byte>?> ReadAsync(string name, int? limit, CancellationToken cancellation) =>
        Task.Run<ReadOnlyMemory<byte>?>(
            () =>
            {
                try
                {
                    using var file = new FileStream(
                        PathOf(name),
                        FileMode.Open,
                        FileAccess.Read,
                        FileShare.Read | FileShare.Delete,
                        bufferSize: 0
                    );
                    var content = LargeArray.Of<byte>((int)Math.Min(file.Length, limit ?? Array.MaxLength));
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
        ObjectDisposedException.ThrowIf(closed, this);
        Directory.CreateDirectory(PathOf(Incoming));
        try
        {
            using (
                var file = new FileStream(aside, FileMode.CreateNew, FileAccess.Write, FileShare.None, bufferSize: 0)
            )
            {
                file.Write(content);
                file.Flush(flush);
            }

            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            File.Move(aside, path, replace);
        }
        catch (IOException) when (!replace && File.Exists(path))
        {
            // Another writer was first, with the same content.
        }
        finally
        {
            File.Delete(aside);
        }
    }

    public Task<List<string>> ListAsync(string folder, CancellationToken cancellation) =>
        Task.Run(
            () =>
                Directory.Exists(PathOf(folder))
                    ? Directory.EnumerateFiles(PathOf(folder)).Select(path => Path.GetFileName(path)).ToList()
                    : [],
            cancellation
        );

    public Task DeleteAsync(string name, CancellationToken cancellation)
    {
        if (File.Exists(PathOf(name)))
            File.Delete(PathOf(name));
        return Task.CompletedTask;
    }

    /// <summary>Removes what a killed process left half written. Only the folder's one user may call it.</summary>
    public void DiscardUnfinished()
    {
        if (Directory.Exists(PathOf(Incoming)))
            Directory.Delete(PathOf(Incoming), recursive: true);
    }

    /// <summary>Refuses further writes, which would bring a removed folder back.</summary>
    public void Close() => closed = true;

    private string PathOf(string name) => Path.Combine(root, name);
}
