using System.Text;
using Pmri.Cli.Report;
using Pmri.Client.Results;
using Pmri.Client.Specs;

namespace Pmri.Cli;

/// <summary>Writes what a sweep leaves behind: its tables, its spec, the winner's volume and the report.</summary>
internal static class SweepFolder
{
    public const string ReportName = "report.html";

    public static void Create(string folder)
    {
        try
        {
            Directory.CreateDirectory(folder);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InvalidInputException($"Cannot use {Text.OneLine(folder)} as a folder: {error.Message}", error);
        }

        PendingFiles.CheckWritable(Path.Combine(folder, ReportName));
    }

    /// <summary>
    /// With several datasets each volume carries its dataset's name, less whatever a file name cannot hold.
    /// </summary>
    public static string VolumeName(string stem, JobSpec spec, int dataset, string format)
    {
        static string Safe(JobDataset dataset) =>
            string.Concat(dataset.Name.Take(80).Select(c => char.IsLetterOrDigit(c) || c is '-' or '_' ? c : '_'));
        var name = Safe(spec.Datasets[dataset]);
        var clashes = spec.Datasets.Count(other => Safe(other).Equals(name, StringComparison.OrdinalIgnoreCase)) > 1;
        return spec.Datasets.Length == 1
            ? $"{stem}.{format}"
            : Invariant($"{stem}.{name}{(clashes ? Invariant($".{dataset}") : "")}.{format}");
    }

    /// <param name="job">The sweep.</param>
    /// <param name="results">Its results.</param>
    /// <param name="folder">An existing folder.</param>
    /// <param name="format">Overrides the format the sweep was submitted with.</param>
    /// <param name="terminal">Told the outcome.</param>
    /// <param name="cancellation">Stops the fetching.</param>
    public static async Task<int> WriteAsync(
        Job job,
        SweepResults results,
        string folder,
        string? format,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        var spec = results.Plan.Spec;
        var sweep = SpecReader.Parse(spec.Sweep, ".");
        format ??= sweep.Format;
        WriteTable("results.csv", ResultsTable.WriteSlices);
        WriteTable("volumes.csv", ResultsTable.WriteVolumes);

        // The user's own spec may be lying in this folder, under this name.
        var specPath = Path.Combine(folder, "sweep.yaml");
        PendingFiles.WriteText(
            File.Exists(specPath) && !SpecWriter.Wrote(File.ReadLines(specPath).FirstOrDefault())
                ? Path.Combine(folder, "sweep.repeat.yaml")
                : specPath,
            spec.Sweep
        );

        var best = results.Best;
        var volumes = new List<string>();
        var commands = best is null
            ? []
            : sweep
                .Datasets.Select(
                    (dataset, index) => Shell.Recon(dataset, best.Settings, VolumeName("best", spec, index, format))
                )
                .ToList();
        var report = Task.Run(() => ReportPage.RenderAsync(job, results, commands, cancellation), cancellation);
        for (var dataset = 0; dataset < spec.Datasets.Length && best is not null; dataset++)
        {
            volumes.Add(Path.Combine(folder, VolumeName("best", spec, dataset, format)));
            await job.SaveVolumeAsync(best.Point, volumes[^1], dataset, cancellation);
        }

        var reportPath = Path.Combine(folder, ReportName);
        PendingFiles.WriteText(reportPath, await report);
        terminal.Warn(results.Warnings);
        var winner = best?.Settings.Values.IntersectBy(results.VariedParameters(), value => value.Key)
            .Select(value => $"{value.Key}={value.Value}")
            ?? [];
        terminal.Print(
            [
                $"Job {results.Status.Job}, {JobOutput.Counts(results.Status)}.",
                .. best is null
                    ? ["No point is complete."]
                    : JobOutput
                        .Measures(best)
                        .Prepend(
                            Invariant(
                                $"Best is point {best.Point}: {string.Join(' ', winner.DefaultIfEmpty("the only one"))}"
                            )
                        ),
                .. volumes.Take(3).Select(volume => $"Volume: {volume}"),
                $"Report: {reportPath}",
            ],
            json =>
            {
                json.WriteStatus(results.Status);
                json.WriteNumber("points", results.Points.Count);
                json.WriteString("rankedBy", results.RankedBy);
                json.WritePropertyName("best");
                if (best is null)
                {
                    json.WriteNullValue();
                }
                else
                {
                    json.WriteStartObject();
                    json.WritePoint(best);
                    json.WriteEndObject();
                }

                json.WriteArray("volumes", volumes, json.WriteStringValue);
                json.WriteString("report", reportPath);
                json.WriteArray("warnings", results.Warnings, json.WriteStringValue);
            }
        );
        return JobOutput.ExitCode(results.Status);

        void WriteTable(string name, Action<SweepResults, TextWriter> write) =>
            PendingFiles.Write(Path.Combine(folder, name), stream =>
            {
                using var writer = new StreamWriter(stream, new UTF8Encoding(false), leaveOpen: true);
                write(results, writer);
            });
    }
}
