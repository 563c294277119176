using System.Diagnostics.CodeAnalysis;
using Pmri.Studies.Points;

namespace Pmri.Studies.Plans;

/// <summary>A point that a search has tried.</summary>
/// <param name="Values">Of the parameters that are searched.</param>
/// <param name="Round">Counted from zero.</param>
/// <param name="Slices">How many it was tried on: all, unless it was dropped.</param>
/// <param name="Score">On those slices; null if it failed.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record Trial(Dictionary<string, string> Values, int Round, int Slices, double? Score)
{
    /// <summary>Its score on the few slices that every trial begins with. Format 2 did not record it.</summary>
    public double? Screened { get; init; }
}

/// <summary>An adaptive search.</summary>
/// <param name="Dimensions">What it varies.</param>
/// <param name="Budget">In reconstructions of the whole data.</param>
/// <param name="Seed">Decides the points, together with the results.</param>
/// <param name="Batch">The points that are tried at once.</param>
/// <param name="Trials">Those so far.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record SearchPlan(Dimension[] Dimensions, int Budget, int Seed, int Batch, Trial[] Trials)
{
    public const int MaxBudget = 2000;
    public const int MaxDimensions = 12;
    public const int MaxBatch = 64;

    /// <summary>
    /// Each trial's score on all of these slices. A dropped trial's is scaled as those of the complete ones were, from
    /// the few slices to all.
    /// </summary>
    public List<double?> Estimates(int slices)
    {
        var ratios = Trials
            .Where(trial => trial.Slices == slices)
            .Select(trial => trial.Score / trial.Screened)
            .OfType<double>()
            .Where(double.IsFinite)
            .Order()
            .DefaultIfEmpty(1)
            .ToList();
        return
        [
            .. Trials.Select(trial => trial.Slices == slices ? trial.Score : trial.Score * ratios[ratios.Count / 2]),
        ];
    }
}
