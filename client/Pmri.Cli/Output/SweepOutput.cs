using Pmri.Client.Results;
using Pmri.Reports;
using Pmri.Studies.Rankings;

namespace Pmri.Cli.Output;

/// <summary>How a sweep's outcome is printed.</summary>
internal static class SweepOutput
{
    private const int MostWinners = 20;

    /// <returns>The exit code.</returns>
    public static int Print(SweepReport written, Terminal terminal)
    {
        var (results, status, warnings) = (written.Results, written.Status, written.Warnings);
        terminal.Warn(warnings, results.Doubts);
        string[] lines =
        [
            $"Job {status.Job}, {JobOutput.Counts(status)}.",
            .. results.Split is { } split ? new[] { split } : [],
            .. results
                .Comparisons.Take(MostWinners)
                .SelectMany(comparison => Describe(comparison, results.Standings))
                .DefaultIfEmpty("No setting is complete."),
            .. written.Volumes.Take(3).Select(volume => $"Volume: {volume}"),
            $"Report: {written.Page}",
        ];
        terminal.Print(lines, json =>
        {
            json.WriteStatus(status);
            json.WriteNumber("points", results.Points.Count);
            if (results.Plan.Spec.Search is { } search)
                json.WriteNumber("trials", search.Trials.Length);
            json.WriteString("rankedBy", results.Standings.RankedBy);
            if (results.Best is { } best)
            {
                json.WriteStartObject("best");
                json.WritePoint(best);
                json.WriteEndObject();
            }
            else
            {
                json.WriteNull("best");
            }

            json.WriteObjects("winners", results.Winners, json.WritePoint);
            json.WriteStartObject("importance");
            foreach (var (parameter, share) in results.Importance)
                json.WriteFinite(parameter, share);
            json.WriteEndObject();
            json.WriteCompared(results);
            if (results.Plan.HoldsOutScans)
                json.WriteArray("tunedOn", results.TuningScans, json.WriteStringValue);
            json.WriteArray("volumes", written.Volumes, json.WriteStringValue);
            json.WriteString("report", written.Page);
            json.WriteArray("figures", written.Figures, json.WriteStringValue);
            json.WriteArray("skipped", results.Plan.Spec.Skipped ?? [], json.WriteStringValue);
            json.WriteArray("warnings", warnings, json.WriteStringValue);
            json.WriteVerdict(results.Doubts);
        });
        return written.IsRefused
            ? terminal.Fail(Failure.Strict, Exit.StrictRefusal)
            : JobOutput.ExitCode(results.Status);
    }

    private static string[] Describe(Comparison comparison, Standings standings)
    {
        var winner = comparison.Winner.Point!;
        var varied = winner.Settings.Values.IntersectBy(standings.VariedSettings(), value => value.Key);
        var values = varied.Select(value => $"{value.Key}={value.Value}").DefaultIfEmpty("the only one");
        return
        [
            standings.About(
                comparison.Sampling,
                Invariant($"Best is setting {winner.Point}: {string.Join(' ', values)}")
            ),
            .. JobOutput.Measures(winner),
            .. JobOutput.Others(comparison, standings.Measure),
        ];
    }
}
