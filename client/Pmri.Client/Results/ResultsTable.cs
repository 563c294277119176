using Pmri.Storage.Blobs;

namespace Pmri.Client.Results;

/// <summary>The CSV tables of a sweep: the same in every locale, and with users' text inert in a spreadsheet.</summary>
internal static class ResultsTable
{
    public static void WriteSlices(SweepResults results, TextWriter writer)
    {
        var plan = results.Plan;
        var columns = ParameterColumns(results);
        Row(
            writer,
            [
                "dataset",
                "slice",
                "point",
                .. columns,
                "nmse",
                "psnr",
                "ssim",
                "holdout",
                "iterations",
                "converged",
                "seconds",
                "silo",
                "status",
                "objective",
                "iterations2",
                "objective2",
                "message",
            ]
        );
        var settings = results.Points.Select(point => Cells(point, columns)).ToList();
        for (var task = 0; task < plan.Tasks; task++)
        {
            var (dataset, slice, point) = plan.Locate(task);
            var summary = results.Standings.Summaries[task];
            Row(
                writer,
                [
                    Quoted(plan.Spec.Datasets[dataset].Name),
                    Number(slice),
                    Number(point),
                    settings[point],
                    .. Measures(summary?.Quality, summary?.Withheld?.Share),
                    Number(summary?.Step1.Iterations),
                    Flag(summary?.Converged),
                    Seconds(summary?.Seconds),
                    Quoted(summary?.Silo),
                    StatusOf(results, task),
                    Number(summary?.Step1.Objective),
                    Number(summary?.Step2.Iterations),
                    Number(summary?.Step2.Objective),
                    Quoted(results.Failures.GetValueOrDefault(task)?.Cause ?? MessageOf(summary)),
                ]
            );
        }
    }

    /// <summary>One row for each dataset and point, with the measures of the whole volume.</summary>
    public static void WriteVolumes(SweepResults results, TextWriter writer)
    {
        var columns = ParameterColumns(results);
        Row(
            writer,
            [
                "dataset",
                "point",
                .. columns,
                "nmse",
                "psnr",
                "ssim",
                "holdout",
                "converged",
                "seconds",
                "missing",
                "best",
            ]
        );
        foreach (var (index, dataset) in results.Plan.Spec.Datasets.Index())
        {
            foreach (var point in results.Points)
            {
                var volume = point.Volumes[index];
                Row(
                    writer,
                    [
                        Quoted(dataset.Name),
                        Number(point.Point),
                        Cells(point, columns),
                        .. Measures(volume.Quality, volume.Holdout),
                        Flag(volume.Converged),
                        Seconds(volume.Seconds),
                        Number(volume.Missing),
                        Flag(point == results.Best),
                    ]
                );
            }
        }
    }

    /// <summary>
    /// A leading apostrophe keeps a spreadsheet from running text as a formula, even one that splits at semicolons.
    /// </summary>
    public static string Quoted(string? text)
    {
        text = string.Join(
            ';',
            (text ?? "")
                .Split(';')
                .Select(part =>
                    part.TrimStart(' ', '"') is ['=' or '+' or '-' or '@' or '\t' or '\r' or '＝', ..]
                        ? "'" + part
                        : part
                )
        );
        return text.AsSpan().ContainsAny(",;\"\r\n")
            ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
            : text;
    }

    private static string StatusOf(SweepResults results, int task)
    {
        if (results.Standings.Summaries[task] is not null)
            return "ok";
        if (results.Failures.ContainsKey(task))
            return "failed";
        return results.Status.State == JobState.Cancelled ? "cancelled" : "pending";
    }

    private static string? MessageOf(ResultSummary? summary) =>
        summary?.Verdict is { } verdict ? $"Probably wrong: {verdict} {summary.Note}".TrimEnd() : summary?.Note;

    private static string[] ParameterColumns(SweepResults results) => [.. results.Plan.Points.ParameterNames];

    private static string Cells(PointResult point, string[] columns)
    {
        var values = point.Settings.Values;
        return string.Join(',', columns.Select(column => values.GetValueOrDefault(column)));
    }

    private static string[] Measures(ImageQuality? quality, double? holdout) =>
        [Number(quality?.Nmse), Number(quality?.Psnr), Number(quality?.Ssim), Number(holdout)];

    private static string Number(double? value) =>
        value switch
        {
            null => "",
            double.PositiveInfinity => "inf",
            double.NegativeInfinity => "-inf",
            _ => Parameter.Format(value.Value),
        };

    private static string Seconds(double? value) => Number(value is { } seconds ? Math.Round(seconds, 5) : null);

    private static string Flag(bool? value) =>
        value switch
        {
            true => "true",
            false => "false",
            null => "",
        };

    private static void Row(TextWriter writer, string[] cells) => writer.Write(string.Join(',', cells) + "\n");
}
