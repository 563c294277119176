using Pmri.Grains.State;
using Pmri.Storage.Blobs;
using Pmri.Storage.Errors;
using Pmri.Storage.Stores;

namespace Pmri.Grains.Slices;

/// <summary>
/// Who uses a slice, and the removal of what nobody does.
/// </summary>
/// <remarks>
/// A keeper that was paused may have been replaced without knowing it, so every removal is fenced. It lists the blobs'
/// versions, then stores its intent, which fails if another keeper has stored anything since, and then deletes those
/// versions only. Whoever finds that intent carries it out first. What a later job uses is therefore never a version
/// that an earlier keeper still holds.
/// </remarks>
/// <param name="hash">The k-space's.</param>
/// <param name="record">As it was last stored.</param>
/// <param name="save">Stores a record, or with null removes it, unless the stored one has changed.</param>
/// <param name="store">The blobs.</param>
internal sealed class SliceKeeper(string hash, SliceRecord record, Func<SliceRecord?, Task> save, IBlobStore store)
    : IDisposable
{
    private const int DeletionsAtOnce = 16;

    private readonly SemaphoreSlim turn = new(1);

    /// <summary>The keys of whole results, and those of rows, as far as they have been listed.</summary>
    private readonly Dictionary<bool, HashSet<UInt128>> listed = [];

    /// <summary>Only a slice of several jobs remembers its results, since a lone job knows its own.</summary>
    private bool IsShared => record.Users.Length > 1;

    public Task<UInt128[]> ListAsync(bool needsImages) => InTurnAsync(() => FindAsync(needsImages));

    /// <summary>The results that another job may have made meanwhile.</summary>
    public async Task<HashSet<UInt128>> StoredAsync(bool needsImages)
    {
        if (IsShared && !listed.ContainsKey(needsImages))
            await ListAsync(needsImages);
        return listed.GetValueOrDefault(needsImages) ?? [];
    }

    public void Note(UInt128[] stored, bool haveImages)
    {
        listed.GetValueOrDefault(haveImages)?.UnionWith(stored);
        if (haveImages)
            listed.GetValueOrDefault(false)?.UnionWith(stored.Select(PackedResult.KeyOfRow));
    }

    public Task<string[]> ClaimAsync(string job) =>
        InTurnAsync(async () =>
        {
            if (record.Users.Contains(job))
                return record.Users;

            // A blob that resists stays, and may serve this job. The deletion that wanted it gone still says so.
            await DeleteAsync(record.Doomed);
            await SaveAsync(new() { Users = [.. record.Users, job] });

            // The slice now goes with its last user, and no longer by its age.
            if (
                record.Users.Length == 1
                && await store.FindAsync(BlobNames.Upload(hash), CancellationToken.None) is { } note
            )
                await DeleteAsync(new() { [note.Name] = note.Tag });
            return record.Users;
        });

    /// <returns>The other users. Unless they are those expected, nothing is done.</returns>
    public Task<string[]> ReleaseAsync(string job, Remains remains) =>
        InTurnAsync(async () =>
        {
            var others = Array.FindAll(record.Users, user => user != job);
            if (!others.SequenceEqual(remains.Users))
                return others;
            var pruner = new PackPruner(store, hash) { Wanted = remains.Keys?.ToHashSet() };
            await RemoveAsync(others, others.Length == 0 ? null : pruner);
            return others;
        });

    /// <summary>It looks for itself, so that a late call spares a result that was computed again.</summary>
    public Task<UInt128[]> RepairAsync(bool needsImages) =>
        InTurnAsync(async () =>
        {
            await RemoveAsync(record.Users, new PackPruner(store, hash) { Verifies = true });
            return await FindAsync(needsImages);
        });

    public void Dispose() => turn.Dispose();

    private async Task<UInt128[]> FindAsync(bool needsImages)
    {
        HashSet<UInt128> keys = [];
        await foreach (var results in new SliceResults(store, hash).ListAsync(needsImages, CancellationToken.None))
            keys.UnionWith(
                needsImages
                    ? results.Where(result => result.HasImage).Select(result => result.Key)
                    : results.Select(result => result.KeyOfRow)
            );
        if (IsShared)
            listed[needsImages] = keys;
        return [.. keys];
    }

    /// <param name="users">Those that remain.</param>
    /// <param name="pruner">Chooses among the results; null removes them all, and the k-space.</param>
    private async Task RemoveAsync(string[] users, PackPruner? pruner)
    {
        await DeleteAsync(record.Doomed);
        var results = await store.ListVersionsAsync(BlobNames.Results(hash), CancellationToken.None);
        var unwanted = pruner is null ? await WithKSpaceAsync(results) : await pruner.PruneAsync(results);
        if (
            unwanted.Count == 0
            && users.Length == record.Users.Length
            && record is { Users.Length: > 0, Doomed.Count: 0 }
        )
            return;

        try
        {
            await SaveAsync(
                new() { Users = users, Doomed = unwanted.ToDictionary(blob => blob.Name, blob => blob.Tag) }
            );
        }
        catch when (pruner is { HasWritten: true })
        {
            // The slice may have no user left to remove the new packs. This note has them looked for.
            await store.WriteOnceAsync(BlobNames.Upload(hash), ReadOnlyMemory<byte>.Empty, CancellationToken.None);
            throw;
        }

        var refusal = await DeleteAsync(record.Doomed);
        if (record.Doomed.Count > 0)
            await SaveAsync(record with { Doomed = [] });
        if (refusal is not null)
            throw refusal;
    }

    private async Task<List<BlobVersion>> WithKSpaceAsync(List<BlobVersion> results)
    {
        foreach (var name in (string[])[BlobNames.KSpace(hash), BlobNames.Upload(hash)])
        {
            if (await store.FindAsync(name, CancellationToken.None) is { } blob)
                results.Add(blob);
        }

        return results;
    }

    /// <returns>Why one of them is still there, if any is.</returns>
    private async Task<StoreRefusedException?> DeleteAsync(Dictionary<string, string> doomed)
    {
        StoreRefusedException? refusal = null;
        foreach (
            var batch in doomed.Select(blob => new BlobVersion(blob.Key, blob.Value, default)).Chunk(DeletionsAtOnce)
        )
        {
            listed.Clear();
            try
            {
                await Task.WhenAll(batch.Select(async blob => await store.DeleteAsync(blob, CancellationToken.None)));
            }
            catch (StoreRefusedException error)
            {
                refusal = error;
            }
        }

        return refusal;
    }

    private async Task SaveAsync(SliceRecord next)
    {
        await save(next is { Users.Length: 0, Doomed.Count: 0 } ? null : next);
        record = next;
        if (!IsShared)
            listed.Clear();
    }

    private async Task<T> InTurnAsync<T>(Func<Task<T>> step)
    {
        await turn.WaitAsync();
        try
        {
            return await step();
        }
        finally
        {
            turn.Release();
        }
    }
}
