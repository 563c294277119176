using System.Diagnostics.CodeAnalysis;
using Pmri.Studies.Points;

namespace Pmri.Studies.Plans;

/// <summary>A point that a search has tried.</summary>
/// <param name="Values">Of the parameters that are searched.</param>
/// <param name="Round">Counted from zero.</param>
/// <param name="Slices">How many it was tried on: all, unless it was dropped.</param>
/// <param name="Score">On those slices; null if it failed.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record Trial(Dictionary<string, string> Values, int Round, int Slices, double? Score);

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
}
