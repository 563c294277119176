using System.Diagnostics.CodeAnalysis;
using Pmri.Client;
using Pmri.Storage.Blobs;
using Pmri.Studies.Plans;

namespace Pmri.Studies.Rankings;

/// <summary>What ranks the points of a job.</summary>
[Experimental("PMRI_INTERNAL")]
public enum Criterion
{
    None,
    Nmse,
    Holdout,
}

/// <summary>A job's points with their measures, and the best of them.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed class Standings
{
    /// <param name="plan">The job.</param>
    /// <param name="summaries">Of each task; null where it has no result.</param>
    public Standings(JobPlan plan, IReadOnlyList<ResultSummary?> summaries)
    {
        Plan = plan;
        Summaries = summaries;
        Points = [.. Enumerable.Range(0, plan.Points.Count).Select(ResultOf)];
        Best = ChooseBest();
    }

    public JobPlan Plan { get; }

    public IReadOnlyList<ResultSummary?> Summaries { get; }

    public IReadOnlyList<PointResult> Points { get; }

    /// <summary>The winner among the points that are complete; null if none is.</summary>
    public PointResult? Best { get; }

    public Criterion Criterion =>
        Plan.Spec.Measurement switch
        {
            { Holdout: > 0 } => Criterion.Holdout,
            { AgainstReference: true } => Criterion.Nmse,
            _ => Criterion.None,
        };

    /// <summary>The column that ranks the points, or null if they are not ranked.</summary>
    public string? RankedBy => Criterion == Criterion.None ? null : Criterion.ToString().ToLowerInvariant();

    /// <summary>Lower is better.</summary>
    public double Score(PointResult point) => (Criterion == Criterion.Holdout ? point.Holdout : point.Nmse) ?? 0;

    /// <summary>The parameters that take more than one value.</summary>
    public List<string> VariedParameters()
    {
        return [.. Plan.Points.ParameterNames.Where(name => Plan.Spec.Grid.Axes.Any(axis => Varies(axis, name)))];

        static bool Varies(Dictionary<string, string>[] axis, string name) =>
            axis.DistinctBy(choice => choice.GetValueOrDefault(name)).Skip(1).Any();
    }

    private PointResult ResultOf(int point)
    {
        return new PointResult(point, Plan.Points, [.. Plan.Manifests.Select(VolumeOf)]);

        VolumeResult VolumeOf(DatasetManifest manifest, int dataset) =>
            VolumeResult.Of([.. manifest.Slices.Select((_, slice) => Summaries[Plan.TaskAt(dataset, slice, point)])]);
    }

    private PointResult? ChooseBest()
    {
        var complete = Points.Where(point => point.IsComplete).ToList();
        if (complete.Count == 0 || Criterion == Criterion.None)
            return complete.FirstOrDefault();
        var lowest = complete.Min(Score);

        // Withheld samples see step 1 only, so points that differ after it tie, and the noise level decides.
        var advice = NoiseRule.Advise(Plan.Manifests);
        return complete
            .Where(point => Score(point).Equals(lowest))
            .MinBy(point => NoiseRule.Distance(point.Settings, advice));
    }
}
