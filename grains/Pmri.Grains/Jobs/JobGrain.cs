using Microsoft.Extensions.DependencyInjection;
using Orleans.Concurrency;
using Orleans.Timers;
using Pmri.Grains.State;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;

namespace Pmri.Grains.Jobs;

/// <summary>Gives a <see cref="JobKeeper"/> its timer, its storage and the other grains.</summary>
[GrainType("job")]
[Reentrant]
internal sealed partial class JobGrain(
    [PersistentState("job")] IPersistentState<JobRecord> stored,
    IBlobStore store,
    TimeProvider clock,
    ILogger<JobGrain> logger
) : Grain, IJobGrain, IJobServices, IRemindable, IDisposable
{
    private const string ReminderName = "resume";
    private static readonly TimeSpan ReminderPeriod = TimeSpan.FromMinutes(1);
    private JobKeeper keeper = null!;
    private IGrainTimer timer = null!;

    private OrleansGrains Grains => new(GrainFactory);

    private string Id => this.GetPrimaryKeyString();

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        keeper = new JobKeeper(Id, stored.State, this, clock);
        timer = this.RegisterGrainTimer(
            AdvanceAsync,
            new GrainTimerCreationOptions(TimeSpan.Zero, JobKeeper.Tick) { Interleave = true }
        );
        return Task.CompletedTask;
    }

    public Task CreateAsync(JobSpec spec, int total) => keeper.CreateAsync(spec, total);

    public Task StartAsync() => keeper.StartAsync();

    public Task RecheckAsync() => keeper.RecheckAsync();

    public Task<JobSpec?> GetSpecAsync() => Task.FromResult(keeper.Spec);

    public Task<JobStatus?> GetStatusAsync(bool wait) => keeper.GetStatusAsync(wait);

    public Task CancelAsync() => keeper.CancelAsync();

    public Task DeleteAsync() => keeper.DeleteAsync();

    public Task<Lease?> LeaseAsync(Guid id, int heldSlice, Abilities abilities) =>
        keeper.LeaseAsync(id, heldSlice, abilities);

    public Task<bool> RenewAsync(LeaseClaim[] leases) => Task.FromResult(keeper.Renew(leases));

    public Task ReportAsync(Guid lease, TaskOutcome[] outcomes)
    {
        keeper.Report(lease, outcomes);
        return Task.CompletedTask;
    }

    /// <summary>Activation alone sets the job going again.</summary>
    public Task ReceiveReminder(string reminderName, TickStatus status) =>
        keeper.Spec is null ? RemindAsync(false) : Task.CompletedTask;

    public void Dispose() => keeper?.Dispose();

    Task IJobServices.SaveAsync(JobRecord record) => this.SaveAsync(stored, record);

    void IJobServices.Wake() => timer.Change(TimeSpan.Zero, JobKeeper.Tick);

    async Task IJobServices.AnnounceAsync(QueueState state)
    {
        await Grains.Queue.SetAsync(Id, state);
        await RemindAsync(state != QueueState.Idle);
    }

    async Task<LeaseDesk> IJobServices.SurveyAsync(JobSpec spec, CancellationToken cancellation)
    {
        // A grain's own properties must not be read from the thread pool.
        var id = Id;
        var grains = Grains;
        return await JobSurvey.OpenDeskAsync(id, spec, grains, store, clock, cancellation);
    }

    async Task IJobServices.StoreFailuresAsync(IReadOnlyList<Hopeless> tasks, CancellationToken cancellation)
    {
        await JobSurvey.StoreFailuresAsync(Id, tasks, store, cancellation);
        LogGivenUp(logger, Id, tasks.Count, tasks[0].Failure.Cause);
    }

    async Task IJobServices.EraseAsync(JobSpec spec, CancellationToken cancellation)
    {
        var id = Id;
        var grains = Grains;
        await Task.Run(() => JobEraser.EraseAsync(id, spec, grains, store, cancellation), cancellation);
        await RemindAsync(false);
        await grains.Queue.SetAsync(id, null);
        await this.SaveAsync(stored, null);
    }

    private async Task AdvanceAsync(CancellationToken cancellation)
    {
        try
        {
            await keeper.AdvanceAsync(cancellation);
            if (keeper.IsActive)
                DelayDeactivation(ReminderPeriod);
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            LogSetback(logger, Id, error.GetBaseException().Message);
        }
    }

    private async Task RemindAsync(bool wanted)
    {
        if (ServiceProvider.GetService<IReminderRegistry>() is null)
            return;
        if (wanted)
            await this.RegisterOrUpdateReminder(ReminderName, ReminderPeriod, ReminderPeriod);
        else if (await this.GetReminder(ReminderName) is { } reminder)
            await this.UnregisterReminder(reminder);
    }

    [LoggerMessage(LogLevel.Warning, "Job {Job} will try again: {Cause}")]
    private static partial void LogSetback(ILogger logger, string job, string cause);

    [LoggerMessage(LogLevel.Warning, "Job {Job} gave up {Count} tasks: {Cause}")]
    private static partial void LogGivenUp(ILogger logger, string job, int count, string cause);
}
