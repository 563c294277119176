using System.Text;
using Pmri.Cli.Figures;
using Pmri.Cli.Output;
using Pmri.Cli.Report;
using Pmri.Client.Results;
using Pmri.Client.Sweeps;

namespace Pmri.Cli.Runs;

/// <summary>What a command asks of a sweep's folder, over what the sweep was submitted with.</summary>
/// <param name="Format">Of the winner's volume.</param>
/// <param name="Saves">The files for its further arrays, in place of the sweep's own.</param>
/// <param name="IsStrict">Whether to write no image that is probably wrong.</param>
internal sealed record FolderOptions(
    string? Format = null,
    Dictionary<string, string>? Saves = null,
    bool IsStrict = false
)
{
    public PatientSource Patient { get; init; } = new(Named: null);
}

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

    /// <summary>A bare file name goes into the folder, and a path stays as it is.</summary>
    public static Dictionary<string, string> Placed(Dictionary<string, string> saves, string folder) =>
        saves.ToDictionary(
            save => save.Key,
            save => Path.GetFileName(save.Value) == save.Value ? Path.Combine(folder, save.Value) : save.Value
        );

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
        var files = new JobVolumes(job, spec);
        var sweep = files.Outline;
        sweep.Format = options.Format ?? sweep.Format;
        await results.ScoreRivalsAsync(job.Store, cancellation);
        WriteTables(results, folder);
        PendingFiles.WriteText(SpecPath(folder), SpecWriter.Current(spec));

        var isRefused = (options.IsStrict || sweep.IsStrict) && results.Doubts.Count > 0;
        var saves = Placed(options.Saves is { Count: > 0 } asked ? asked : sweep.Saves, folder);
        var volumes = isRefused ? [] : Volumes(results, files, folder).ToList();
        var saving = SaveAsync(files, results, volumes, options with { Saves = saves }, cancellation);
        if (saves.Count > 0)
            await saving;

        var reportPath = Path.Combine(folder, ReportName);
        var drawing = Task.Run(
            async () =>
            {
                PendingFiles.WriteText(
                    reportPath,
                    await ReportPage.RenderAsync(job, results, sweep, isRefused ? [] : saves.Keys, cancellation)
                );
                return await PaperFigures.WriteAsync(job, results, folder, cancellation);
            },
            cancellation
        );
        await Task.WhenAll(saving, drawing);

        SweepOutput.Print(
            results,
            volumes.ConvertAll(volume => OutputFormats.ShownName(volume.Path)),
            reportPath,
            await drawing,
            [.. results.Warnings.Concat(await saving).Distinct()],
            terminal
        );
        return isRefused ? terminal.Fail(Failure.Strict, Exit.StrictRefusal) : JobOutput.ExitCode(results.Status);
    }

    /// <summary>
    /// The first winner as <c>best.*</c>. With several scans or samplings, all are in <c>best/</c>, under the scans'
    /// own names.
    /// </summary>
    private static IEnumerable<Volume> Volumes(SweepResults results, JobVolumes files, string folder)
    {
        var sweep = files.Outline;
        var datasets = Enumerable.Range(0, results.Plan.Spec.Datasets.Length).ToList();
        var hasSeveral = results.Plan.Points.Undersamplings.Count > 1;
        foreach (var dataset in results.Best is null || sweep.KeepsNames ? [] : datasets)
            yield return new(
                results.Best!.Point,
                dataset,
                Path.Combine(folder, files.Name("best", dataset, sweep.Format))
            );

        foreach (var winner in hasSeveral || sweep.KeepsNames || datasets.Count > 1 ? results.Winners : [])
        {
            var own = Path.Combine(folder, "best", hasSeveral ? winner.Settings.Undersampling.Label : "");
            Directory.CreateDirectory(own);
            foreach (var dataset in datasets)
                yield return new(winner.Point, dataset, Path.Combine(own, files.OwnName(dataset, sweep.Format)));
        }
    }

    /// <summary>Further arrays are those of the first winner, and go with each scan's first volume.</summary>
    /// <returns>The warnings.</returns>
    private static async Task<List<string>> SaveAsync(
        JobVolumes files,
        SweepResults results,
        List<Volume> volumes,
        FolderOptions options,
        CancellationToken cancellation
    )
    {
        List<string> warnings = [];
        foreach (var (index, volume) in volumes.Index())
            warnings.AddRange(
                await files.SaveAsync(
                    volume.Point,
                    volume.Dataset,
                    volume.Path,
                    index < results.Plan.Manifests.Length ? options : options with { Saves = null },
                    nameDataset: true,
                    cancellation
                )
            );
        return warnings;
    }

    private static void WriteTables(SweepResults results, string folder)
    {
        WriteTable(Path.Combine(folder, "results.csv"), results, ResultsTable.WriteSlices);
        WriteTable(Path.Combine(folder, "volumes.csv"), results, ResultsTable.WriteVolumes);
        if (results.Plan.Spec.Search is not null)
            WriteTable(Path.Combine(folder, "trials.csv"), results, TrialsTable.Write);
        WriteTable(Path.Combine(folder, "summary.csv"), results, SummaryTable.WriteCsv);
        WriteTable(Path.Combine(folder, "summary.tex"), results, SummaryTable.WriteLatex);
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

    private sealed record Volume(int Point, int Dataset, string Path);
}
