using Orleans.Concurrency;
using Pmri.Grains.State;
using Pmri.Storage.Stores;

namespace Pmri.Grains.Jobs;

[GrainType("job")]
[Reentrant]
internal sealed class JobGrain(
    [PersistentState("job")] IPersistentState<JobRecord> stored,
    IBlobStore store,
    TimeProvider clock,
    ILogger<JobGrain> logger
) : KeeperGrain<JobKeeper>(stored, store, clock, logger), IJobGrain
{
    public Task<Lease?> LeaseAsync(Guid id, int heldSlice, Abilities abilities) =>
        Keeper.LeaseAsync(id, heldSlice, abilities);

    public Task<bool> RenewAsync(LeaseClaim[] leases, string? setback) =>
        Task.FromResult(Keeper.Renew(leases, setback));

    public Task<bool> ReportAsync(Guid lease, TaskOutcome[] outcomes) =>
        Task.FromResult(Keeper.Report(lease, outcomes));

    protected override JobKeeper CreateKeeper(JobRecord record, IBlobStore blobs, TimeProvider time) =>
        new(Id, record, this, time);
}
