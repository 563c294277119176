namespace Pmri.Client.Results;

/// <summary>Picks a sweep's best point, and says why it may not be the best there is.</summary>
internal static class Winner
{
    public static PointResult? Choose(SweepResults results)
    {
        var complete = results.Points.Where(point => point.IsComplete).ToList();
        if (complete.Count == 0 || results.RankedBy is null)
            return complete.FirstOrDefault();
        var lowest = complete.Min(results.Score);

        // Withheld samples see step 1 only, so points that differ after it tie, and the noise level decides.
        var advice = NoiseRule.Advise(results.Plan.Manifests);
        return complete
            .Where(point => results.Score(point).Equals(lowest))
            .MinBy(point => NoiseRule.Distance(point.Settings, advice));
    }

    public static IEnumerable<string> Warnings(SweepResults results)
    {
        foreach (
            var cause in results.Failures.Values.CountBy(cause => cause).OrderByDescending(cause => cause.Value).Take(5)
        )
        {
            yield return $"{Text.Count(cause.Value, "task")} failed: {cause.Key}";
        }
        if (results.Status.State != JobState.Done)
        {
            yield return Invariant(
                $"The job is {results.Status.StateName}, with {results.Status.Finished:N0} of "
                    + $"{results.Status.Total:N0} tasks finished. Only complete points compete."
            );
        }
        if (results.Best is not { } best)
            yield break;
        if (!best.Converged)
        {
            yield return $"{(results.Points.Count > 1 ? "The winner" : "The solver")} did not converge on every slice. "
                + $"Raise maxIterations, or loosen tolerance.";
        }
        if (results.Points.Count == 1)
            yield break;
        if (results.RankedBy is null)
        {
            yield return "The points were not ranked: the first stands in for the best.";
            yield break;
        }

        var settings = best.Settings;
        var varied = settings
            .Method.Parameters.IntersectBy(results.VariedParameters(), parameter => parameter.Name)
            .ToList();
        var unseen =
            results.RankedBy == "holdout" ? varied.FindAll(parameter => parameter.Stage == Stage.Magnitude) : [];
        if (unseen.Count > 0)
        {
            yield return $"The error on withheld samples cannot see "
                + $"{string.Join(", ", unseen.Select(parameter => parameter.Name))}: "
                + $"the winner's value follows from the noise level instead. Compare the images.";
        }
        if (varied.Exists(parameter => parameter.Stage == Stage.Sampling && parameter != Parameters.Coils))
        {
            yield return "The points differ in how much was sampled, so the winner is likely just the best sampled. "
                + "Compare within one R.";
        }
        foreach (
            var parameter in varied
                .Except(unseen)
                .Where(parameter => parameter.Stage != Stage.Sampling && parameter.Range is not null)
        )
        {
            var tried = results
                .Plan.Spec.Grid.Axes.SelectMany(axis => axis)
                .Select(choice =>
                    Parameter.TryParse(choice.GetValueOrDefault(parameter.Name, ""), out var number)
                        ? number
                        : (double?)null
                )
                .ToList();
            var (value, (min, max)) = (settings.NumberOrNull(parameter), parameter.Range!.Value);
            if (value == tried.Min() && value > min || value == tried.Max() && value < max)
            {
                yield return $"The winner lies on the grid's edge: "
                    + $"{parameter.Name}={settings.Word(parameter)} is the "
                    + $"{(value == tried.Min() ? "lowest" : "highest")} value tried. Widen the grid there.";
            }
        }
    }
}
