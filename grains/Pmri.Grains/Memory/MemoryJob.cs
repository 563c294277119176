using Pmri.Grains.Jobs;
using Pmri.Grains.State;
using Pmri.Storage.Errors;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;

namespace Pmri.Grains.Memory;

/// <summary>Runs a <see cref="JobKeeper"/> as Orleans would: its calls interleave, on one thread at a time.</summary>
internal sealed class MemoryJob : IJobGrain, IJobServices, IDisposable
{
    private readonly TaskFactory inTurn = new(new ConcurrentExclusiveSchedulerPair().ExclusiveScheduler);
    private readonly Signal woken = new();
    private readonly string id;
    private readonly IGrains grains;
    private readonly IBlobStore store;
    private readonly JobKeeper keeper;
    private readonly Task advancing;

    public MemoryJob(string id, IGrains grains, IBlobStore store, CancellationToken stopping)
    {
        this.id = id;
        this.grains = grains;
        this.store = store;
        keeper = new JobKeeper(id, new(), this, TimeProvider.System);
        advancing = inTurn.StartNew(() => AdvanceAsync(stopping), CancellationToken.None).Unwrap();
    }

    public Task CreateAsync(JobSpec spec, int total) => inTurn.StartNew(() => keeper.CreateAsync(spec, total)).Unwrap();

    public Task StartAsync() => inTurn.StartNew(keeper.StartAsync).Unwrap();

    public Task RecheckAsync() => inTurn.StartNew(keeper.RecheckAsync).Unwrap();

    public Task<JobSpec?> GetSpecAsync() => inTurn.StartNew(() => keeper.Spec);

    /// <summary>No other silo can take over, so a fault of the keeper ends the run.</summary>
    public Task<JobStatus?> GetStatusAsync(bool wait) =>
        advancing.Exception?.GetBaseException() is { } fault
            ? throw new StoreRefusedException($"The job cannot go on: {Text.OneLine(fault.Message)}")
            : inTurn.StartNew(() => keeper.GetStatusAsync(wait)).Unwrap();

    public Task CancelAsync() => inTurn.StartNew(keeper.CancelAsync).Unwrap();

    public Task DeleteAsync() => inTurn.StartNew(keeper.DeleteAsync).Unwrap();

    public Task<Lease?> LeaseAsync(Guid id, int heldSlice, Abilities abilities) =>
        inTurn.StartNew(() => keeper.LeaseAsync(id, heldSlice, abilities)).Unwrap();

    public Task<bool> RenewAsync(LeaseClaim[] leases, string? setback) =>
        inTurn.StartNew(() => keeper.Renew(leases, setback));

    public Task<bool> ReportAsync(Guid lease, TaskOutcome[] outcomes) =>
        inTurn.StartNew(() => keeper.Report(lease, outcomes));

    public void Dispose() => keeper.Dispose();

    Task IJobServices.SaveAsync(JobRecord record) => Task.CompletedTask;

    Task IJobServices.AnnounceAsync(QueueState state, JobStatus? ended) => grains.Queue.SetAsync(id, state);

    Task<TaskLender> IJobServices.SurveyAsync(JobSpec spec, CancellationToken cancellation) =>
        JobSurvey.CreateLenderAsync(id, spec, grains, store, TimeProvider.System, cancellation);

    Task IJobServices.StoreFailuresAsync(IReadOnlyList<AbandonedTask> tasks, CancellationToken cancellation) =>
        JobSurvey.StoreFailuresAsync(id, tasks, store, cancellation);

    async Task IJobServices.EraseAsync(JobSpec spec, CancellationToken cancellation)
    {
        await Task.Run(() => JobEraser.EraseAsync(id, spec, grains, store, cancellation), cancellation);
        await grains.Queue.SetAsync(id, null);
    }

    Task IJobServices.ForgetAsync() => grains.Queue.SetAsync(id, null);

    void IJobServices.Wake() => woken.Raise();

    private async Task AdvanceAsync(CancellationToken stopping)
    {
        while (!stopping.IsCancellationRequested)
        {
            var news = woken.Next;
            await keeper.AdvanceAsync(stopping);
            await Task.WhenAny(news, Task.Delay(JobKeeper.Tick, stopping));

            // A wake comes from inside the keeper, which must finish its step first.
            await Task.Yield();
        }
    }
}
