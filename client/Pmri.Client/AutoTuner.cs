using Pmri.Client.Results;
using Pmri.Client.Uploads;
using Pmri.Reconstruction.Methods;

namespace Pmri.Client;

/// <summary>
/// Finds weights for one scan on up to three of its slices: each round tries a few steps from the best point so far,
/// and the steps shrink. Every round is an ordinary sweep, scored by the reference or by withheld samples.
/// </summary>
internal sealed class AutoTuner(PmriClient client, Sweep sweep, DatasetUpload upload, Action<string> tell)
{
    /// <summary>
    /// For each method, the groups of weights that move together. The error of <c>convex</c> has a narrow valley along
    /// a constant ratio of <c>lambda1</c> to <c>kappa</c>, so one move crosses the valley and the other follows it.
    /// </summary>
    private static readonly Dictionary<string, string[][]> Moves = new()
    {
        ["convex"] =
        [
            ["lambda1", "gamma1"],
            ["lambda1", "gamma1", "kappa"],
        ],
        ["paper"] =
        [
            ["lambda1"],
            ["gamma1"],
        ],
        ["spirit"] =
        [
            ["gamma1"],
            ["gamma1", "kappa"],
        ],
        ["grappa"] =
        [
            ["tikhonov"],
        ],
        ["jsense"] =
        [
            ["damping"],
        ],
        ["irgn-tgv"] =
        [
            ["beta"],
            ["sobolev"],
        ],
    };

    /// <summary>Slower than the defaults, and a little better on every scan tried.</summary>
    private static readonly Dictionary<string, string> ConvexStart = new()
    {
        ["lambda1"] = "0.0003",
        ["gamma1"] = "0.00015",
        ["kappa"] = "8",
        ["wavelet"] = "daubechies",
        ["tolerance"] = "0.0007",
    };

    private static readonly double[] Steps = [3, 1.7, 1.3];
    private static readonly double[] SliceDepths = [0.3, 0.5, 0.7];

    /// <summary>The search's jobs, for the caller to delete once its own job holds the slices.</summary>
    public List<Job> Rounds { get; } = [];

    /// <returns>The values it chose. Parameters that the sweep sets are left alone.</returns>
    public async Task<Dictionary<string, string>> SearchAsync(CancellationToken cancellation)
    {
        var given = sweep.Grid.Fixed;
        var defaults = new ReconstructionSettings(given);
        var moves = Moves
            .GetValueOrDefault(defaults.Method.Name, [])
            .Select(move => move.Except(given.Keys).ToArray())
            .Where(move => move.Length > 0)
            .DistinctBy(string.Concat)
            .ToList();
        if (moves.Count == 0)
            throw new InvalidInputException($"--auto has no weight of {defaults.Method.Name} left to choose.");
        var best = moves.SelectMany(move => move).Distinct().ToDictionary(name => name, name => defaults.Values[name]);
        foreach (
            var (name, value) in defaults.Method is ConvexMethod
                ? ConvexStart.ExceptBy(given.Keys, start => start.Key)
                : []
        )
        {
            best[name] = value;
        }

        var layout = LayoutJson.Read(upload.Manifest.Layout);
        var sample = upload.Subset([.. SliceDepths.Select(depth => (int)(depth * layout.Slices)).Distinct()]);
        SweepResults? results = null;
        foreach (var step in Steps)
        {
            // A winner at the rim of the coarse round moves the search there and tries again.
            for (var (tries, moved) = (step == Steps[0] ? 3 : 1, true); tries > 0 && moved; tries--)
            {
                var candidates = moves.Aggregate((IEnumerable<Dictionary<string, string>>)[best], (points, move) =>
                    points.SelectMany(point =>
                        new[] { 1, 1 / step, step }.Select(factor => Scaled(point, move, factor))
                    )
                );
                var next = Pick(results = await TryAsync(candidates, sample, cancellation), best.Keys);
                (best, moved) = (next, next.Any(value => value.Value != best[value.Key]));
            }

            tell(
                Invariant(
                    $"Steps of ×{step}: "
                        + $"{string.Join(' ', best.Select(value => $"{value.Key}={value.Value}"))}, "
                        + $"{results!.RankedBy} {results.Score(results.Best!):G4}"
                )
            );
        }

        var later = defaults.Method.Parameters.Select(parameter => parameter.Name).Except(given.Keys).ToList();
        Dictionary<string, string> With(double noise) =>
            new(
                best.Concat(
                    NoiseRule.Advise([upload.Manifest with { Noise = noise }]).IntersectBy(later, advice => advice.Key)
                )
            );
        return results!.RankedBy == "holdout"
            ? With(upload.Manifest.Noise)
            : Pick(await TryAsync([With(0), With(1)], sample, cancellation), With(0).Keys);
    }

    private static Dictionary<string, string> Pick(SweepResults results, IEnumerable<string> names)
    {
        var winner = results.Best?.Settings
            ?? throw new ClusterException(
                $"The search failed: {results.Failures.Values.FirstOrDefault() ?? "it was cancelled."}"
            );
        return names.ToDictionary(name => name, name => winner.Values[name]);
    }

    private static Dictionary<string, string> Scaled(Dictionary<string, string> point, string[] move, double factor) =>
        point.ToDictionary(
            value => value.Key,
            value =>
            {
                var parameter = Parameters.Find(value.Key);
                return
                    move.Contains(value.Key)
                    && Parameter.TryParse(value.Value, out var number)
                    && parameter.Range is var (min, max)
                    ? parameter.Canonical(Invariant($"{Math.Clamp(number * factor, min, max):G3}"))
                    : value.Value;
            }
        );

    private async Task<SweepResults> TryAsync(
        IEnumerable<Dictionary<string, string>> points,
        DatasetUpload sample,
        CancellationToken cancellation
    )
    {
        var round = sweep.WithPoints(points);
        var job = await client.StartAsync(round, new PointList(round.Grid), [sample], cancellation);
        Rounds.Add(job);
        await job.WaitAsync(null, cancellation);
        return await job.GetResultsAsync(cancellation);
    }
}
