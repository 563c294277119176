using Orleans.Concurrency;
using Pmri.Grains.State;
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
        AnswerAsync(request, new SliceShelf(store, Hash).ListAsync);

    public Task<string[]?> DeleteAsync(Guid request, string[]? keys) =>
        AnswerAsync(request, () => new SliceShelf(store, Hash).DeleteAsync(keys));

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
