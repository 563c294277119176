using System.Diagnostics.CodeAnalysis;

namespace Pmri.Storage.Stores;

/// <summary>
/// Blobs in memory, for a run that keeps nothing. Those past a budget go to another store, which a small run never
/// makes.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public sealed class MemoryBlobStore(long budget, Lazy<IBlobStore> overflow) : IBlobStore
{
    private readonly Dictionary<string, (ReadOnlyMemory<byte> Content, BlobVersion Version)> held = [];
    private long heldBytes;
    private long writes;

    public async Task<bool> ExistsAsync(string name, CancellationToken cancellation) =>
        await FindAsync(name, cancellation) is not null;

    public async Task<ReadOnlyMemory<byte>?> ReadAsync(string name, BlobRange? range, CancellationToken cancellation)
    {
        lock (held)
        {
            if (held.TryGetValue(name, out var blob))
                return range?.Of(blob.Content) ?? blob.Content;
        }
        return overflow.IsValueCreated ? await overflow.Value.ReadAsync(name, range, cancellation) : null;
    }

    public Task WriteOnceAsync(string name, ReadOnlyMemory<byte> content, CancellationToken cancellation)
    {
        lock (held)
        {
            if (held.ContainsKey(name))
                return Task.CompletedTask;

            // Once there is an overflow it takes all, so that no name is in both.
            if (overflow.IsValueCreated || heldBytes + content.Length > budget)
                return overflow.Value.WriteOnceAsync(name, content, cancellation);

            heldBytes += content.Length;
            held[name] = (content, new(name, Invariant($"{++writes}"), DateTimeOffset.UtcNow));
            return Task.CompletedTask;
        }
    }

    public async Task<List<string>> ListAsync(string folder, CancellationToken cancellation) =>
        (await ListVersionsAsync(folder, cancellation)).ConvertAll(blob => blob.LastPart());

    public async Task DeleteAsync(string name, CancellationToken cancellation)
    {
        if (await FindAsync(name, cancellation) is { } blob)
            await DeleteAsync(blob, cancellation);
    }

    public async Task<BlobVersion?> FindAsync(string name, CancellationToken cancellation)
    {
        lock (held)
        {
            if (held.TryGetValue(name, out var blob))
                return blob.Version;
        }
        return overflow.IsValueCreated ? await overflow.Value.FindAsync(name, cancellation) : null;
    }

    public async Task<List<BlobVersion>> ListVersionsAsync(string folder, CancellationToken cancellation)
    {
        var found = overflow.IsValueCreated ? await overflow.Value.ListVersionsAsync(folder, cancellation) : [];
        lock (held)
            found.AddRange(
                held.Values.Select(blob => blob.Version).Where(blob => blob.Name == $"{folder}/{blob.LastPart()}")
            );
        return found;
    }

    public Task DeleteAsync(BlobVersion blob, CancellationToken cancellation)
    {
        lock (held)
        {
            if (held.TryGetValue(blob.Name, out var own) && own.Version.Tag == blob.Tag && held.Remove(blob.Name))
                heldBytes -= own.Content.Length;
        }
        return overflow.IsValueCreated ? overflow.Value.DeleteAsync(blob, cancellation) : Task.CompletedTask;
    }
}
