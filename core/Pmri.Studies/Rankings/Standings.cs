using System.Diagnostics.CodeAnalysis;
using Pmri.Client;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Slices;
using Pmri.Storage.Blobs;
using Pmri.Studies.Plans;
using Pmri.Studies.Tables;

namespace Pmri.Studies.Rankings;

/// <summary>What ranks the points of a job.</summary>
[Experimental("PMRI_INTERNAL")]
public enum Criterion
{
    None,
    Reference,
    Holdout,
}

/// <summary>A job's points with their measures, and the best of them.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed class Standings
{
    /// <param name="plan">The job.</param>
    /// <param name="summaries">Of each task.</param>
    public Standings(JobPlan plan, TaskTable summaries)
    {
        Plan = plan;
        Summaries = summaries;
        var points = new PointResult[plan.Points.Count];
        Parallel.For(0, points.Length, point =>
            points[point] = new(point, plan, [.. plan.Manifests.Select((_, own) => VolumeOf(own, point))], Measure)
        );
        Points = points;
        Contests =
        [
            .. Points.Where(point => point.IsComplete).GroupBy(point => plan.Points.Sampling(point.Point)).Select(Rank),
        ];
    }

    public JobPlan Plan { get; }

    public TaskTable Summaries { get; }

    public IReadOnlyList<PointResult> Points { get; }

    /// <summary>Each sampling that has a complete point.</summary>
    public IReadOnlyList<Contest> Contests { get; }

    /// <summary>The winner of the first sampling; null if no point is complete.</summary>
    public PointResult? Best => Contests is [var first, ..] ? first.Winner : null;

    /// <summary>What ranks the points, or would if they were ranked.</summary>
    public Measure Measure =>
        field ??=
            Plan.Spec.Measure is { } chosen ? Measure.Named(chosen)
            : Criterion == Criterion.Holdout ? Measure.Holdout
            : Measure.Nmse;

    public Criterion Criterion =>
        Plan.Spec.Measurement switch
        {
            { Holdout: > 0 } => Criterion.Holdout,
            { AgainstReference: true } => Criterion.Reference,
            _ => Criterion.None,
        };

    /// <summary>The column that ranks the points, or null if they are not ranked.</summary>
    public string? RankedBy => Criterion == Criterion.None ? null : Measure.Key;

    /// <summary>Lower is better.</summary>
    public double Score(PointResult point) => point.TuningMean is { } mean ? Measure.Loss(mean) : 0;

    /// <summary>A point's method and varied values, as <c>sense crop=0.8</c>.</summary>
    public string Describe(PointResult point)
    {
        var values = point.Settings.Values;
        var varied = VariedSettings().Except([Parameters.MethodName]).Where(values.ContainsKey);
        return string.Join(' ', varied.Select(name => $"{name}={values[name]}").Prepend(point.Settings.Method.Name));
    }

    /// <summary>Among several samplings, a line says which it is about.</summary>
    public string About(Undersampling sampling, string line) =>
        Plan.Points.Undersamplings.Count > 1 ? $"{sampling.Label}: {line}" : line;

    /// <summary>The parameters that take more than one value.</summary>
    public List<string> VariedParameters()
    {
        var named = Plan.Points.ParameterNames.Intersect(Plan.Points.AxisNames);
        return [.. named.Where(name => Plan.Spec.Grid.Axes.Any(axis => Varies(axis, name)))];

        static bool Varies(Dictionary<string, string>[] axis, string name) =>
            axis.DistinctBy(choice => choice.GetValueOrDefault(name)).Skip(1).Any();
    }

    /// <summary>Those of them that are not of the sampling.</summary>
    public List<string> VariedSettings() =>
        [.. VariedParameters().Except(Parameters.OfUndersampling.Select(parameter => parameter.Name))];

    public VolumeResult VolumeOf(int dataset, int point) => VolumeResult.Of(SummariesOf(dataset, point));

    /// <summary>Of each slice; null where it has no result.</summary>
    public ResultSummary?[] SummariesOf(int dataset, int point) =>
        [.. Plan.Manifests[dataset].Slices.Select((_, slice) => Summaries[Plan.TaskAt(dataset, slice, point)])];

    private Contest Rank(IEnumerable<PointResult> points)
    {
        var ranked = points.OrderBy(Score).ToList();
        var sampling = ranked[0].Settings.Undersampling;
        if (Criterion == Criterion.None)
            return new(sampling, [.. points]);

        // Withheld samples see step 1 only, so points that differ after it tie, and the noise level decides.
        var advice = NoiseRule.Advise(Plan.Manifests);
        var lowest = Score(ranked[0]);
        var winner = ranked
            .TakeWhile(point => Score(point).Equals(lowest))
            .MinBy(point => NoiseRule.Distance(point.Settings, advice))!;
        return new(sampling, [winner, .. ranked.Where(point => point != winner)]);
    }
}
