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
/// versions, then
/// stores its intent, which fails if another keeper has stored anything since, and then deletes those versions only.
/// Whoever finds that
/// intent carries it out before admitting a job. What a later job uses is therefore never a version that an earlier
/// keeper still holds.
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

    public string[] Users => record.Users;

    /// <summary>The results that are known to be there.</summary>
    public HashSet<string> Stored { get; private set; } = [];

    public bool HasListed { get; private set; }

    public Task<string[]> ListAsync() =>
        InTurnAsync(async () =>
        {
            var keys = await store.ListAsync(BlobNames.Results(hash), CancellationToken.None);
            Stored = [.. keys];
            HasListed = true;
            return [.. keys];
        });

    public Task<string[]> ClaimAsync(string job, string[] keys) =>
        InTurnAsync(async () =>
        {
            if (record.Users.Contains(job))
                return [];

            // A blob that resists stays, and may serve this job. The deletion that wanted it gone still says so.
            await DeleteAsync(record.Doomed);
            await SaveAsync(new() { Users = [.. record.Users, job], Wanted = Counted(keys, 1) });
            return [];
        });

    public Task<string[]> ReleaseAsync(string job, string[] keys) =>
        InTurnAsync(async () =>
        {
            var next = record.Users.Contains(job)
                ? new SliceRecord
                {
                    Users = Array.FindAll(record.Users, user => user != job),
                    Wanted = Counted(keys, -1),
                }
                : record;
            var doomed = await FindUnwantedAsync(next);
            if (doomed.Count == 0 && ReferenceEquals(next, record) && record is { Users.Length: > 0, Doomed.Count: 0 })
                return [];

            await SaveAsync(next with { Doomed = doomed });
            var refusal = await DeleteAsync(doomed);
            if (doomed.Count > 0 || record.Users.Length == 0)
                await SaveAsync(record with { Doomed = [] });

            return refusal is null ? [] : throw refusal;
        });

    /// <summary>It looks for itself, so that a late call spares a result that was computed again.</summary>
    public Task<string[]> DiscardAsync(string key) =>
        InTurnAsync(async () =>
        {
            var name = BlobNames.Result(hash, key);
            if (await store.FindAsync(name, CancellationToken.None) is not { } version || await IsSoundAsync(name))
                return [];

            Stored.Remove(key);
            await store.DeleteAsync(version, CancellationToken.None);
            return [];
        });

    public void Dispose() => turn.Dispose();

    private async Task<bool> IsSoundAsync(string result)
    {
        var blob = await store.ReadAsync(result, null, CancellationToken.None);
        try
        {
            Envelope.Open(result, blob.GetValueOrDefault().Span);
            return true;
        }
        catch (DamagedBlobException)
        {
            return false;
        }
    }

    private Dictionary<string, int> Counted(string[] keys, int step)
    {
        var wanted = new Dictionary<string, int>(record.Wanted);
        foreach (var key in keys)
        {
            if ((wanted[key] = wanted.GetValueOrDefault(key) + step) <= 0)
                wanted.Remove(key);
        }

        return wanted;
    }

    private async Task<Dictionary<string, string>> FindUnwantedAsync(SliceRecord by)
    {
        var blobs = await store.ListVersionsAsync(BlobNames.Results(hash), CancellationToken.None);
        blobs.RemoveAll(blob => by.Wanted.ContainsKey(blob.LastPart()));
        string[] ofSlice = by.Users.Length == 0 ? [BlobNames.KSpace(hash), BlobNames.Upload(hash)] : [];
        foreach (var name in ofSlice)
        {
            if (await store.FindAsync(name, CancellationToken.None) is { } blob)
                blobs.Add(blob);
        }

        return blobs.ToDictionary(blob => blob.Name, blob => blob.Tag);
    }

    /// <returns>Why one of them is still there, if any is.</returns>
    private async Task<StoreRefusedException?> DeleteAsync(Dictionary<string, string> doomed)
    {
        StoreRefusedException? refusal = null;
        foreach (
            var batch in doomed.Select(blob => new BlobVersion(blob.Key, blob.Value, default)).Chunk(DeletionsAtOnce)
        )
        {
            Stored.ExceptWith(batch.Select(blob => blob.LastPart()));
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
    }

    private async Task<string[]> InTurnAsync(Func<Task<string[]>> step)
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
