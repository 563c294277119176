using Pmri.Numerics.Scalars;
using Pmri.Studies.Points;

namespace Pmri.Studies.Search;

/// <summary>
/// Chooses the points of a search: a Latin hypercube first, and then those that a Gaussian process expects most of. Its
/// choices follow from its seed and from the scores alone.
/// </summary>
/// <param name="dimensions">What is searched.</param>
/// <param name="seed">The search's.</param>
/// <param name="first">The values to try first.</param>
internal sealed class Sampler(Dimension[] dimensions, int seed, IReadOnlyDictionary<string, string> first)
{
    private const int Candidates = 400;

    /// <summary>
    /// The model's cost grows with the cube of its points, so of many it takes the best and the newest.
    /// </summary>
    private const int MostModelled = 120;

    /// <summary>
    /// Scores within this share of the best are told apart on a linear scale, and worse ones on a logarithmic.
    /// </summary>
    private const double NearBest = 0.3;

    private static readonly double[] Reaches = [0.15, 0.05, 0.015];

    private readonly SeededRandom random = new(seed);
    private readonly HashSet<string> proposed = [];

    /// <param name="count">How many are wanted. Fewer come if there are no more.</param>
    /// <param name="scored">The points so far, of which lower scores are better, and null is worst.</param>
    public List<Dictionary<string, string>> Propose(
        int count,
        IReadOnlyList<(Dictionary<string, string> Point, double? Score)> scored
    )
    {
        var places = scored.Count(trial => trial.Score is not null) < 2 ? Spread(count) : Promising(count, scored);
        return places.ConvertAll(place =>
            dimensions.Zip(place).ToDictionary(axis => axis.First.Name, axis => axis.First.At(axis.Second))
        );
    }

    private double[] PlaceOf(IReadOnlyDictionary<string, string> point) =>
        Array.ConvertAll(dimensions, dimension => dimension.PlaceOf(point[dimension.Name]));

    private string Key(double[] place) => string.Join(' ', dimensions.Zip(place, (dimension, at) => dimension.At(at)));

    /// <summary>Whole numbers and lists have values only at some places.</summary>
    private double[] Snapped(IEnumerable<double> place) =>
        [
            .. dimensions.Zip(place.Select(at => Math.Clamp(at, 0, 1)), (dimension, at) =>
                dimension is { IsWhole: false, Choices: null } ? at : dimension.PlaceOf(dimension.At(at))
            ),
        ];

    private double[] Anywhere() => Snapped(dimensions.Select(_ => random.NextDouble()));

    private double[] Near(double[] place, double reach) =>
        Snapped(place.Select(at => at + reach * random.NextGaussian().Re));

    private List<double[]> Spread(int count)
    {
        var strata = Array.ConvertAll(dimensions, _ =>
            Enumerable.Range(0, count).OrderBy(_ => random.NextDouble()).ToArray()
        );
        var hypercube = Enumerable
            .Range(0, count)
            .Select(point => Snapped(strata.Select(order => (order[point] + random.NextDouble()) / count)));
        var spares = Enumerable.Range(0, Candidates).Select(_ => Anywhere());
        return
        [
            .. hypercube.Prepend(PlaceOf(first)).Concat(spares).Where(place => proposed.Add(Key(place))).Take(count),
        ];
    }

    private List<double[]> Promising(int count, IReadOnlyList<(Dictionary<string, string> Point, double? Score)> scored)
    {
        var least = Math.Max(1e-30, scored.Min(trial => trial.Score)!.Value);
        var worst = scored.Max(trial => trial.Score)!.Value;
        var ranked = scored.OrderBy(trial => trial.Score ?? double.MaxValue).ToList();
        var modelled = ranked.Take(MostModelled / 2).Concat(scored.Reverse()).Distinct().Take(MostModelled).ToList();
        var places = modelled.ConvertAll(trial => PlaceOf(trial.Point));
        var values = modelled.ConvertAll(trial =>
            Math.Log(Math.Max(0, (trial.Score ?? 2 * worst) / least - 1) + NearBest)
        );
        var lengths = GaussianProcess.FitLengths(places, values);
        var leaders = places.Take(3).ToList();

        // Each choice is believed to turn out as predicted, which sends the next one elsewhere.
        List<double[]> chosen = [];
        while (chosen.Count < count)
        {
            var model = new GaussianProcess(places, values, lengths);
            if (MostPromising(model, values.Min(), leaders) is not { } place)
                break;

            proposed.Add(Key(place));
            chosen.Add(place);
            places.Add(place);
            values.Add(model.Predict(place).Mean);
        }

        return chosen;
    }

    /// <summary>The best of many candidates, and then of ever nearer neighbours of it.</summary>
    private double[]? MostPromising(GaussianProcess model, double best, List<double[]> leaders)
    {
        var winner = Best(
            Enumerable
                .Range(0, Candidates)
                .Select(i => i % 2 == 0 ? Anywhere() : Near(leaders[i / 2 % leaders.Count], Reaches[0]))
        );
        foreach (var reach in Reaches)
            winner = winner is { } centre
                ? Best(Enumerable.Range(0, Candidates / 8).Select(_ => Near(centre, reach)).Append(centre))
                : null;

        return winner;

        double[]? Best(IEnumerable<double[]> places) =>
            places
                .OrderByDescending(place => model.ExpectedImprovement(place, best))
                .FirstOrDefault(place => !proposed.Contains(Key(place)));
    }
}
