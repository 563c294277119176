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

    private readonly Dictionary<Guid, Task> requests = [];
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

    public Task<UInt128[]?> FindResultsAsync(Guid request, bool needsImages) =>
        AnswerAsync(request, () => keeper.ListAsync(needsImages));

    public Task<string[]?> ClaimAsync(Guid request, string job) => AnswerAsync(request, () => keeper.ClaimAsync(job));

    public Task<string[]?> ReleaseAsync(Guid request, string job, Remains remains) =>
        AnswerAsync(request, () => keeper.ReleaseAsync(job, remains));

    public Task<UInt128[]?> RepairAsync(Guid request, bool needsImages) =>
        AnswerAsync(request, () => keeper.RepairAsync(needsImages));

    public async Task<ResultState[]> ReserveAsync(Guid? lease, UInt128[] keys, bool needsImages) =>
        reservations.Reserve(lease, keys, await keeper.StoredAsync(needsImages));

    public Task RenewAsync(Guid lease)
    {
        reservations.Renew(lease);
        return Task.CompletedTask;
    }

    public Task FinishAsync(Guid lease, UInt128[] stored, bool haveImages)
    {
        keeper.Note(stored, haveImages);
        reservations.End(lease);
        return Task.CompletedTask;
    }

    public void Dispose() => keeper?.Dispose();

    private async Task<T[]?> AnswerAsync<T>(Guid request, Func<Task<T[]>> start)
    {
        if (!requests.TryGetValue(request, out var work))
            requests[request] = work = start();

        if (await Task.WhenAny(work, Task.Delay(LongestCall, clock)) != work)
            return null;

        requests.Remove(request);
        return await (Task<T[]>)work;
    }
}
