using System.Text;
using Pmri.Cli.Output;
using Pmri.Cli.Report;
using Pmri.Client.Results;
using Pmri.Client.Saving;
using Pmri.Client.Sweeps;
using Pmri.Reconstruction.Results;
using Pmri.Studies.Plans;

namespace Pmri.Cli.Runs;

/// <summary>What a command asks of a sweep's folder, over what the sweep was submitted with.</summary>
/// <param name="Format">Of the winner's volume.</param>
/// <param name="Saves">The files for its further arrays, in place of the sweep's own.</param>
/// <param name="IsStrict">Whether to write no image that is probably wrong.</param>
internal sealed record FolderOptions(
    string? Format = null,
    Dictionary<string, string>? Saves = null,
    bool IsStrict = false
);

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
        if (spec.Datasets.Length == 1)
            return $"{stem}.{format}";
        var name = Safe(spec.Datasets[dataset]);
        var clashes = spec.Datasets.Count(other => Safe(other).Equals(name, StringComparison.OrdinalIgnoreCase)) > 1;
        return clashes ? Invariant($"{stem}.{name}.{dataset}.{format}") : $"{stem}.{name}.{format}";

        static string Safe(JobDataset dataset) =>
            string.Concat(dataset.Name.Take(80).Select(c => char.IsLetterOrDigit(c) || c is '-' or '_' ? c : '_'));
    }

    /// <summary>A bare file name goes into the folder, and a path stays as it is.</summary>
    public static Dictionary<string, string> Placed(Dictionary<string, string> saves, string folder) =>
        saves.ToDictionary(
            save => save.Key,
            save => Path.GetFileName(save.Value) == save.Value ? Path.Combine(folder, save.Value) : save.Value
        );

    /// <summary>
    /// Writes one point of one dataset: the image, and further arrays under their dataset's name if the job has
    /// several.
    /// </summary>
    /// <returns>The warnings.</returns>
    public static async Task<IReadOnlyList<string>> SavePointAsync(
        Job job,
        int point,
        int dataset,
        string image,
        Dictionary<string, string> saves,
        bool nameDataset,
        CancellationToken cancellation
    )
    {
        var plan = await job.PlanAsync(cancellation);
        var files = new Dictionary<string, string> { [ArrayKind.Image.Name] = image };
        foreach (var (array, path) in saves)
        {
            var extension = OutputFormats.ExtensionOf(path);
            files[array] = nameDataset
                ? VolumeName(path[..^(extension.Length + 1)], plan.Spec, dataset, extension)
                : path;
        }

        if (saves.Count > 0 && (uint)point < plan.Points.Count)
        {
            var inputs = SpecReader.ParseOutline(plan.Spec.Sweep).Datasets.SelectMany(ScanFiles.Of);
            OutputGuard.Check(
                files,
                plan.Points[point].Current().Method,
                LayoutJson.Read(plan.Manifests[dataset].Layout),
                inputs
            );
        }

        return await job.SaveArraysAsync(point, files, dataset, cancellation);
    }

    /// <param name="job">The sweep.</param>
    /// <param name="results">Its results.</param>
    /// <param name="folder">An existing folder.</param>
    /// <param name="options">What to write beside the usual.</param>
    /// <param name="terminal">Told the outcome.</param>
    /// <param name="cancellation">Stops the fetching.</param>
    public static async Task<int> WriteAsync(
        Job job,
        SweepResults results,
        string folder,
        FolderOptions options,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        var spec = results.Plan.Spec;
        var sweep = SpecReader.ParseOutline(spec.Sweep);
        WriteTable(Path.Combine(folder, "results.csv"), results, ResultsTable.WriteSlices);
        WriteTable(Path.Combine(folder, "volumes.csv"), results, ResultsTable.WriteVolumes);
        if (spec.Search is not null)
            WriteTable(Path.Combine(folder, "trials.csv"), results, TrialsTable.Write);

        PendingFiles.WriteText(SpecPath(folder), SpecWriter.Current(spec));

        var best = results.Best;
        var datasets = best is null ? [] : sweep.Datasets;
        var names = datasets
            .Select((_, index) => VolumeName("best", spec, index, options.Format ?? sweep.Format))
            .ToList();
        var commands = datasets
            .Zip(names, (dataset, name) => Shell.Recon(dataset, best!.Settings, sweep.Plugins, name))
            .ToList();
        var report = Task.Run(() => ReportPage.RenderAsync(job, results, commands, cancellation), cancellation);

        var isRefused = (options.IsStrict || sweep.IsStrict) && results.Doubts.Count > 0;
        var volumes = isRefused ? [] : names.ConvertAll(name => Path.Combine(folder, name));
        var saves = Placed(options.Saves is { Count: > 0 } asked ? asked : sweep.Saves, folder);
        var warnings = results.Warnings.ToList();
        foreach (var (dataset, volume) in volumes.Index())
        {
            warnings.AddRange(
                await SavePointAsync(job, best!.Point, dataset, volume, saves, nameDataset: true, cancellation)
            );
        }

        var reportPath = Path.Combine(folder, ReportName);
        PendingFiles.WriteText(reportPath, await report);
        Print(results, volumes, reportPath, [.. warnings.Distinct()], terminal);
        if (isRefused)
            terminal.Tell(Exit.StrictRefusal);
        return isRefused ? Exit.Failure : JobOutput.ExitCode(results.Status);
    }

    /// <summary>The user's own spec may be lying in this folder, under the usual name.</summary>
    private static string SpecPath(string folder)
    {
        var usual = Path.Combine(folder, "sweep.yaml");
        var isTheirs = File.Exists(usual) && !SpecWriter.Wrote(File.ReadLines(usual).FirstOrDefault());
        return isTheirs ? Path.Combine(folder, "sweep.repeat.yaml") : usual;
    }

    private static void WriteTable(string path, SweepResults results, Action<SweepResults, TextWriter> write) =>
        PendingFiles.Write(path, stream =>
        {
            using var writer = new StreamWriter(stream, new UTF8Encoding(false), leaveOpen: true);
            write(results, writer);
        });

    private static IEnumerable<string> DescribeWinner(SweepResults results)
    {
        if (results.Best is not { } best)
            return ["No point is complete."];
        var varied = best.Settings.Values.IntersectBy(results.Standings.VariedParameters(), value => value.Key);
        var values = varied.Select(value => $"{value.Key}={value.Value}").DefaultIfEmpty("the only one");
        return JobOutput.Measures(best).Prepend(Invariant($"Best is point {best.Point}: {string.Join(' ', values)}"));
    }

    private static void Print(
        SweepResults results,
        List<string> volumes,
        string reportPath,
        List<string> warnings,
        Terminal terminal
    )
    {
        terminal.Warn(warnings);
        string[] lines =
        [
            $"Job {results.Status.Job}, {JobOutput.Counts(results.Status)}.",
            .. DescribeWinner(results),
            .. volumes.Take(3).Select(volume => $"Volume: {volume}"),
            $"Report: {reportPath}",
        ];
        terminal.Print(lines, json =>
        {
            json.WriteStatus(results.Status);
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

            json.WriteArray("volumes", volumes, json.WriteStringValue);
            json.WriteString("report", reportPath);
            json.WriteArray("warnings", warnings, json.WriteStringValue);
            json.WriteVerdict(results.Doubts);
        });
    }
}
