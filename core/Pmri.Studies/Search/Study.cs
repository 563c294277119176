using System.Diagnostics.CodeAnalysis;
using Pmri.Studies.Plans;
using Point = System.Collections.Generic.Dictionary<string, string>;

namespace Pmri.Studies.Search;

/// <summary>
/// The rounds of a search. Each tries some points on a few slices, and the better ones on the rest. It is a function of
/// the scores, so running it again, with the same budget or more, repeats it.
/// </summary>
/// <param name="plan">What to search.</param>
/// <param name="first">The values to try first.</param>
/// <param name="slices">Those of all datasets.</param>
[Experimental("PMRI_INTERNAL")]
public sealed class Study(SearchPlan plan, IReadOnlyDictionary<string, string> first, int slices)
{
    private const int MostScreened = 8;

    /// <summary>A point goes on if it is in this best share of all that were screened.</summary>
    private const double PromotedShare = 1.0 / 3;

    private readonly Sampler sampler = new(plan.Dimensions, plan.Seed, first);
    private readonly List<Trial> trials = [];

    /// <summary>
    /// Scores points on some slices, counted through all datasets: lower is better, and null has failed.
    /// </summary>
    public delegate Task<double?[]> Scorer(IReadOnlyList<Point> points, IReadOnlyList<int> slices);

    public IReadOnlyList<Trial> Trials => trials;

    /// <summary>
    /// The sets of slices that may screen a point, each only ever solved together; by default each slice.
    /// </summary>
    public IReadOnlyList<int[]> Series { get; init; } =
    [.. Enumerable.Range(0, slices).Select(slice => new[] { slice })];

    /// <summary>The tasks that the trials have taken.</summary>
    public int Spent => trials.Sum(trial => trial.Slices);

    private int Left => plan.Budget * slices - Spent;

    /// <summary>Spread evenly, and away from the ends, where there is least to see.</summary>
    private int[] Few
    {
        get
        {
            var all = Series.Count;
            var count = all < 3 ? all : Math.Clamp(all / 5, 1, MostScreened);
            return [.. Enumerable.Range(0, count).SelectMany(i => Series[(int)((i + 0.5) * all / count)])];
        }
    }

    /// <returns>False if the search is over.</returns>
    public async Task<bool> RunRoundAsync(Scorer score)
    {
        // Whatever is screened, one more point must be affordable on all slices.
        var few = Few;
        var affordable = Left < slices ? 0 : 1 + (Left - slices) / few.Length;
        var wanted = trials.Count == 0 ? Math.Max(plan.Batch, 2 * plan.Dimensions.Length + 2) : plan.Batch;
        var points =
            affordable == 0 ? [] : await Task.Run(() => sampler.Propose(wanted, Estimates()).Take(affordable).ToList());
        if (points.Count == 0)
            return false;

        var round = trials.Count == 0 ? 0 : trials[^1].Round + 1;
        var scores = await score(points, few);
        var start = trials.Count;

        trials.AddRange(
            points.Zip(scores, (point, own) => new Trial(point, round, few.Length, own) { Screened = own })
        );
        if (few.Length < slices)
            await CompleteAsync(Promoted(start, slices - few.Length), score);

        return trials.Exists(trial => trial.Score is not null);
    }

    private List<int> Promoted(int start, int cost)
    {
        var known = trials.Select(trial => trial.Screened).OfType<double>().Order().DefaultIfEmpty().ToList();
        var bar = known[(int)(PromotedShare * (known.Count - 1))];
        var good = Enumerable.Range(start, trials.Count - start).Where(trial => trials[trial].Screened <= bar);
        return [.. good.OrderBy(trial => trials[trial].Screened).Take(Left / cost).Order()];
    }

    private async Task CompleteAsync(List<int> promoted, Scorer score)
    {
        if (promoted.Count == 0)
            return;

        var scores = await score(promoted.ConvertAll(trial => trials[trial].Values), [.. Enumerable.Range(0, slices)]);
        foreach (var (trial, own) in promoted.Zip(scores))
            trials[trial] = trials[trial] with { Slices = slices, Score = own };
    }

    private List<(Point, double?)> Estimates() =>
        [.. trials.Select(trial => trial.Values).Zip((plan with { Trials = [.. trials] }).Estimates(slices))];
}
