using System.Diagnostics.CodeAnalysis;
using Pmri.Reconstruction.Results;
using Pmri.Storage.Blobs;

namespace Pmri.Studies.Rankings;

/// <summary>One dataset at one point.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed record VolumeResult(
    Scores Scores,
    double Iterations,
    double Objective,
    bool Converged,
    double Seconds,
    int Missing,
    string? Verdict
)
{
    public static VolumeResult Of(IReadOnlyList<ResultSummary?> slices)
    {
        var found = slices.OfType<ResultSummary>().ToList();
        return new(
            Scores.Sum(found.Select(slice => slice.Scores)),
            Iterations: found.Select(slice => (double)slice.Step1.Iterations).DefaultIfEmpty().Average(),
            Objective: found.Sum(slice => slice.Step1.Objective),
            Converged: found.TrueForAll(slice => slice.Converged),
            Seconds: found.Sum(slice => slice.Seconds),
            Missing: slices.Count - found.Count,
            Verdict: found.Find(slice => slice.Verdict is not null)?.Verdict
        );
    }
}
