using Pmri.Storage.Stores;

namespace Pmri.Grains.State;

/// <summary>One slice's blobs: its k-space and its results.</summary>
internal sealed class SliceShelf(IBlobStore store, string hash)
{
    public async Task<string[]> ListAsync() =>
        [.. await store.ListAsync(BlobNames.Results(hash), CancellationToken.None)];

    /// <summary>Deletes these results; with null, all of them and the k-space.</summary>
    public async Task<string[]> DeleteAsync(string[]? keys)
    {
        var stored = await ListAsync();
        string[] doomed = [.. keys is null ? stored : stored.Intersect(keys)];
        foreach (var batch in doomed.Chunk(16))
            await Task.WhenAll(
                batch.Select(key => store.DeleteAsync(BlobNames.Result(hash, key), CancellationToken.None))
            );
        if (keys is null)
            await store.DeleteAsync(BlobNames.KSpace(hash), CancellationToken.None);
        return doomed;
    }
}
