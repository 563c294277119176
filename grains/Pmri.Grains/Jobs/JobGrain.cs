using Microsoft.Extensions.DependencyInjection;
using Orleans.Concurrency;
using Orleans.Timers;

namespace Pmri.Grains.Jobs;

/// <summary>
/// Calls only record what should happen. A timer then brings the store and the queue into line with that, one step at
/// a time, so the grain can be lost at any moment and a new activation carries on.
/// </summary>
[GrainType("job")]
[Reentrant]
internal sealed partial class JobGrain(
    [PersistentState("job")] IPersistentState<JobRecord> stored,
    IBlobStore store,
    ILogger<JobGrain> logger
) : Grain, IJobGrain, IRemindable, IDisposable
{
    private const string ReminderName = "resume";
    private static readonly TimeSpan Tick = TimeSpan.FromSeconds(1);
    private readonly SemaphoreSlim saving = new(1);
    private readonly Queue<(int Task, string Cause)> hopeless = new();
    private readonly Dictionary<Guid, TaskOutcome[]> earlyReports = [];
    private readonly Dictionary<Guid, LeaseClaim> earlyClaims = [];
    private TaskCompletionSource changed = new();
    private IGrainTimer? timer;
    private JobRecord record = new();
    private (JobPlan Plan, TaskBoard Board)? work;
    private JobState? announced;
    private int rechecks;
    private long lastAged = Environment.TickCount64;
    private long lastRenewed = Environment.TickCount64;

    private string Id => this.GetPrimaryKeyString();

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        record = stored.State;
        timer = this.RegisterGrainTimer(
            AdvanceAsync,
            new GrainTimerCreationOptions(TimeSpan.Zero, Tick) { Interleave = true }
        );
        return Task.CompletedTask;
    }

    public async Task CreateAsync(JobSpec spec, int total)
    {
        await ChangeAsync(now =>
            now.Spec is null
                ? new JobRecord
                {
                    Spec = spec,
                    Total = total,
                    Submitted = DateTimeOffset.UtcNow,
                }
                : now
        );
        await AnnounceAsync();
    }

    /// <summary>
    /// The queue hears first: a job that is running but not in the queue would never be asked for work.
    /// </summary>
    public Task StartAsync() => ResumeAsync(from: JobState.Preparing);

    public Task RecheckAsync()
    {
        work = null;
        rechecks = rechecks + 1;
        return ResumeAsync(from: JobState.Done);
    }

    public Task<JobSpec?> GetSpecAsync() => Task.FromResult(record.Spec);

    public async Task<JobStatus?> GetStatusAsync(bool wait)
    {
        if (wait && record is { Spec: not null, State: JobState.Running or JobState.Deleting or JobState.Preparing })
            await Task.WhenAny(changed.Task, Task.Delay(250));
        if (record.Spec is null)
            return null;
        var now = Counted(record);
        var reused = Math.Min(now.Reused ?? 0, now.Stored);
        return new JobStatus(
            Id,
            now.State,
            string.Join(", ", record.Spec.Datasets.Select(dataset => dataset.Name)),
            now.Submitted,
            now.Total,
            now.Stored - reused,
            reused,
            now.Failed,
            work?.Board.Lent ?? 0,
            ((now.Ended ?? DateTimeOffset.UtcNow) - now.Submitted).TotalSeconds
        );
    }

    public Task CancelAsync() =>
        ChangeAsync(now =>
            now is { Spec: not null, State: JobState.Preparing or JobState.Running }
                ? Counted(now) with
                {
                    State = JobState.Cancelled,
                    Ended = DateTimeOffset.UtcNow,
                }
                : now
        );

    public async Task DeleteAsync()
    {
        await ChangeAsync(now => now.Spec is null ? now : now with { State = JobState.Deleting });
        await AnnounceAsync();
    }

    public async Task<Lease?> LeaseAsync(Guid id, int heldSlice, int algorithmVersion)
    {
        if (work is null && record is { Spec: not null, State: JobState.Running or JobState.Preparing })
            await Task.WhenAny(SurveyedAsync(), Task.Delay(250));
        if (
            record.State != JobState.Running
            || work is not var (plan, board)
            || plan.Spec.AlgorithmVersion != algorithmVersion
            || board.Lend(id, heldSlice) is not [var first, ..] tasks
        )
        {
            return null;
        }
        lastRenewed = Environment.TickCount64;
        TaskOrder Order(int task) =>
            new(task, plan.ResultKey(task), new(plan.Points[task % plan.Points.Count].Values), plan.Scale(task));
        var manifest = plan.ManifestOf(first);
        return new Lease(
            id,
            first / plan.Points.Count,
            plan.SliceHash(first),
            Array.ConvertAll(tasks, Order),
            plan.Spec.Measurement,
            manifest.ReferencePeak,
            manifest.TaskBytes
        );

        async Task SurveyedAsync()
        {
            for (var changes = 0; work is null && changes < 3; changes++)
                await changed.Task;
        }
    }

    public Task<bool> RenewAsync(LeaseClaim[] leases)
    {
        lastRenewed = Environment.TickCount64;
        foreach (var claim in leases)
        {
            if (work is null)
                earlyClaims[claim.Id] = claim;
            work?.Board.Renew(claim);
        }

        return Task.FromResult(record is { Spec: not null, State: JobState.Running });
    }

    public Task ReportAsync(Guid lease, TaskOutcome[] outcomes)
    {
        if (work is not var (_, board))
        {
            earlyReports[lease] = outcomes;
            return Task.CompletedTask;
        }

        board.Settle(lease, outcomes).ForEach(hopeless.Enqueue);
        if (board.IsComplete || hopeless.Count > 0)
            timer!.Change(TimeSpan.Zero, Tick);
        return Task.CompletedTask;
    }

    /// <summary>Activation alone sets the job going again.</summary>
    public Task ReceiveReminder(string reminderName, TickStatus status) =>
        record.Spec is null ? RemindAsync(false) : Task.CompletedTask;

    public void Dispose() => saving.Dispose();

    private async Task ResumeAsync(JobState from)
    {
        if (record.Spec is null || record.State != from)
            return;
        await AnnounceAsync(JobState.Running);
        await ChangeAsync(now => now.State == from ? now with { State = JobState.Running, Ended = null } : now);
    }

    private async Task AdvanceAsync(CancellationToken cancellation)
    {
        try
        {
            if (record.Spec is null || record.State == JobState.Preparing)
                return;
            await AnnounceAsync();
            if (record.State == JobState.Running && work is null)
                await SurveyAsync(record.Spec, cancellation);
            await GiveUpAsync(cancellation);
            if (record.State == JobState.Running && work is { Board.IsComplete: true })
            {
                await ChangeAsync(now =>
                    now.State == JobState.Running && work is { Board.IsComplete: true }
                        ? Counted(now) with
                        {
                            State = JobState.Done,
                            Ended = DateTimeOffset.UtcNow,
                        }
                        : now
                );
            }
            else if (record.State == JobState.Cancelled && work is { Board.Lent: 0 })
                await ChangeAsync(Counted);

            // A worker that is still storing a result would leave it behind.
            if (
                record.State == JobState.Deleting
                && (work is { Board.Lent: 0 } || Environment.TickCount64 - lastRenewed > (work is null ? 1500 : 5000))
            )
            {
                await EraseAsync(record.Spec, cancellation);
            }
            if (record is { Spec: not null, State: JobState.Running or JobState.Deleting })
                DelayDeactivation(TimeSpan.FromMinutes(1));
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            LogSetback(logger, Id, error.GetBaseException().Message);
        }
    }

    private async Task SurveyAsync(JobSpec spec, CancellationToken cancellation)
    {
        var id = Id;
        var grains = GrainFactory;
        var begun = rechecks;
        var plan = await JobPlan.LoadAsync(grains, spec, cancellation);
        var board = await Task.Run(() => JobSurvey.TakeAsync(id, plan, grains, store, cancellation), cancellation);
        await ChangeAsync(now => now with { Reused = Math.Min(now.Reused ?? int.MaxValue, board.Stored) });
        if (begun != rechecks)
            return;
        foreach (var claim in earlyClaims.Values)
            board.Renew(claim);
        foreach (var (lease, outcomes) in earlyReports)
            board.Settle(lease, outcomes).ForEach(hopeless.Enqueue);
        earlyClaims.Clear();
        earlyReports.Clear();
        work = (plan, board);
        Signal();
    }

    /// <summary>
    /// Takes back silent leases, and stores the cause of each task that is given up before counting it.
    /// </summary>
    private async Task GiveUpAsync(CancellationToken cancellation)
    {
        if (Environment.TickCount64 - lastAged >= 0.9 * Tick.TotalMilliseconds)
        {
            lastAged = Environment.TickCount64;
            work?.Board.Age().ForEach(hopeless.Enqueue);
        }

        while (hopeless.Take(32).ToList() is { Count: > 0 } batch)
        {
            var id = Id;
            await Task.WhenAll(
                batch.Select(failure =>
                    store.WriteOnceAsync(
                        BlobNames.Failure(id, failure.Task),
                        FailureBlob.Encode(failure.Cause),
                        cancellation
                    )
                )
            );
            LogGivenUp(logger, id, batch.Count, batch[0].Cause);
            foreach (var (task, _) in batch)
            {
                hopeless.Dequeue();
                work?.Board.MarkFailed(task);
            }
        }
    }

    private async Task EraseAsync(JobSpec spec, CancellationToken cancellation)
    {
        var id = Id;
        var grains = GrainFactory;
        await Task.Run(() => JobEraser.EraseAsync(id, spec, grains, store, cancellation), cancellation);
        await RemindAsync(false);
        await grains.GetGrain<IQueueGrain>(0).SetAsync(id, null);
        await this.SaveAsync(stored, null);
        record = new();
        work = null;
        announced = null;
        Signal();
    }

    /// <summary>
    /// Tells the queue, and the reminder service where there is one, what state the job is in or about to enter.
    /// </summary>
    private async Task AnnounceAsync(JobState? coming = null)
    {
        await saving.WaitAsync();
        try
        {
            var state = coming ?? record.State;
            if (record.Spec is null || announced == state)
                return;
            var queued = state switch
            {
                JobState.Running => QueueState.Running,
                JobState.Deleting => QueueState.Deleting,
                _ => QueueState.Idle,
            };
            announced = null;
            await GrainFactory.GetGrain<IQueueGrain>(0).SetAsync(Id, queued);
            await RemindAsync(queued != QueueState.Idle);
            announced = state;
        }
        finally
        {
            saving.Release();
        }
    }

    private async Task RemindAsync(bool wanted)
    {
        if (ServiceProvider.GetService<IReminderRegistry>() is null)
            return;
        if (wanted)
            await this.RegisterOrUpdateReminder(ReminderName, TimeSpan.FromMinutes(1), TimeSpan.FromMinutes(1));
        else if (await this.GetReminder(ReminderName) is { } reminder)
            await this.UnregisterReminder(reminder);
    }

    /// <summary>Callers see a new record only once it is stored.</summary>
    private async Task ChangeAsync(Func<JobRecord, JobRecord> change)
    {
        await saving.WaitAsync();
        try
        {
            var next = change(record);
            if (next == record)
                return;
            await this.SaveAsync(stored, next);
            record = next;
            timer!.Change(TimeSpan.Zero, Tick);
            Signal();
        }
        finally
        {
            saving.Release();
        }
    }

    private JobRecord Counted(JobRecord now) =>
        work is var (_, board) ? now with { Stored = board.Stored, Failed = board.Failed } : now;

    private void Signal()
    {
        var waiting = changed;
        changed = new();
        waiting.SetResult();
    }

    [LoggerMessage(LogLevel.Warning, "Job {Job} will try again: {Cause}")]
    private static partial void LogSetback(ILogger logger, string job, string cause);

    [LoggerMessage(LogLevel.Warning, "Job {Job} gave up {Count} tasks: {Cause}")]
    private static partial void LogGivenUp(ILogger logger, string job, int count, string cause);
}
