using Pmri.Client.Rivals;
using Pmri.Reconstruction.Results;
using Pmri.Studies.Rankings;

namespace Pmri.Client.Results;

/// <summary>
/// Says where the whole image and the inside of the object have different winners. The whole image rewards keeping the
/// background's noise, since the ground truth has it too.
/// </summary>
internal static class Disagreements
{
    /// <summary>A loss that is higher by less than this share is a tie.</summary>
    private const double Tie = 0.01;

    public static IEnumerable<string> Of(Standings standings, Contest contest, IEnumerable<Rival> rivals)
    {
        if (standings.Criterion != Criterion.Reference || standings.Measure.Counterpart is null)
            return [];
        var others = Comparison.Of(contest, standings, rivals).Contenders.Where(own => own.Rival is not null);
        List<Entrant> entrants =
        [
            .. contest.Ranked.Select(point => new Entrant(
                standings.Plan.Points.MethodIndex(point.Point),
                point.Mean,
                () => Name(point)
            )),
            .. others.Select(other => new Entrant(other.Name, other.Mean, () => other.Name)),
        ];

        // Settings of one method often change places, which matters only in the measure that chooses among them.
        return new[] { standings.Measure, Measure.Nmse, Measure.Ssim }
            .DistinctBy(measure => measure.Key.Replace("Inside", "", StringComparison.Ordinal))
            .Select(measure => Of(entrants, measure, isRanking: measure == standings.Measure))
            .OfType<string>()
            .Select(line => standings.About(contest.Sampling, line));

        string Name(PointResult point) => Invariant($"setting {point.Point} ({standings.Describe(point)})");
    }

    private static string? Of(List<Entrant> entrants, Measure measure, bool isRanking)
    {
        var other = measure.Counterpart!;
        var first = entrants.MinBy(entrant => entrant.Loss(measure))!;
        var second = entrants.MinBy(entrant => entrant.Loss(other))!;
        if (!(first.Loss(other) > (1 + Tie) * second.Loss(other)) || !isRanking && first.Method.Equals(second.Method))
            return null;
        return Invariant(
            $"{measure.Label} favours {first.Name()}, and {other.Label} favours {second.Name()}: "
                + $"{second.Mean(other):G4} against {first.Mean(other):G4}. The whole image also counts the "
                + $"background's noise. --measure {other.Key} ranks by the other."
        );
    }

    private sealed record Entrant(object Method, Func<Measure, double?> Mean, Func<string> Name)
    {
        public double Loss(Measure measure) => Mean(measure) is { } mean ? measure.Loss(mean) : double.PositiveInfinity;
    }
}
