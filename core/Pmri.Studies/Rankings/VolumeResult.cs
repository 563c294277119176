using Pmri.Reconstruction.Results;
using Pmri.Storage.Blobs;

namespace Pmri.Studies.Rankings;

/// <summary>One dataset at one point.</summary>
internal sealed record VolumeResult(
    ImageQuality? Quality,
    double? Holdout,
    double Iterations,
    double Objective,
    bool Converged,
    double Seconds,
    int Missing
)
{
    public static VolumeResult Of(IReadOnlyList<ResultSummary?> slices)
    {
        var found = slices.OfType<ResultSummary>().ToList();
        var qualities = found.Select(slice => slice.Quality).OfType<ImageQuality>().ToList();
        var withheld = found.Select(slice => slice.Withheld).OfType<Misfit>().ToList();
        return new(
            Quality: qualities.Count == 0 ? null : qualities.Aggregate((sum, next) => sum.Add(next)),
            Holdout: withheld.Count == 0 ? null : withheld.Aggregate((sum, next) => sum.Add(next)).Share,
            Iterations: found.Select(slice => (double)slice.Step1.Iterations).DefaultIfEmpty().Average(),
            Objective: found.Sum(slice => slice.Step1.Objective),
            Converged: found.TrueForAll(slice => slice.Converged),
            Seconds: found.Sum(slice => slice.Seconds),
            Missing: slices.Count - found.Count
        );
    }
}
