using Pmri.Client.Results;

namespace Pmri.Client;

/// <summary>What a sweep found.</summary>
public sealed class SweepResults
{
    private readonly ResultSummary?[] summaries;

    internal SweepResults(
        JobStatus status,
        JobPlan plan,
        ResultSummary?[] summaries,
        IReadOnlyDictionary<int, string> failures
    )
    {
        Status = status;
        Plan = plan;
        this.summaries = summaries;
        Failures = failures;
        Points =
        [
            .. Enumerable
                .Range(0, plan.Points.Count)
                .Select(point => new PointResult(
                    point,
                    plan.Points,
                    [
                        .. plan.Manifests.Select(
                            (manifest, dataset) =>
                                VolumeResult.Of([
                                    .. manifest.Slices.Select(
                                        (_, slice) => summaries[plan.TaskAt(dataset, slice, point)]
                                    ),
                                ])
                        ),
                    ]
                )),
        ];
        Best = Winner.Choose(this);
        Warnings =
        [
            .. Winner.Warnings(this),
            .. summaries.Select(summary => summary?.Note).OfType<string>().Distinct(),
        ];
    }

    /// <summary>The job's status when the results were read.</summary>
    public JobStatus Status { get; }

    /// <summary>Every point, in the order of their numbers.</summary>
    public IReadOnlyList<PointResult> Points { get; }

    /// <summary>The winner among the points that are complete; null if none is.</summary>
    public PointResult? Best { get; }

    /// <summary>Reasons to look twice at the winner.</summary>
    public IReadOnlyList<string> Warnings { get; }

    internal JobPlan Plan { get; }

    /// <summary>The cause of each task that was given up.</summary>
    internal IReadOnlyDictionary<int, string> Failures { get; }

    /// <summary>The column that ranks the points, or null if they are not ranked.</summary>
    internal string? RankedBy =>
        Plan.Spec.Measurement.Holdout > 0 ? "holdout"
        : Plan.Spec.Measurement.AgainstReference ? "nmse"
        : null;

    /// <summary>Writes <c>results.csv</c>: one row for each slice and point.</summary>
    public void WriteCsv(TextWriter writer)
    {
        ArgumentNullException.ThrowIfNull(writer);
        ResultsTable.WriteSlices(this, writer);
    }

    internal ResultSummary? Summary(int task) => summaries[task];

    /// <summary>Lower is better.</summary>
    internal double Score(PointResult point) => (RankedBy == "holdout" ? point.Holdout : point.Nmse) ?? 0;

    /// <summary>The parameters that take more than one value.</summary>
    internal List<string> VariedParameters() =>
        [
            .. Parameters.Names.Where(name =>
                Plan.Spec.Grid.Axes.Any(axis =>
                    axis.Select(choice => choice.GetValueOrDefault(name)).Distinct().Skip(1).Any()
                )
            ),
        ];
}
