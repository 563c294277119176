using Microsoft.Extensions.DependencyInjection;
using Orleans.Timers;
using Pmri.Grains.State;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;

namespace Pmri.Grains.Jobs;

/// <summary>Gives a <see cref="Jobs.Keeper"/> its timer, its storage and the other grains.</summary>
internal abstract partial class KeeperGrain<TKeeper>(
    IPersistentState<JobRecord> stored,
    IBlobStore store,
    TimeProvider clock,
    ILogger logger
) : Grain, IJobServices, IRemindable, IDisposable
    where TKeeper : Keeper
{
    private const string ReminderName = "resume";
    private static readonly TimeSpan ReminderPeriod = TimeSpan.FromMinutes(1);

    private IGrainTimer timer = null!;

    protected TKeeper Keeper { get; private set; } = null!;

    protected OrleansGrains Grains => new(GrainFactory);

    protected string Id => this.GetPrimaryKeyString();

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        Keeper = CreateKeeper(stored.State, store, clock);
        timer = this.RegisterGrainTimer(
            AdvanceAsync,
            new GrainTimerCreationOptions(TimeSpan.Zero, Jobs.Keeper.Tick) { Interleave = true }
        );
        return Task.CompletedTask;
    }

    public Task CreateAsync(JobSpec spec, int total) => Keeper.CreateAsync(spec, total);

    public Task StartAsync() => Keeper.StartAsync();

    public Task RecheckAsync() => Keeper.RecheckAsync();

    public Task<JobSpec?> GetSpecAsync() => Task.FromResult(Keeper.Spec);

    public Task<JobStatus?> GetStatusAsync(bool wait) => Keeper.GetStatusAsync(wait);

    public Task CancelAsync() => Keeper.CancelAsync();

    public Task DeleteAsync() => Keeper.DeleteAsync();

    /// <summary>Activation alone sets the job going again.</summary>
    public Task ReceiveReminder(string reminderName, TickStatus status) =>
        Keeper.Spec is null ? RemindAsync(false) : Task.CompletedTask;

    public void Dispose() => Keeper?.Dispose();

    Task IJobServices.SaveAsync(JobRecord record) => this.SaveAsync(stored, record);

    Task IJobServices.ForgetAsync() => Grains.Queue.SetAsync(Id, null);

    void IJobServices.Wake() => timer.Change(TimeSpan.Zero, Jobs.Keeper.Tick);

    async Task IJobServices.AnnounceAsync(QueueState state, JobStatus? ended)
    {
        await Grains.Queue.SetAsync(Id, state, ended);
        await RemindAsync(state != QueueState.Idle);
    }

    async Task<TaskLender> IJobServices.SurveyAsync(JobSpec spec, CancellationToken cancellation)
    {
        // A grain's own properties must not be read from the thread pool.
        var id = Id;
        var grains = Grains;
        return await JobSurvey.CreateLenderAsync(id, spec, grains, store, clock, cancellation);
    }

    async Task IJobServices.StoreFailuresAsync(IReadOnlyList<AbandonedTask> tasks, CancellationToken cancellation)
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

    protected abstract TKeeper CreateKeeper(JobRecord record, IBlobStore blobs, TimeProvider time);

    private async Task AdvanceAsync(CancellationToken cancellation)
    {
        try
        {
            await Keeper.AdvanceAsync(cancellation);
            if (Keeper.IsActive)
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
