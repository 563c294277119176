using Pmri.Grains.State;
using Pmri.Studies.Plans;

namespace Pmri.Grains.Jobs;

/// <summary>
/// A job's life. Calls only record what should happen. <see cref="AdvanceAsync"/> then brings the store and the queue
/// into line with that, one step at a time, so the keeper can be lost at any moment and a new one carries on. Calls
/// interleave, on one thread at a time.
/// </summary>
internal sealed class JobKeeper(string id, JobRecord record, IJobServices services, TimeProvider clock) : IDisposable
{
    public static readonly TimeSpan Tick = TimeSpan.FromSeconds(1);

    /// <summary>How long a call waits for news before it answers without.</summary>
    public static readonly TimeSpan LongestWait = TimeSpan.FromMilliseconds(250);

    /// <summary>
    /// After this long without a renewal, no worker is still storing a result: first if no lease is known of, then if
    /// one is.
    /// </summary>
    private static readonly TimeSpan QuietUnknown = TimeSpan.FromSeconds(1.5);
    private static readonly TimeSpan QuietLent = TimeSpan.FromSeconds(5);

    private const int FailuresAtOnce = 32;

    private readonly SemaphoreSlim saving = new(1);
    private readonly Signal changed = new();
    private readonly Queue<Hopeless> hopeless = new();

    // What workers say before the survey is done, as they do after the grain has moved to another silo.
    private readonly Dictionary<Guid, TaskOutcome[]> earlyReports = [];
    private readonly Dictionary<Guid, LeaseClaim> earlyClaims = [];

    private LeaseDesk? desk;
    private JobState? announced;
    private int rechecks;
    private long lastAged = clock.GetTimestamp();
    private long lastRenewed = clock.GetTimestamp();

    public JobSpec? Spec => record.Spec;

    /// <summary>Whether the job must be kept in memory although nobody calls.</summary>
    public bool IsActive => State is JobState.Running or JobState.Deleting;

    /// <summary>Null if there is no such job.</summary>
    private JobState? State => record.Spec is null ? null : record.State;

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

    public Task RecheckAsync()
    {
        desk = null;
        rechecks++;
        return ResumeAsync(from: JobState.Done);
    }

    public async Task<JobStatus?> GetStatusAsync(bool wait)
    {
        if (wait && (IsActive || State == JobState.Preparing))
            await Task.WhenAny(changed.Next, Task.Delay(LongestWait, clock));
        if (record.Spec is null)
            return null;
        var now = Counted(record);
        var reused = Math.Min(now.Reused ?? 0, now.Stored);
        var datasets = string.Join(", ", record.Spec.Datasets.Select(dataset => dataset.Name));
        var elapsed = (now.Ended ?? clock.GetUtcNow()) - now.Submitted;
        var running = State == JobState.Running ? desk : null;
        return new JobStatus(
            id,
            now.State,
            datasets,
            now.Submitted,
            now.Total,
            Computed: now.Stored - reused,
            reused,
            now.Failed,
            Running: desk?.Board.Lent ?? 0,
            elapsed.TotalSeconds
        )
        {
            Unserved = running?.Unserved ?? 0,
            Setback = running?.Setback,
        };
    }

    public Task CancelAsync() =>
        ChangeAsync(now => State is JobState.Preparing or JobState.Running ? Ended(now, JobState.Cancelled) : now);

    public async Task DeleteAsync()
    {
        await ChangeAsync(now => now.Spec is null ? now : now with { State = JobState.Deleting });
        await AnnounceAsync();
    }

    public async Task<Lease?> LeaseAsync(Guid lease, int heldSlice, Abilities abilities)
    {
        if (desk is null && State is JobState.Running or JobState.Preparing)
            await Task.WhenAny(SurveyedAsync(), Task.Delay(LongestWait, clock));
        var lent = State == JobState.Running ? desk?.Lend(lease, heldSlice, abilities) : null;
        if (lent is not null)
            lastRenewed = clock.GetTimestamp();
        return lent;

        // Starting, counting what is stored, and the survey's end are a change each.
        async Task SurveyedAsync()
        {
            for (var changes = 0; desk is null && changes < 3; changes++)
                await changed.Next;
        }
    }

    /// <returns>Whether the work is still wanted.</returns>
    public bool Renew(LeaseClaim[] leases)
    {
        lastRenewed = clock.GetTimestamp();
        foreach (var claim in leases)
        {
            if (desk is null)
                earlyClaims[claim.Id] = claim;
            else
                desk.Board.Renew(claim);
        }

        return State == JobState.Running;
    }

    public void Report(Guid lease, TaskOutcome[] outcomes)
    {
        if (desk is null)
        {
            earlyReports[lease] = outcomes;
            return;
        }

        desk.Board.Settle(lease, outcomes).ForEach(hopeless.Enqueue);
        if (desk.Board.IsComplete || hopeless.Count > 0)
            services.Wake();
    }

    /// <summary>Called every <see cref="Tick"/>, and never twice at once.</summary>
    public async Task AdvanceAsync(CancellationToken cancellation)
    {
        if (State is null or JobState.Preparing)
            return;
        await AnnounceAsync();
        if (State == JobState.Running && desk is null)
            await SurveyAsync(cancellation);
        ExpireLeases();
        await GiveUpAsync(cancellation);
        if (HasJustCompleted())
            await ChangeAsync(now => HasJustCompleted() ? Ended(now, JobState.Done) : now);
        else if (State == JobState.Cancelled && desk is { Board.Lent: 0 })
            await ChangeAsync(Counted);
        if (State == JobState.Deleting && AreWorkersQuiet())
            await EraseAsync(cancellation);
    }

    public void Dispose() => saving.Dispose();

    private bool HasJustCompleted() => State == JobState.Running && desk is { Board.IsComplete: true };

    /// <summary>A worker that is still storing a result would leave it behind a deletion.</summary>
    private bool AreWorkersQuiet() =>
        desk is { Board.Lent: 0 } || clock.GetElapsedTime(lastRenewed) > (desk is null ? QuietUnknown : QuietLent);

    /// <summary>
    /// The queue hears first: a job that is running but not in the queue would never be asked for work.
    /// </summary>
    private async Task ResumeAsync(JobState from)
    {
        if (State != from)
            return;
        await AnnounceAsync(JobState.Running);
        await ChangeAsync(now => now.State == from ? now with { State = JobState.Running, Ended = null } : now);
    }

    private async Task SurveyAsync(CancellationToken cancellation)
    {
        var begun = rechecks;
        var surveyed = await services.SurveyAsync(record.Spec!, cancellation);
        await ChangeAsync(now => now with { Reused = Math.Min(now.Reused ?? int.MaxValue, surveyed.Board.Stored) });

        // A result was removed meanwhile, and this survey may still have seen it.
        if (begun != rechecks)
            return;
        foreach (var claim in earlyClaims.Values)
            surveyed.Board.Renew(claim);
        foreach (var (lease, outcomes) in earlyReports)
            surveyed.Board.Settle(lease, outcomes).ForEach(hopeless.Enqueue);
        earlyClaims.Clear();
        earlyReports.Clear();
        desk = surveyed;
        changed.Raise();
    }

    /// <summary>Leases age by ticks, not by the clock: while this silo was paused, nobody could renew them.</summary>
    private void ExpireLeases()
    {
        if (clock.GetElapsedTime(lastAged) < 0.9 * Tick)
            return;
        lastAged = clock.GetTimestamp();
        desk?.Board.Age().ForEach(hopeless.Enqueue);
    }

    /// <summary>Stores the cause of each task that is given up before counting it.</summary>
    private async Task GiveUpAsync(CancellationToken cancellation)
    {
        while (hopeless.Count > 0)
        {
            var batch = hopeless.Take(FailuresAtOnce).ToList();
            await services.StoreFailuresAsync(batch, cancellation);
            foreach (var failed in batch)
            {
                hopeless.Dequeue();
                desk?.Board.MarkFailed(failed.Task);
            }
        }
    }

    private async Task EraseAsync(CancellationToken cancellation)
    {
        await services.EraseAsync(record.Spec!, cancellation);
        record = new();
        desk = null;
        announced = null;
        changed.Raise();
    }

    /// <summary>Makes known what state the job is in, or is about to enter.</summary>
    private async Task AnnounceAsync(JobState? coming = null)
    {
        await saving.WaitAsync();
        try
        {
            var state = coming ?? record.State;
            if (record.Spec is null || announced == state)
                return;
            announced = null;
            await services.AnnounceAsync(
                state switch
                {
                    JobState.Running => QueueState.Running,
                    JobState.Deleting => QueueState.Deleting,
                    _ => QueueState.Idle,
                }
            );
            announced = state;
        }
        finally
        {
            saving.Release();
        }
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
            await services.SaveAsync(next);
            record = next;
            services.Wake();
            changed.Raise();
        }
        finally
        {
            saving.Release();
        }
    }

    private JobRecord Ended(JobRecord now, JobState state) =>
        Counted(now) with
        {
            State = state,
            Ended = clock.GetUtcNow(),
        };

    private JobRecord Counted(JobRecord now) =>
        desk is null ? now : now with { Stored = desk.Board.Stored, Failed = desk.Board.Failed };
}
