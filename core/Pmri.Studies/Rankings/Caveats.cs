using Pmri.Client;
using Pmri.Studies.Plans;

namespace Pmri.Studies.Rankings;

/// <summary>Says why a sweep's winner may not be the best there is.</summary>
internal static class Caveats
{
    private const int MostAboutWinners = 30;
    private const int MostNotes = 100;

    /// <summary>A scan with a lower net acceleration is as good as full.</summary>
    private const double NearlyFull = 1.05;

    public static IEnumerable<string> Of(Standings standings)
    {
        var (notes, ofOtherBuilds) = ReadRemarks(standings);
        var winners = standings.Contests.SelectMany(contest =>
            AboutWinner(standings, contest).Select(line => standings.About(contest.Sampling, line))
        );
        return [.. winners.Take(MostAboutWinners), .. AboutBuilds(standings, ofOtherBuilds), .. notes];
    }

    /// <returns>The solvers' notes, and for each method the results of another build than the job's.</returns>
    private static (List<string> Notes, int[] OfOtherBuilds) ReadRemarks(Standings standings)
    {
        var points = standings.Plan.Points;
        var builds = points.Methods.Select(method => points.Grid.RecordOf(method.Name).Build).ToList();
        var ofOtherBuilds = new int[builds.Count];
        List<string> notes = [];
        for (var task = 0; task < standings.Plan.Tasks; task++)
        {
            if (standings.Summaries[task] is not { } summary)
                continue;
            if (summary.Note is { } note && notes.Count < MostNotes && !notes.Contains(note))
                notes.Add(note);
            var method = points.MethodIndex(task % points.Count);
            if (builds[method] is { } build && summary.Build != build)
                ofOtherBuilds[method]++;
        }

        return (notes, ofOtherBuilds);
    }

    private static IEnumerable<string> AboutWinner(Standings standings, Contest contest)
    {
        var best = contest.Winner;
        var isAlone = standings.Points.Count == 1;
        if (!best.Converged)
        {
            var subject = isAlone ? "The solver" : Invariant($"The winner, setting {best.Point},");
            yield return $"{subject} did not converge on every slice. Raise maxIterations, or loosen tolerance.";
        }
        if (InterleavedAndAlone(standings.Plan, best) is { } axis)
        {
            yield return $"Each {axis} keeps other lines, and each was solved alone, which leaves far more aliasing. "
                + $"With --joint {axis}, the methods convex, adaptive and sense solve them together.";
        }

        if (isAlone)
            yield break;
        if (standings.Criterion == Criterion.None)
        {
            yield return "The settings were not ranked: the first stands in for the best.";
            yield break;
        }

        var isFull =
            contest.Sampling.IsNone
            && best.Acceleration < NearlyFull
            && standings.Plan.Manifests.All(scan => scan.IsCartesian);
        if (isFull && standings.Contests.Count == 1)
            yield return "The scan is fully sampled, so there is nothing to unfold and this ranking means little. "
                + "To rank settings for a faster scan, add --undersample pattern=random,R=4.";

        if (standings.Criterion == Criterion.Holdout && Ties.Of(standings, contest) is [_, ..] ties)
        {
            var numbers = string.Join(", ", ties.Take(8).Select(point => point.Point)) + (ties.Count > 8 ? ", …" : "");
            yield return $"The withheld samples cannot tell the winner from "
                + $"{Text.Count(ties.Count, "other setting")} ({numbers}). Compare their images.";
        }

        var settings = best.Settings;
        var varied = settings
            .Method.AllParameters.IntersectBy(standings.VariedParameters(), parameter => parameter.Name)
            .ToList();
        var unseen =
            standings.Criterion == Criterion.Holdout
                ? varied.FindAll(parameter => parameter.Stage == Stage.Magnitude)
                : [];
        if (unseen.Count > 0)
        {
            var names = string.Join(", ", unseen.Select(parameter => parameter.Name));
            yield return $"The error on withheld samples cannot see {names}: "
                + $"the winner's value follows from the noise level instead. Compare the images.";
        }

        foreach (var parameter in varied.Except(unseen).Where(parameter => parameter.Stage != Stage.Sampling))
        {
            if (Edge(standings.Plan.Spec, parameter, settings) is { } edge)
            {
                yield return $"The winner lies on the grid's edge: "
                    + $"{parameter.Name}={settings.Values[parameter.Name]} "
                    + $"is the {edge} value tried. Widen the grid there.";
            }
        }
    }

    /// <returns>The axis of an interleaved series that this setting does not join; null if there is none.</returns>
    private static string? InterleavedAndAlone(JobPlan plan, PointResult point) =>
        plan
            .Spec.Datasets.Where((_, dataset) => plan.GroupOf(plan.TaskAt(dataset, 0, point.Point)) is null)
            .Select(dataset => dataset.Account?.Interleaved?.GetValueOrDefault(plan.Points.Sampling(point.Point)))
            .FirstOrDefault(axis => axis is not null);

    /// <summary>The end of the grid at which the value lies, unless the parameter's own range ends there too.</summary>
    private static string? Edge(JobSpec spec, Parameter parameter, ReconstructionSettings settings)
    {
        if (parameter.Range is not { } range || settings.Parsed.NumberOf(parameter.Name) is not { } value)
            return null;
        // The points of a search crowd round its winner, so there the range tells.
        if (spec.Search?.Dimensions.FirstOrDefault(own => own.Name == parameter.Name) is { Choices: null } searched)
        {
            var place = searched.PlaceOf(settings.Values[parameter.Name]);
            var isLow = place < 0.5 == searched.Low < searched.High;
            var end = isLow ? Math.Min(searched.Low, searched.High) : Math.Max(searched.Low, searched.High);
            return place is > 0.02 and < 0.98 || end == range.Min || end == range.Max ? null
                : isLow ? "lowest"
                : "highest";
        }

        var texts = spec
            .Grid.Axes.SelectMany(axis => axis)
            .Select(choice => choice.GetValueOrDefault(parameter.Name, ""));
        var tried = texts.Select(text => Parameter.TryParse(text, out var number) ? number : (double?)null).ToList();
        if (value == tried.Min() && value > range.Min)
            return "lowest";
        return value == tried.Max() && value < range.Max ? "highest" : null;
    }

    /// <summary>A plug-in that was edited and kept its version is served the results of its old code.</summary>
    private static IEnumerable<string> AboutBuilds(Standings standings, int[] ofOtherBuilds)
    {
        foreach (var (method, others) in standings.Plan.Points.Methods.Zip(ofOtherBuilds))
        {
            if (others > 0)
            {
                yield return Invariant(
                    $"{Text.Count(others, "result")} of {method.Name} came from another build of its "
                        + $"plug-in that also says version {method.Version}. "
                        + $"If its numbers changed, raise its Version and run again."
                );
            }
        }
    }
}
