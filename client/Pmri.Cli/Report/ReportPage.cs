using Pmri.Cli.Output;
using Pmri.Client.Results;
using Pmri.Client.Saving;

namespace Pmri.Cli.Report;

/// <summary>
/// The report: one page whose script draws everything from the JSON inside it. Users' text is only ever in that JSON.
/// </summary>
internal static class ReportPage
{
    /// <summary>Past this many points only the best are shown; the tables on disk have them all.</summary>
    private const int MaxPoints = 20_000;
    private const int MaxCommands = 20;

    private static readonly string[] Scripts = ["model.js", "summary.js", "charts.js", "viewer.js", "table.js"];

    public static async Task<string> RenderAsync(
        Job job,
        SweepResults results,
        IReadOnlyList<string> commands,
        CancellationToken cancellation
    )
    {
        var ranked = results
            .Points.OrderBy(point => point != results.Best)
            .ThenBy(point => !point.IsComplete)
            .ThenBy(results.Standings.Score)
            .Take(MaxPoints)
            .ToList();
        var pictures = await ReportPictures.GatherAsync(
            job,
            results,
            ranked.FindAll(point => point.IsComplete),
            cancellation
        );
        var varied = results.Standings.VariedParameters();
        var spec = results.Plan.Spec;
        var data = Json.Object(json =>
        {
            json.WriteStatus(results.Status);
            json.WriteString("version", Sidecar.Version.Split('+')[0]);
            json.WriteString(
                "title",
                string.Join(", ", spec.Datasets.Take(3).Select(dataset => dataset.Name))
                    + (spec.Datasets.Length > 3 ? Invariant($" and {spec.Datasets.Length - 3:N0} more") : "")
            );
            json.WriteString("rankedBy", results.Standings.RankedBy);
            json.WriteBoolean("hasReference", spec.Measurement.AgainstReference);
            json.WriteNumber("sliceCount", results.Plan.Slices);
            json.WriteNumber("pointCount", results.Points.Count);
            json.WriteFinite("best", results.Best?.Point);
            json.WriteArray("commands", commands.Take(MaxCommands), json.WriteStringValue);
            json.WriteArray("warnings", results.Warnings, json.WriteStringValue);
            json.WriteVerdict(results.Doubts);
            json.WriteArray(
                "assumed",
                spec.Datasets.SelectMany(dataset => dataset.Account?.Assumed ?? []).Distinct().Take(MaxCommands),
                json.WriteStringValue
            );
            json.WriteArray("varied", varied, json.WriteStringValue);

            // In order of rank: number, measures, flags, then the varied parameters.
            json.WriteArray("points", ranked, point =>
            {
                var settings = point.Settings.Values;
                double?[] numbers =
                [
                    point.Point,
                    point.Nmse,
                    point.Psnr,
                    point.Ssim,
                    point.Holdout,
                    point.Seconds / results.Plan.Slices,
                    point.Iterations,
                    point.Converged ? 1 : 0,
                    point.IsComplete ? 1 : 0,
                ];
                var cells = numbers
                    .Select(NumberCell)
                    .Concat(varied.Select(name => Cell(settings.GetValueOrDefault(name))));
                json.WriteRawValue($"[{string.Join(',', cells)}]");
            });
            json.WriteFinite("budget", spec.Search?.Budget);
            json.WriteObjects("trials", TrialsTable.Rows(results.Plan), row =>
            {
                json.WriteFinite("point", row.Point);
                json.WriteFinite("score", row.Trial.Score);
                json.WriteNumber("spent", row.Spent);
                json.WriteFinite("best", row.Best);
            });
            pictures.Write(json);
        });
        return Asset("report.html")
            .Replace("/*STYLE*/", Asset("report.css"), StringComparison.Ordinal)
            .Replace("/*SCRIPT*/", string.Join('\n', Scripts.Select(Asset)), StringComparison.Ordinal)
            .Replace("/*DATA*/", data, StringComparison.Ordinal);
    }

    /// <summary>A checked parameter value is a number or one of a few plain words.</summary>
    private static string Cell(string? value) =>
        value is null ? "null"
        : Parameter.TryParse(value, out _) ? value
        : $"\"{value}\"";

    private static string NumberCell(double? number) =>
        number is { } value && double.IsFinite(value) ? Invariant($"{value:G7}") : "null";

    private static string Asset(string name)
    {
        using var reader = new StreamReader(typeof(ReportPage).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
