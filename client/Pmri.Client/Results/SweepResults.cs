using Pmri.Client.Results;
using Pmri.Storage.Blobs;
using Pmri.Studies.Plans;
using Pmri.Studies.Rankings;

namespace Pmri.Client;

/// <summary>What a sweep found.</summary>
public sealed class SweepResults
{
    private const int MaxCauses = 5;

    internal SweepResults(JobStatus status, Standings standings, IReadOnlyDictionary<int, TaskFailure> failures)
    {
        Status = status;
        Standings = standings;
        Failures = failures;
        Warnings = [.. AboutJob(), .. Doubts.Of(standings)];
    }

    /// <summary>The job's status when the results were read.</summary>
    public JobStatus Status { get; }

    /// <summary>Every point, in the order of their numbers.</summary>
    public IReadOnlyList<PointResult> Points => Standings.Points;

    /// <summary>The winner among the points that are complete; null if none is.</summary>
    public PointResult? Best => Standings.Best;

    /// <summary>Reasons to look twice at the winner.</summary>
    public IReadOnlyList<string> Warnings { get; }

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

    private IEnumerable<string> AboutJob()
    {
        var causes = Failures.Values.CountBy(failure => failure.Cause).OrderByDescending(cause => cause.Value);
        foreach (var (cause, count) in causes.Take(MaxCauses))
            yield return $"{Text.Count(count, "task")} failed: {cause}";
        if (Status.Setback is { } setback)
            yield return setback;
        if (Status.State != JobState.Done)
        {
            yield return Invariant(
                $"The job is {Status.StateName()}, with {Status.Finished:N0} of {Status.Total:N0} tasks "
                    + $"finished. Only complete points compete."
            );
        }
    }
}
