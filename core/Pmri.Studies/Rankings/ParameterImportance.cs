using System.Diagnostics.CodeAnalysis;
using Pmri.Client;
using Pmri.Reconstruction.Results;

namespace Pmri.Studies.Rankings;

/// <summary>
/// Each parameter's share of the variance that an additive model of the score explains. On a full parameter grid these
/// are the main effects of a functional ANOVA. Backfitting keeps them apart where a search has correlated them.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public static class ParameterImportance
{
    private const int Rounds = 20;
    private const int FewestPoints = 4;
    private const int FewestBins = 3;
    private const int MostBins = 12;

    /// <summary>
    /// Errors span decades, so they are compared by their logarithms. A search counts all its trials: those that it
    /// dropped are what shows a parameter to matter. They have only the ranking measure, and so give no other.
    /// </summary>
    public static List<KeyValuePair<string, double>> Of(Standings standings, Contest contest, Measure measure)
    {
        if (standings.Plan.Spec.Search is not { } search || !HasDropped(standings))
            return Of(standings, contest, point => Warped(point.Mean(measure)));
        if (measure != standings.Measure)
            return [];

        var scores = search.Estimates(standings.Plan.Slices).Select(loss => Warped(measure.OfLoss(loss)));
        return Of([.. search.Dimensions.Select(own => own.Name)], scores, (trial, name) =>
            search.Trials[trial].Values.GetValueOrDefault(name)
        );

        double? Warped(double? value) => measure.IsError ? Logarithm(value) : value;
    }

    public static List<KeyValuePair<string, double>> OfTime(Standings standings, Contest contest) =>
        HasDropped(standings) ? [] : Of(standings, contest, point => Logarithm(point.Seconds));

    /// <param name="names">The parameters.</param>
    /// <param name="scores">Of each point. One that has no finite score is left out.</param>
    /// <param name="valueOf">What the point at a place has for a parameter; null if it lacks it.</param>
    /// <returns>The largest share first; none if there is too little to tell.</returns>
    internal static List<KeyValuePair<string, double>> Of(
        IReadOnlyList<string> names,
        IEnumerable<double?> scores,
        Func<int, string, string?> valueOf
    )
    {
        if (names.Count < 2)
            return [];
        double[] unexplained = [.. scores.Select(score => score ?? double.NaN)];
        int[] points = [.. Enumerable.Range(0, unexplained.Length).Where(own => double.IsFinite(unexplained[own]))];
        if (points.Length < FewestPoints)
            return [];

        var mean = points.Average(point => unexplained[point]);
        Array.ForEach(points, point => unexplained[point] -= mean);
        var terms = names.Select(name => Bins(points.ToLookup(point => valueOf(point, name)), points.Length)).ToList();
        for (var round = 0; round < Rounds; round++)
        {
            foreach (var bin in terms.SelectMany(term => term))
            {
                var step = bin.Points.Average(point => unexplained[point]);
                bin.Effect += step;
                foreach (var point in bin.Points)
                    unexplained[point] -= step;
            }
        }

        var variances = terms.ConvertAll(term => term.Sum(bin => bin.Points.Length * bin.Effect * bin.Effect));
        var total = Math.Max(variances.Sum(), double.Epsilon);
        var shares = names.Zip(variances, (name, variance) => KeyValuePair.Create(name, variance / total));
        return [.. shares.OrderByDescending(share => share.Value)];
    }

    private static bool HasDropped(Standings standings) =>
        standings.Plan.Spec.Search?.Trials.Any(trial => trial.Slices < standings.Plan.Slices) == true;

    private static double? Logarithm(double? value) => value is { } own ? Math.Log(own + 1e-30) : null;

    private static List<KeyValuePair<string, double>> Of(
        Standings standings,
        Contest contest,
        Func<PointResult, double?> score
    ) =>
        Of(standings.VariedSettings(), contest.Ranked.Select(score), (place, name) =>
            standings.Plan.Points.ValueOf(contest.Ranked[place].Point, name)
        );

    /// <summary>
    /// A bin for each value, unless some number stands alone, as in a search. Their range is then cut into equal parts,
    /// because a search crowds its trials near the best, and the few far away are those that show an effect.
    /// </summary>
    private static List<Bin> Bins(ILookup<string?, int> pointsOfValues, int count)
    {
        var numbers = pointsOfValues.Select(own => NumberOf(own.Key)).OfType<double>().Distinct().Order().ToList();
        var parts = Math.Clamp((int)Math.Round(Math.Sqrt(count)), FewestBins, MostBins);
        var allRepeat = pointsOfValues.All(points => points.Count() > 1);
        var areLevels = numbers.Count <= (allRepeat ? MostBins : parts);
        var bins = pointsOfValues.GroupBy(points => Label(points.Key));
        return [.. bins.Select(values => new Bin([.. values.SelectMany(points => points)]))];

        string? Label(string? value)
        {
            if (areLevels || NumberOf(value) is not { } number)
                return value;
            var share = (Place(number) - Place(numbers[0])) / (Place(numbers[^1]) - Place(numbers[0]));
            return Invariant($"part {Math.Min((int)(share * parts), parts - 1)}");
        }

        double Place(double number) => numbers[0] > 0 ? Math.Log(number) : number;

        static double? NumberOf(string? value) => Parameter.TryParse(value ?? "", out var number) ? number : null;
    }

    private sealed record Bin(int[] Points)
    {
        public double Effect { get; set; }
    }
}
