using Pmri.Client;
using Pmri.Storage.Blobs;

namespace Pmri.Studies.Rankings;

/// <summary>
/// Finds the points whose error on withheld samples differs from the winner's by no more than chance would make it.
/// </summary>
internal static class Ties
{
    /// <summary>Student's t for 95% on one side, with the seven degrees of freedom of eight folds.</summary>
    private const double Significant = 1.9;

    public static List<PointResult> Of(Standings standings, Contest contest)
    {
        var best = contest.Winner;
        var ofBest = Folds(standings, best.Point);
        return
        [
            .. contest.Ranked.Where(point =>
                standings.Score(point) > standings.Score(best) && IsChance(Folds(standings, point.Point), ofBest)
            ),
        ];
    }

    /// <summary>A paired test: both were scored on the same noise.</summary>
    private static bool IsChance(double[] own, double[] best)
    {
        var differences = own.Zip(best, (a, b) => a - b).ToArray();
        if (differences.Length < 2)
            return false;
        var mean = differences.Average();
        var variance = differences.Sum(difference => Math.Pow(difference - mean, 2)) / (differences.Length - 1);
        return mean < Significant * Math.Sqrt(variance / differences.Length);
    }

    /// <summary>
    /// The parts of a point's score, in which each dataset counts by its share as in the score itself.
    /// </summary>
    private static double[] Folds(Standings standings, int point)
    {
        double[] sums = [];
        foreach (var dataset in standings.Plan.TuningDatasets)
        {
            var summaries = standings.SummariesOf(dataset, point).OfType<ResultSummary>().ToList();
            var energy = summaries.Sum(summary => summary.Withheld?.Energy ?? 0);
            foreach (
                var folds in summaries
                    .Select(summary => summary.WithheldFolds)
                    .Where(folds => folds.Length > 0 && energy > 0)
            )
                sums = [.. folds.Select((fold, i) => sums.ElementAtOrDefault(i) + fold / energy)];
        }

        return sums;
    }
}
