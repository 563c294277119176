using Orleans.Concurrency;
using Pmri.Grains.State;
using Pmri.Storage.Stores;

namespace Pmri.Grains.Slices;

[GrainType("slice")]
[Reentrant]
[CollectionAgeLimit(Minutes = 2)]
internal sealed class SliceGrain(
    [PersistentState("slice")] IPersistentState<SliceRecord> stored,
    IBlobStore store,
    TimeProvider clock
) : Grain, ISliceGrain, IDisposable
{
    private static readonly TimeSpan LongestCall = TimeSpan.FromSeconds(1);

    private readonly Dictionary<Guid, Task<string[]>> requests = [];
    private readonly Reservations reservations = new(clock);
    private SliceKeeper keeper = null!;

    public override async Task OnActivateAsync(CancellationToken cancellationToken)
    {
        var hash = this.GetPrimaryKeyString();
        await this.RestoreAsync(stored, () =>
            LostRecords.SliceAsync(hash, new OrleansGrains(GrainFactory), cancellationToken)
        );
        keeper = new(hash, stored.State, next => this.SaveAsync(stored, next), store);
    }

    public Task<string[]?> FindResultsAsync(Guid request) => AnswerAsync(request, keeper.ListAsync);

    public Task<string[]?> ClaimAsync(Guid request, string job, string[] keys) =>
        AnswerAsync(request, () => keeper.ClaimAsync(job, keys));

    public Task<string[]?> ReleaseAsync(Guid request, string job, string[] keys) =>
        AnswerAsync(request, () => keeper.ReleaseAsync(job, keys));

    public Task<string[]?> DiscardAsync(Guid request, string key) =>
        AnswerAsync(request, () => keeper.DiscardAsync(key));

    public Task<string[]> UsersAsync() => Task.FromResult(keeper.Users);

    public async Task<ResultState[]> ReserveAsync(Guid? lease, string[] keys)
    {
        if (keeper is { Users.Length: > 1, HasListed: false })
            await keeper.ListAsync();

        return reservations.Reserve(lease, keys, keeper.Stored);
    }

    public Task RenewAsync(Guid lease)
    {
        reservations.Renew(lease);
        return Task.CompletedTask;
    }

    public Task FinishAsync(Guid lease, string[] stored)
    {
        keeper.Stored.UnionWith(stored);
        reservations.End(lease);
        return Task.CompletedTask;
    }

    public void Dispose() => keeper?.Dispose();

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
