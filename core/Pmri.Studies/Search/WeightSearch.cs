using System.Globalization;
using Pmri.Reconstruction.Methods;
using Pmri.Studies.Plans;
using Pmri.Studies.Rankings;
using Point = System.Collections.Generic.Dictionary<string, string>;

namespace Pmri.Studies.Search;

/// <summary>
/// Finds a method's weights: each round tries a few steps from the best point so far, and the steps shrink.
/// </summary>
/// <param name="method">Says which weights move together.</param>
/// <param name="given">What the user has set, which is left alone.</param>
/// <param name="tryAsync">Runs a round, whose standings have a winner.</param>
/// <param name="tell">Told the progress.</param>
internal sealed class WeightSearch(
    Method method,
    Point given,
    Func<IEnumerable<Point>, Task<Standings>> tryAsync,
    Action<string> tell
)
{
    private const int CoarseRounds = 3;
    private static readonly double[] Steps = [3, 1.7, 1.3];

    /// <returns>The values it chose.</returns>
    public async Task<Point> RunAsync(DatasetManifest dataset)
    {
        var moves = method
            .TuningMoves.Select(move => move.ExceptBy(given.Keys, parameter => parameter.Name).ToArray())
            .Where(move => move.Length > 0)
            .DistinctBy(move => string.Join(' ', move.Select(parameter => parameter.Name)))
            .ToList();
        if (moves.Count == 0)
            throw new InvalidInputException($"--auto has no weight of {method.Name} left to choose.");
        var best = Start(moves);
        Standings standings = null!;
        foreach (var step in Steps)
        {
            // A winner at the rim of the coarse round moves the search there and tries again.
            var rounds = step == Steps[0] ? CoarseRounds : 1;
            for (var round = 0; round < rounds; round++)
            {
                standings = await tryAsync(Neighbours(best, moves, step));
                var previous = best;
                best = Pick(standings, best.Keys);
                if (best.All(value => value.Value == previous[value.Key]))
                    break;
            }

            var values = string.Join(' ', best.Select(value => $"{value.Key}={value.Value}"));
            tell(Invariant($"Steps of ×{step}: {values}, {standings.RankedBy} {standings.Score(standings.Best!):G4}"));
        }

        // Withheld samples cannot see what acts after step 1. A reference can, so both kinds of advice are tried on it.
        if (standings.Criterion == Criterion.Holdout)
            return Advised(best, dataset);
        var clean = Advised(best, dataset with { Noise = 0 });
        var noisy = Advised(best, dataset with { Noise = 1 });
        return Pick(await tryAsync([clean, noisy]), clean.Keys);
    }

    private static Point Pick(Standings standings, IEnumerable<string> names)
    {
        var winner = standings.Best!.Settings.Values;
        return names.ToDictionary(name => name, name => winner[name]);
    }

    private static IEnumerable<Point> Neighbours(Point centre, List<Parameter[]> moves, double step)
    {
        double[] factors = [1, 1 / step, step];
        IEnumerable<Point> points = [centre];
        foreach (var move in moves)
            points = points.SelectMany(_ => factors, (point, factor) => Scaled(point, move, factor));
        return points;
    }

    private static Point Scaled(Point point, Parameter[] move, double factor)
    {
        var scaled = new Point(point);
        foreach (var parameter in move)
        {
            if (parameter.Range is not { } range || !Parameter.TryParse(point[parameter.Name], out var number))
                continue;
            var rounded = double.Parse(Invariant($"{number * factor:G3}"), CultureInfo.InvariantCulture);
            scaled[parameter.Name] = Parameter.Format(
                Math.Clamp(range.IsWhole ? Math.Round(rounded) : rounded, range.Min, range.Max)
            );
        }

        return scaled;
    }

    private Point Start(List<Parameter[]> moves)
    {
        var start = new Point();
        foreach (var name in moves.SelectMany(move => move).Select(parameter => parameter.Name))
            start[name] = method.AllParameters.First(own => own.Name == name).Default;
        foreach (var (name, value) in method.TuningStart.Where(value => !given.ContainsKey(value.Key)))
            start[name] = value;
        return start;
    }

    private Point Advised(Point best, DatasetManifest dataset)
    {
        var advised = new Point(best);
        foreach (var (name, value) in NoiseRule.Advise([dataset]))
        {
            if (method.Takes(name) && !given.ContainsKey(name))
                advised.TryAdd(name, value);
        }

        return advised;
    }
}
