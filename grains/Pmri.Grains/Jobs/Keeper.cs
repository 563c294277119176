using Pmri.Grains.State;
using Pmri.Storage.Errors;
using Pmri.Studies.Plans;

namespace Pmri.Grains.Jobs;

/// <summary>
/// The life of a job or a study. Calls only record what should happen. <see cref="AdvanceAsync"/> then brings the store
/// and the queue into line with that, one step at a time, so the keeper can be lost at any moment and a new one carries
/// on. Calls interleave, on one thread at a time.
/// </summary>
internal abstract class Keeper(string id, JobRecord record, IJobServices services, TimeProvider clock) : IDisposable
{
    public static readonly TimeSpan Tick = TimeSpan.FromSeconds(1);

    /// <summary>How long a call waits for news before it answers without.</summary>
    public static readonly TimeSpan LongestWait = TimeSpan.FromMilliseconds(250);

    /// <summary>A deletion that storage refuses is tried again this often, or when it is asked for again.</summary>
    public static readonly TimeSpan RefusalPause = TimeSpan.FromSeconds(15);

    private readonly SemaphoreSlim saving = new(1);
    private (QueueState State, JobStatus? Ended)? announced;
    private Setback? own;
    private long lastRefused;

    public virtual JobSpec? Spec => record.Spec;

    /// <summary>Whether the job must be kept in memory although nobody calls.</summary>
    public bool IsActive => State is JobState.Running or JobState.Deleting;

    protected string Id => id;

    protected JobRecord Record => record;

    protected IJobServices Services => services;

    protected TimeProvider Clock => clock;

    protected Signal Changed { get; } = new();

    /// <summary>Null if there is no such job.</summary>
    protected JobState? State => record.Spec is null ? null : record.State;

    /// <summary>Whether nothing is still being stored for it.</summary>
    protected abstract bool IsQuiet { get; }

    public async Task CreateAsync(JobSpec spec, int total)
    {
        await ChangeAsync(now =>
            now.Spec is null
                ? new JobRecord
                {
                    Spec = spec,
                    Total = total,
                    Submitted = clock.GetUtcNow(),
                }
                : now
        );
        await AnnounceAsync();
    }

    public Task StartAsync() => ResumeAsync(from: JobState.Preparing);

    public virtual Task RecheckAsync() => ResumeAsync(from: JobState.Done);

    public async Task<JobStatus?> GetStatusAsync(bool wait)
    {
        if (wait && (IsActive || State == JobState.Preparing))
            await Task.WhenAny(Changed.Next, Task.Delay(LongestWait, clock));

        if (record.Spec is null)
            return null;

        var status = WithWork(StatusOf(Counted(record)));
        return IsActive && own is not null ? own.Mark(status) : status;
    }

    public Task CancelAsync() =>
        ChangeAsync(now => State is JobState.Preparing or JobState.Running ? Ended(now, JobState.Cancelled) : now);

    public async Task DeleteAsync()
    {
        own = null;
        await ChangeAsync(now => now.Spec is null ? now : now with { State = JobState.Deleting });
        await AnnounceAsync();

        // A keeper that died while it was being created or forgotten may have left the job in the queue.
        if (record.Spec is null)
            await services.ForgetAsync();
    }

    /// <summary>
    /// Called every <see cref="Tick"/>, and never twice at once. What it throws is also the job's setback.
    /// </summary>
    public async Task AdvanceAsync(CancellationToken cancellation)
    {
        var isResting =
            State == JobState.Deleting
            && own is { IsRefusal: true }
            && clock.GetElapsedTime(lastRefused) < RefusalPause;
        if (State is null or JobState.Preparing || isResting)
            return;

        Waits.Listener = cause => own = new(cause);
        try
        {
            await AnnounceAsync();
            await WorkAsync(cancellation);
            await AnnounceAsync();
            if (State == JobState.Deleting && IsQuiet)
                await EraseAsync(cancellation);

            own = null;
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            own = Setback.Of(error);
            lastRefused = clock.GetTimestamp();
            throw;
        }
    }

    public virtual void Dispose() => saving.Dispose();

    /// <summary>One step of what the job is for.</summary>
    protected abstract Task WorkAsync(CancellationToken cancellation);

    /// <summary>The record with the counts that are only in memory.</summary>
    protected abstract JobRecord Counted(JobRecord now);

    /// <summary>Adds what is running, and what holds that up.</summary>
    protected abstract JobStatus WithWork(JobStatus status);

    protected JobRecord Ended(JobRecord now, JobState state) =>
        Counted(now) with
        {
            State = state,
            Ended = clock.GetUtcNow(),
        };

    /// <summary>
    /// The queue hears first: a job that is running but not in the queue would never be asked for work.
    /// </summary>
    protected async Task ResumeAsync(JobState from)
    {
        if (State != from)
            return;

        await AnnounceAsync(JobState.Running);
        await ChangeAsync(now => now.State == from ? now with { State = JobState.Running, Ended = null } : now);
    }

    /// <summary>Callers see a new record only once it is stored.</summary>
    protected async Task ChangeAsync(Func<JobRecord, JobRecord> change)
    {
        await saving.WaitAsync();
        try
        {
            var next = change(record);
            if (next == record)
                return;

            await services.SaveAsync(next);
            record = next;
            services.Wake();
            Changed.Raise();
        }
        finally
        {
            saving.Release();
        }
    }

    protected virtual async Task EraseAsync(CancellationToken cancellation)
    {
        await services.EraseAsync(record.Spec!, cancellation);
        record = new();
        announced = null;
        Changed.Raise();
    }

    private JobStatus StatusOf(JobRecord now)
    {
        var reused = Math.Min(now.Reused ?? 0, now.Stored);
        var datasets = string.Join(", ", now.Spec!.Datasets.Select(dataset => dataset.Name));
        var elapsed = (now.Ended ?? clock.GetUtcNow()) - now.Submitted;
        return new(
            id,
            now.State,
            datasets,
            now.Submitted,
            now.Total,
            Computed: now.Stored - reused,
            reused,
            now.Failed,
            Running: 0,
            elapsed.TotalSeconds
        );
    }

    /// <summary>Makes known what state the job is in, or is about to enter.</summary>
    private async Task AnnounceAsync(JobState? coming = null)
    {
        await saving.WaitAsync();
        try
        {
            if (record.Spec is null)
                return;

            var state = coming ?? record.State;
            var ended = state is JobState.Done or JobState.Cancelled ? StatusOf(record) : null;
            var queued = state switch
            {
                JobState.Running => QueueState.Running,
                JobState.Deleting => QueueState.Deleting,
                _ => QueueState.Idle,
            };
            if (announced == (queued, ended))
                return;

            announced = null;
            await services.AnnounceAsync(queued, ended);
            announced = (queued, ended);
        }
        finally
        {
            saving.Release();
        }
    }
}
