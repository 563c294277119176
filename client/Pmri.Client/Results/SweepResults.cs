using Pmri.Client.Results;
using Pmri.Client.Rivals;
using Pmri.Storage.Blobs;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;
using Pmri.Studies.Rankings;

namespace Pmri.Client;

/// <summary>What a sweep found.</summary>
public sealed class SweepResults
{
    private const int MaxCauses = 5;
    private const int MaxLines = 12;

    internal SweepResults(
        JobStatus status,
        Standings standings,
        IReadOnlyDictionary<int, TaskFailure> failures,
        IReadOnlyList<Rival>? rivals = null,
        IEnumerable<string>? ofRivals = null
    )
    {
        Rivals = rivals ?? [];
        Status = status;
        Standings = standings;
        Failures = failures;
        Winners = [.. standings.Contests.Select(contest => contest.Winner)];
        Doubts = [.. Verdicts.Of(standings, Best?.Point).Union(Winners.Skip(1).SelectMany(DoubtsOfOtherWinner))];
        Warnings =
        [
            .. AboutJob(),
            .. Plan.Spec.Skipped ?? [],
            .. Doubts,
            .. Verdicts.OfLosers(standings).Take(MaxLines),
            .. Caveats.Of(standings),
            .. ofRivals ?? [],
            .. standings.Contests.SelectMany(contest => Disagreements.Of(standings, contest, Rivals)).Take(MaxLines),
        ];
    }

    /// <summary>The job's status when the results were read.</summary>
    public JobStatus Status { get; }

    /// <summary>Every point, in the order of their numbers.</summary>
    public IReadOnlyList<PointResult> Points => Standings.Points;

    /// <summary>The winner among the complete points of the first sampling; null if no point is complete.</summary>
    public PointResult? Best => Standings.Best;

    /// <summary>The winner under each sampling. Points that keep other samples are never compared.</summary>
    public IReadOnlyList<PointResult> Winners { get; }

    /// <summary>Other programs' images, once they are scored.</summary>
    internal IReadOnlyList<Rival> Rivals { get; }

    internal IReadOnlyList<Comparison> Comparisons =>
        field ??= [.. Standings.Contests.Select(contest => Comparison.Of(contest, Standings, Rivals))];

    /// <summary>Reasons to look twice at the winner.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>Those warnings that say that the winner's images are probably wrong.</summary>
    public IReadOnlyList<string> Doubts { get; }

    /// <summary>
    /// Each varied parameter's share of the variance in the ranking measure, under the first sampling, the largest
    /// first. It is empty unless two parameters or more vary over four complete points or more.
    /// </summary>
    public IReadOnlyList<KeyValuePair<string, double>> Importance =>
        field ??= Standings.Contests is [var first, ..]
            ? ParameterImportance.Of(Standings, first, Standings.Measure)
            : [];

    internal IEnumerable<string> TuningScans => Plan.TuningDatasets.Select(dataset => Plan.Spec.Datasets[dataset].Name);

    /// <summary>Says which scans chose the settings; null if all did.</summary>
    internal string? Split =>
        Plan.HoldsOutScans
            ? $"Settings were chosen on {Verdicts.Some(TuningScans)}, and are scored on "
                + $"{Text.Count(Plan.ScoredDatasets.Count, "other scan")}."
            : null;

    internal Standings Standings { get; }

    internal JobPlan Plan => Standings.Plan;

    /// <summary>Why each task was given up.</summary>
    internal IReadOnlyDictionary<int, TaskFailure> Failures { get; }

    /// <summary>Writes <c>results.csv</c>: one row for each slice and point.</summary>
    public void WriteCsv(TextWriter writer)
    {
        ArgumentNullException.ThrowIfNull(writer);
        ResultsTable.WriteSlices(this, writer);
    }

    /// <summary>The same results, with the error of what changes along each series.</summary>
    internal async Task<SweepResults> WithChangeAsync(ChangeScorer scorer, CancellationToken cancellation) =>
        await scorer.RunAsync(cancellation) is var scored && scored != Standings ? new(Status, scored, Failures) : this;

    /// <summary>The same results, beside the other programs' images that the sweep names.</summary>
    internal async Task<SweepResults> WithOtherProgramsAsync(IBlobStore store, CancellationToken cancellation)
    {
        var (others, warnings) = await new RivalScorer(Plan, store).RunAsync(cancellation);
        return others.Count == 0 && warnings.Count == 0 ? this : new(Status, Standings, Failures, others, warnings);
    }

    private IEnumerable<string> DoubtsOfOtherWinner(PointResult winner) =>
        Verdicts
            .Of(Standings, winner.Point)
            .Except(Verdicts.Of(Standings, point: null))
            .Select(doubt => Standings.About(winner.Settings.Undersampling, doubt));

    private IEnumerable<string> AboutJob()
    {
        var causes = Failures
            .GroupBy(failure => failure.Value.Cause, failure => failure.Key)
            .OrderByDescending(tasks => tasks.Count());
        foreach (var tasks in causes.Take(MaxCauses))
            yield return $"{Text.Count(tasks.Count(), "task")} failed{Where(tasks)}: {tasks.Key}";
        if (Status.Setback is { } setback)
            yield return setback;
        if (Status.State != JobState.Done)
        {
            yield return Invariant(
                $"The job is {Status.StateName()}, with {Status.Finished:N0} of {Status.Total:N0} tasks "
                    + $"finished. Only complete settings compete."
            );
        }
    }

    /// <summary>Names the images, if the tasks are of some and not all of one scan.</summary>
    private string Where(IEnumerable<int> tasks)
    {
        var images = tasks.Select(task => Plan.Locate(task).Slice).ToHashSet();
        return Plan.Manifests.Length == 1 && images.Count < Plan.Slices
            ? $", in {Verdicts.Names(Plan, 0, images)}"
            : "";
    }
}
