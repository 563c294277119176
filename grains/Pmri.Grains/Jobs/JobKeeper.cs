using Pmri.Grains.State;

namespace Pmri.Grains.Jobs;

/// <summary>Lends a job's tasks to workers, and keeps count of what they store.</summary>
internal sealed class JobKeeper(string id, JobRecord record, IJobServices services, TimeProvider clock)
    : Keeper(id, record, services, clock)
{
    /// <summary>
    /// After this long without a renewal, no worker is still storing a result: first if no lease is known of, then if
    /// one is.
    /// </summary>
    private static readonly TimeSpan QuietUnknown = TimeSpan.FromSeconds(1.5);
    private static readonly TimeSpan QuietLent = TimeSpan.FromSeconds(5);
    private const int FailuresAtOnce = 32;

    private readonly Queue<AbandonedTask> abandoned = new();

    // What workers say before the survey is done, as they do after the grain has moved to another silo.
    private readonly Dictionary<Guid, TaskOutcome[]> earlyReports = [];
    private readonly Dictionary<Guid, LeaseClaim> earlyClaims = [];
    private TaskLender? lender;
    private Setback? ofWorkers;
    private int reusedAtSurvey;
    private int rechecks;
    private long lastAged = clock.GetTimestamp();
    private long lastRenewed = clock.GetTimestamp();

    /// <summary>A worker that is still storing a result would leave it behind a deletion.</summary>
    protected override bool IsQuiet =>
        (lender is null ? Record.Stored + Record.Failed == Record.Total : lender.Board.Lent == 0)
        || Clock.GetElapsedTime(lastRenewed) > (lender is null ? QuietUnknown : QuietLent);

    private bool HasJustCompleted => State == JobState.Running && lender is { Board.IsComplete: true };

    public override Task RecheckAsync()
    {
        lender = null;
        rechecks++;
        return base.RecheckAsync();
    }

    public async Task<Lease?> LeaseAsync(Guid lease, int heldSlice, Abilities abilities)
    {
        if (lender is null && State is JobState.Running or JobState.Preparing)
            await Task.WhenAny(SurveyedAsync(), Task.Delay(LongestWait, Clock));

        var lent = State == JobState.Running ? lender?.Lend(lease, heldSlice, abilities) : null;
        if (lent is not null)
            lastRenewed = Clock.GetTimestamp();

        return lent;

        // Starting, counting what is stored, and the survey's end are a change each.
        async Task SurveyedAsync()
        {
            for (var changes = 0; lender is null && changes < 3; changes++)
                await Changed.Next;
        }
    }

    /// <returns>Whether the work is still wanted.</returns>
    public bool Renew(LeaseClaim[] leases, string? setback = null)
    {
        lastRenewed = Clock.GetTimestamp();
        if (setback is not null)
            ofWorkers = new(setback);

        foreach (var claim in leases)
        {
            if (lender is null)
                earlyClaims[claim.Id] = claim;
            else
                lender.Board.Renew(claim);
        }

        return State == JobState.Running;
    }

    /// <returns>Whether the job still exists.</returns>
    public bool Report(Guid lease, TaskOutcome[] outcomes)
    {
        if (State is null or JobState.Deleting && lender is null)
            return false;

        Array.ForEach(outcomes, Note);
        if (lender is null)
        {
            earlyReports[lease] = outcomes;
            return true;
        }

        lender.Board.Settle(lease, outcomes).ForEach(abandoned.Enqueue);
        if (lender.Board.IsComplete || abandoned.Count > 0)
            Services.Wake();

        return true;
    }

    protected override async Task WorkAsync(CancellationToken cancellation)
    {
        if (State == JobState.Running && lender is null)
            await SurveyAsync(cancellation);

        ExpireLeases();
        await GiveUpAsync(cancellation);

        if (HasJustCompleted)
            await ChangeAsync(now => HasJustCompleted ? Ended(now, JobState.Done) : now);
        else if (State == JobState.Cancelled && lender is { Board.Lent: 0 })
            await ChangeAsync(Counted);
    }

    protected override JobRecord Counted(JobRecord now) =>
        lender is null
            ? now
            : now with
            {
                Stored = lender.Board.Stored,
                Failed = lender.Board.Failed,
                Reused = reusedAtSurvey + lender.Board.Found,
            };

    protected override JobStatus WithWork(JobStatus status)
    {
        status = status with { Running = lender?.Board.Lent ?? 0 };
        if (State != JobState.Running || lender is null)
            return status;

        status = status with { Unserved = lender.Unserved, Setback = lender.Setback };
        return ofWorkers?.Mark(status) ?? status;
    }

    protected override async Task EraseAsync(CancellationToken cancellation)
    {
        lender = null;
        await base.EraseAsync(cancellation);
    }

    /// <summary>What has gone since it was counted is computed again, and no longer counts as reused.</summary>
    private static JobRecord Surveyed(JobRecord now, int stored)
    {
        var lost = Math.Max(0, now.Stored - stored);
        return now with
        {
            Reused = Math.Clamp((now.Reused ?? stored - now.Spec!.HeadStart) - lost, 0, stored),
            Stored = now.Stored - lost,
        };
    }

    private void Note(TaskOutcome outcome)
    {
        if (outcome.End == TaskEnd.Stored)
            ofWorkers = null;
        else if (outcome is { End: TaskEnd.Returned or TaskEnd.Unstorable, Cause: { } cause })
            ofWorkers = new(cause, IsRefusal: outcome.End == TaskEnd.Unstorable);
    }

    private async Task SurveyAsync(CancellationToken cancellation)
    {
        var begun = rechecks;
        var surveyed = await Services.SurveyAsync(Record.Spec!, cancellation);
        await ChangeAsync(now => Surveyed(now, surveyed.Board.Stored));

        // A result was removed meanwhile, and this survey may still have seen it.
        if (begun != rechecks)
            return;

        foreach (var claim in earlyClaims.Values)
            surveyed.Board.Renew(claim);

        foreach (var (lease, outcomes) in earlyReports)
            surveyed.Board.Settle(lease, outcomes).ForEach(abandoned.Enqueue);

        earlyClaims.Clear();
        earlyReports.Clear();
        reusedAtSurvey = Record.Reused!.Value;
        lender = surveyed;
        Changed.Raise();
    }

    /// <summary>Leases age by ticks, not by the clock: while this silo was paused, nobody could renew them.</summary>
    private void ExpireLeases()
    {
        if (Clock.GetElapsedTime(lastAged) < 0.9 * Tick)
            return;

        lastAged = Clock.GetTimestamp();
        lender?.Board.Age().ForEach(abandoned.Enqueue);
    }

    /// <summary>Stores the cause of each task that is given up before counting it.</summary>
    private async Task GiveUpAsync(CancellationToken cancellation)
    {
        while (abandoned.Count > 0 && State != JobState.Deleting)
        {
            var batch = abandoned.Take(FailuresAtOnce).ToList();
            await Services.StoreFailuresAsync(batch, cancellation);
            foreach (var failed in batch)
            {
                abandoned.Dequeue();
                lender?.Board.MarkFailed(failed.Task);
            }
        }
    }
}
