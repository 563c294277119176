using Pmri.Client.Results;
using Pmri.Studies.Rankings;

namespace Pmri.Cli.Output;

/// <summary>How a sweep's outcome is printed.</summary>
internal static class SweepOutput
{
    private const int MostWinners = 20;

    public static void Print(
        SweepResults results,
        JobStatus status,
        List<string> volumes,
        string report,
        List<string> figures,
        List<string> warnings,
        Terminal terminal
    )
    {
        terminal.Warn(warnings, results.Doubts);
        string[] lines =
        [
            $"Job {status.Job}, {JobOutput.Counts(status)}.",
            .. results
                .Comparisons.Take(MostWinners)
                .SelectMany(comparison => Describe(comparison, results.Standings))
                .DefaultIfEmpty("No point is complete."),
            .. volumes.Take(3).Select(volume => $"Volume: {volume}"),
            $"Report: {report}",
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
            json.WriteCompared(results);
            json.WriteArray("volumes", volumes, json.WriteStringValue);
            json.WriteString("report", report);
            json.WriteArray("figures", figures, json.WriteStringValue);
            json.WriteArray("skipped", results.Plan.Spec.Skipped ?? [], json.WriteStringValue);
            json.WriteArray("warnings", warnings, json.WriteStringValue);
            json.WriteVerdict(results.Doubts);
        });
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
                Invariant($"Best is point {winner.Point}: {string.Join(' ', values)}")
            ),
            .. JobOutput.Measures(winner),
            .. JobOutput.Others(comparison, standings.Measure),
        ];
    }
}
