using Orleans.Concurrency;
using Pmri.Storage.Stores;

namespace Pmri.Grains;

[GrainType("slice")]
[Reentrant]
[CollectionAgeLimit(Minutes = 2)]
internal sealed class SliceGrain(IBlobStore store, TimeProvider clock) : Grain, ISliceGrain
{
    private static readonly TimeSpan LongestCall = TimeSpan.FromSeconds(1);
    private readonly Dictionary<Guid, Task<string[]>> requests = [];

    private string Hash => this.GetPrimaryKeyString();

    public Task<string[]?> FindResultsAsync(Guid request) =>
        AnswerAsync(request, async () => [.. await store.ListAsync(BlobNames.Results(Hash), CancellationToken.None)]);

    public Task<string[]?> DeleteAsync(Guid request, string[]? keys) => AnswerAsync(request, async () =>
        {
            var hash = Hash;
            var stored = await store.ListAsync(BlobNames.Results(Hash), CancellationToken.None);
            string[] doomed = [.. keys is null ? stored : stored.Intersect(keys)];
            foreach (var batch in doomed.Chunk(16))
            {
                await Task.WhenAll(
                    batch.Select(key => store.DeleteAsync(BlobNames.Result(hash, key), CancellationToken.None))
                );
            }
            if (keys is null)
                await store.DeleteAsync(BlobNames.KSpace(hash), CancellationToken.None);
            return doomed;
        });

    private async Task<string[]?> AnswerAsync(Guid request, Func<Task<string[]>> start)
    {
        if (!requests.TryGetValue(request, out var work))
            requests[request] = work = start();
        if (await Task.WhenAny(work, Task.Delay(LongestCall, clock)) != work)
            return null;
        requests.Remove(request);
        return await work;
    }
}
