using Pmri.Grains.Jobs;
using Pmri.Grains.State;
using Pmri.Reconstruction.Catalogue;
using Pmri.Storage.Errors;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;
using Pmri.Studies.Search;

namespace Pmri.Grains.Studies;

/// <summary>
/// Runs a search. It stores its trials only to show them: a new keeper begins at the first round, and finds the jobs of
/// the earlier ones done.
/// </summary>
internal sealed class StudyKeeper(
    string id,
    JobRecord record,
    IJobServices services,
    TimeProvider clock,
    IGrains grains,
    IBlobStore store
) : Keeper(id, record, services, clock)
{
    private Search? search;
    private bool rechecks;
    private bool areRoundsStopped;

    /// <summary>Its points are those that were tried on all slices, once there are any.</summary>
    public override JobSpec? Spec
    {
        get
        {
            var spec = Record.Spec;
            var complete = spec?.Search!.Trials.Where(trial => trial.Score is not null && trial.Slices == Record.Slices)
                .Select(trial => trial.Values)
                .ToArray();
            return complete is [_, ..] ? spec! with { Grid = spec.Grid with { Axes = [complete] } } : spec;
        }
    }

    protected override bool IsQuiet => search is null && areRoundsStopped;

    public override Task RecheckAsync()
    {
        rechecks = true;
        search?.Stop.Cancel();
        return base.RecheckAsync();
    }

    public async Task ExtendAsync(int budget)
    {
        if (Record.Spec?.Search is not { } plan || State is JobState.Deleting or JobState.Preparing)
            throw new InvalidInputException($"Job {Id} has not started, or is being deleted.");

        if (budget < plan.Budget)
            throw new InvalidInputException(
                Invariant($"The search has a budget of {plan.Budget} already. Give the new total.")
            );

        search?.Stop.Cancel();
        await ChangeAsync(now =>
            now.Spec!.Search!.Budget >= budget
                ? now
                : now with
                {
                    Spec = now.Spec with { Search = now.Spec.Search with { Budget = budget } },
                }
        );
        search?.Stop.Cancel();
        await ResumeAsync(from: State == JobState.Cancelled ? JobState.Cancelled : JobState.Done);
    }

    public override void Dispose()
    {
        search?.Stop.Cancel();
        base.Dispose();
    }

    protected override async Task WorkAsync(CancellationToken cancellation)
    {
        if (State != JobState.Running)
            search?.Stop.Cancel();

        if (search is { Ended.IsCompleted: true } ended)
        {
            search = null;
            if (!ended.Stop.IsCancellationRequested)
                await ended.Ended;
        }

        if (search is null && State == JobState.Running)
            await BeginAsync(cancellation);
        else if (search is null && State == JobState.Deleting)
            areRoundsStopped = await DeleteRoundsAsync(cancellation);
        else if (search is null && State == JobState.Cancelled && !areRoundsStopped)
            areRoundsStopped = await CancelRoundsAsync(cancellation);
    }

    protected override JobRecord Counted(JobRecord now) => now;

    protected override JobStatus WithWork(JobStatus status)
    {
        if (State != JobState.Running || search?.Rounds.Current is not { } round)
            return status;

        // A round that waits for a silo holds up all that is left.
        var computed = Math.Max(status.Computed, search.Rounds.Computed + round.Computed);
        var isStuck = round.Unserved > 0 && round.Finished + round.Unserved >= round.Total;
        return status with
        {
            Computed = Math.Min(computed, status.Total - status.Reused),
            Running = round.Running,
            Unserved = isStuck ? status.Total - status.Finished : round.Unserved,
            Setback = round.Setback,
            IsRefused = round.IsRefused,
        };
    }

    /// <summary>Neither the method nor what it joins can be searched, so the first point groups as all do.</summary>
    private static IEnumerable<int[]> SeriesOf(JobPlan whole) =>
        whole.TuningDatasets.SelectMany(index =>
        {
            var dataset = whole.Spec.Datasets[index];
            var first = whole.TaskAt(index, slice: 0, point: 0) / whole.Points.Count;
            var parts = dataset.Series?.Split(dataset.Series.JoinedBy(whole.Points[0]))
                ?? Enumerable.Range(0, whole.Manifests[index].Slices.Length).Chunk(1);
            return parts.Select(part => Array.ConvertAll(part, slice => first + slice));
        });

    private async Task BeginAsync(CancellationToken cancellation)
    {
        var whole = await grains.LoadPlanAsync(Record.Spec!, MethodCatalogue.BuiltIn, cancellation);
        areRoundsStopped = false;
        search = new(new(Id, whole, grains, store) { Rechecks = rechecks });
        search.Ended = SearchAsync(whole, search.Rounds, search.Stop.Token);
    }

    private async Task SearchAsync(JobPlan whole, StudyRounds rounds, CancellationToken cancellation)
    {
        var plan = whole.Spec.Search!;
        var study = new Study(plan, whole.Spec.Grid.Axes[0][0], whole.Slices) { Series = [.. SeriesOf(whole)] };
        await ChangeAsync(now => now with { Slices = whole.Slices, Total = plan.Budget * whole.Slices });
        while (await study.RunRoundAsync((points, slices) => rounds.ScoreAsync(points, slices, cancellation)))
            await ChangeAsync(now => now.Spec is not null && study.Spent > now.Stored ? Progressed(now) : now);

        // With no point to show, its first stands for all, with the cause.
        var failed = study.Trials.Any(trial => trial.Score is not null && trial.Slices == whole.Slices)
            ? 0
            : whole.Tasks;
        if (failed > 0)
            await Services.StoreFailuresAsync(
                [
                    .. Enumerable
                        .Range(0, failed)
                        .Select(task => new AbandonedTask(task, rounds.Failure ?? new("No setting was completed."))),
                ],
                cancellation
            );

        await ChangeAsync(now =>
            IsStillWanted(now)
                ? Ended(Progressed(now) with { Total = study.Spent + failed, Failed = failed }, JobState.Done)
                : now
        );
        rechecks &= cancellation.IsCancellationRequested;

        bool IsStillWanted(JobRecord now) =>
            State == JobState.Running
            && now.Spec!.Search!.Budget == plan.Budget
            && !cancellation.IsCancellationRequested;

        JobRecord Progressed(JobRecord now) =>
            now with
            {
                Spec = now.Spec! with { Search = now.Spec.Search! with { Trials = [.. study.Trials] } },
                Stored = study.Spent,
                Reused = Math.Max(0, study.Spent - rounds.Computed),
            };
    }

    private async Task<List<IJobGrain>> RoundsAsync(CancellationToken cancellation) =>
        [
            .. (await GrainCalls.RetryAsync(grains.Queue.ListAsync, cancellation))
                .Keys.Where(job => job.StartsWith(Id + JobIds.RoundMark, StringComparison.Ordinal))
                .Select(grains.Job),
        ];

    private async Task<bool> CancelRoundsAsync(CancellationToken cancellation)
    {
        foreach (var round in await RoundsAsync(cancellation))
            await GrainCalls.RetryAsync(round.CancelAsync, cancellation);

        return true;
    }

    /// <returns>Whether they are all gone.</returns>
    private async Task<bool> DeleteRoundsAsync(CancellationToken cancellation)
    {
        var rounds = await RoundsAsync(cancellation);
        foreach (var round in rounds)
        {
            var status = await GrainCalls.RetryAsync(() => round.GetStatusAsync(wait: false), cancellation);
            if (status is { IsRefused: true, State: JobState.Deleting })
                throw new StoreRefusedException(status.Setback!);

            if (status?.State != JobState.Deleting)
                await GrainCalls.RetryAsync(round.DeleteAsync, cancellation);
        }

        return rounds.Count == 0;
    }

    /// <summary>One run through the rounds.</summary>
    private sealed record Search(StudyRounds Rounds)
    {
        public CancellationTokenSource Stop { get; } = new();

        public Task Ended { get; set; } = Task.CompletedTask;
    }
}
