using Pmri.Client.Rivals;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Slices;
using Pmri.Studies.Rankings;

namespace Pmri.Client.Results;

/// <summary>A point of ours, or another program's images, with the scores of every slice.</summary>
/// <param name="Name">As a table's row calls it.</param>
/// <param name="Point">Null for a rival.</param>
/// <param name="Rival">Null for a point.</param>
/// <param name="Slices">Of each dataset.</param>
internal sealed record Contender(string Name, PointResult? Point, Rival? Rival, Scores[][] Slices)
{
    /// <summary>As a figure calls it.</summary>
    public string Title { get; init; } = Name;

    /// <summary>The datasets that its statistics count; null for all.</summary>
    public IReadOnlyList<int>? Scored { get; init; }

    /// <summary>The names of the scans in which its images are probably wrong.</summary>
    public IReadOnlyList<string> WrongIn { get; init; } = [];

    public static IEnumerable<int> PointsAmong(IEnumerable<Contender> contenders) =>
        contenders.Select(contender => contender.Point?.Point).OfType<int>();

    public IEnumerable<Scores> Over(Unit unit)
    {
        var scans = Scored?.Select(dataset => Slices[dataset]) ?? Slices;
        return unit == Unit.Scans ? scans.Select(Scores.Sum) : scans.SelectMany(slices => slices);
    }

    public double? Mean(Measure measure) => Over(Unit.Scans).Average(measure.Of);

    public Spread? SpreadOf(Measure measure, Unit unit) => Spread.Of(Over(unit).Select(measure.Of));

    /// <summary>Its measure less the other's, pair by pair.</summary>
    public Spread? Less(Contender other, Measure measure, Unit unit) =>
        Spread.Of(Over(unit).Zip(other.Over(unit), (own, theirs) => measure.Of(own) - measure.Of(theirs)));
}

/// <summary>What a statistic counts.</summary>
internal enum Unit
{
    Scans,
    Slices,
}

/// <summary>Under one sampling: the winner, then the best point of each other method, then other programs.</summary>
internal sealed record Comparison(Undersampling Sampling, MaskFacts? Mask, IReadOnlyList<Contender> Contenders)
{
    /// <summary>With nothing else to set beside the winner, this many of its runners-up are.</summary>
    private const int RunnersUp = 2;

    public Contender Winner => Contenders[0];

    /// <summary>Slices of one scan are not independent, so they count only where there is no second scan.</summary>
    public Unit Unit => (Winner.Scored?.Count ?? Winner.Slices.Length) > 1 ? Unit.Scans : Unit.Slices;

    public static Comparison Of(Contest contest, Standings standings, IEnumerable<Rival> all)
    {
        var plan = standings.Plan;
        var rivals = all.Where(rival => rival.Source.Sampling == contest.Sampling).ToList();
        var leaders = contest.Ranked.DistinctBy(point => plan.Points.MethodIndex(point.Point)).ToList();
        var ours =
            leaders.Count + rivals.Count > 1 || contest.Ranked.Count == 1
                ? leaders.Select(point => Ours(point, point.Settings.Method.Name))
                : contest
                    .Ranked.Take(1 + RunnersUp)
                    .Select(point => Ours(point, Invariant($"setting {point.Point}")) with { Title = Varied(point) });
        var theirs = rivals.Select(rival => new Contender(
            rival.Source.Name,
            null,
            rival,
            [.. rival.Volumes.Select(volume => volume.Slices)]
        )
        {
            Scored = plan.ScoredDatasets,
        });
        return new(contest.Sampling, plan.MaskOf(contest.Sampling), [.. ours, .. theirs]);

        string Varied(PointResult point) =>
            string.Join(
                ' ',
                standings
                    .VariedSettings()
                    .Where(point.Settings.Values.ContainsKey)
                    .Select(name => $"{name}={point.Settings.Values[name]}")
            );

        Contender Ours(PointResult point, string name) =>
            new(name, point, null, [.. plan.Manifests.Select((_, dataset) => ScoresOf(point, dataset))])
            {
                Scored = plan.ScoredDatasets,
                WrongIn = [.. Verdicts.Doubted(plan, point).Select(dataset => plan.Spec.Datasets[dataset].Name)],
            };

        Scores[] ScoresOf(PointResult point, int dataset) =>
            Array.ConvertAll(standings.SummariesOf(dataset, point.Point), summary => summary!.Scores);
    }

    public override string ToString() => Mask is null ? Sampling.Label : $"{Sampling.Label} ({Mask})";
}
