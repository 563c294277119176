using Orleans.Concurrency;
using Pmri.Grains.Jobs;
using Pmri.Grains.State;
using Pmri.Storage.Stores;

namespace Pmri.Grains.Studies;

/// <summary>
/// It has no tasks of its own. Workers ask it for some all the same, which wakes it after its silo has died.
/// </summary>
[GrainType("study")]
[Reentrant]
internal sealed class StudyGrain(
    [PersistentState("study")] IPersistentState<JobRecord> stored,
    IBlobStore store,
    TimeProvider clock,
    ILogger<StudyGrain> logger
) : KeeperGrain<StudyKeeper>(stored, store, clock, logger), IStudyGrain
{
    public Task ExtendAsync(int budget) => Keeper.ExtendAsync(budget);

    public Task<Lease?> LeaseAsync(Guid id, int heldSlice, Abilities abilities) => Task.FromResult<Lease?>(null);

    public Task<bool> RenewAsync(LeaseClaim[] leases, string? setback) => Task.FromResult(false);

    public Task<bool> ReportAsync(Guid lease, TaskOutcome[] outcomes) => Task.FromResult(true);

    protected override StudyKeeper CreateKeeper(JobRecord record, IBlobStore blobs, TimeProvider time) =>
        new(Id, record, this, time, Grains, blobs);
}
