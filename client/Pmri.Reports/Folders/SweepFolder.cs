using System.Text;
using Pmri.Client.Runs;
using Pmri.Client.Saving;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Slices;
using Pmri.Reports.Figures;
using Pmri.Reports.Page;
using Pmri.Reports.Tables;

namespace Pmri.Reports.Folders;

/// <summary>What a command asks of a sweep's folder, over what the sweep was submitted with.</summary>
/// <param name="Guard">Of all that is written.</param>
/// <param name="Format">Of the winner's volume.</param>
/// <param name="Saves">The files for its further arrays, in place of the sweep's own.</param>
/// <param name="IsStrict">Whether to write no image that is probably wrong.</param>
internal sealed record FolderOptions(
    OutputGuard Guard,
    string? Format = null,
    Dictionary<string, string>? Saves = null,
    bool IsStrict = false
)
{
    public PatientSource Patient { get; init; } = new(Named: null);
}

/// <summary>
/// Writes what a sweep leaves behind: its tables, its spec, the winner's volume and the report. They take the place of
/// an earlier sweep's together, and the report comes last.
/// </summary>
internal static class SweepFolder
{
    public const string ReportName = "report.html";

    /// <summary>Refuses volumes that could not be written, before anything is computed.</summary>
    public static void Check(Sweep sweep, string folder, OutputGuard guard)
    {
        var saves = OutputFolder.Placed(sweep.Outputs.Saves, folder);
        var names = new VolumeNames([.. sweep.Datasets.Select(dataset => dataset.Name)]);
        var samplings = sweep.Points().Undersamplings;
        var winners = samplings.Select(sampling => (0, sampling)).ToList();
        var volumes = Volumes(sweep, names, winners, samplings.Count > 1, saves, folder);
        foreach (var (array, path) in volumes.SelectMany(volume => volume.Files))
            OutputFormats.Check(path, array, guard);
        if (saves.Count > 0)
            ScanRun.Check(sweep, saves, guard);
    }

    /// <param name="job">The sweep.</param>
    /// <param name="results">Its results.</param>
    /// <param name="folder">An existing folder.</param>
    /// <param name="options">What to write beside the usual.</param>
    /// <param name="cancellation">Stops the fetching.</param>
    public static async Task<SweepReport> WriteAsync(
        Job job,
        SweepResults results,
        string folder,
        FolderOptions options,
        CancellationToken cancellation
    )
    {
        var files = new JobVolumes(job, results.Plan.Spec);
        var sweep = files.Outline;
        sweep.Outputs.Format = options.Format ?? sweep.Outputs.Format;
        if (results.Standings.Measure != Measure.Change)
            results = await job.WithChangeAsync(results, cancellation);
        results = await results.WithOtherProgramsAsync(job.Store, cancellation);

        var isRefused = (options.IsStrict || sweep.Outputs.IsStrict) && results.Doubts.Count > 0;
        var saves = isRefused
            ? []
            : OutputFolder.Placed(options.Saves is { Count: > 0 } asked ? asked : sweep.Outputs.Saves, folder);
        var volumes = isRefused ? [] : Volumes(results, files, saves, folder);
        var reportPath = Path.Combine(folder, ReportName);
        List<string> warnings = [];
        List<string> figures = [];
        try
        {
            await ReplaceAsync(results, folder, options.Guard, WritePicturesAsync);
        }
        catch (ClusterException)
        {
            // What is finished can still be read in the tables.
            await ReplaceAsync(results, folder, options.Guard, _ => Task.CompletedTask);
            throw;
        }

        await job.Recomputed.ReleaseAsync(cancellation);
        return new(results, reportPath)
        {
            Status = job.Results.HasRepaired ? await job.GetStatusAsync(cancellation) : results.Status,
            Volumes = volumes.ConvertAll(volume => OutputFormats.ShownName(SaveCheck.MainFile(volume.Files))),
            Figures = figures,
            Warnings = [.. results.Warnings.Concat(warnings).Distinct()],
            IsRefused = isRefused,
        };

        async Task WritePicturesAsync(PendingFiles pending)
        {
            var saving = WriteVolumesAsync(pending);
            if (saves.Count > 0)
                await saving;

            var drawing = Task.Run(() => DrawAsync(pending), cancellation);
            await Task.WhenAll(saving, drawing);
            pending.WriteText(reportPath, await drawing);
        }

        async Task WriteVolumesAsync(PendingFiles pending)
        {
            foreach (var (point, dataset, arrays) in volumes)
            {
                Directory.CreateDirectory(Path.GetDirectoryName(SaveCheck.MainFile(arrays))!);
                warnings.AddRange(
                    await files.WriteAsync(point, dataset, arrays, options.Patient, pending, cancellation)
                );
            }
        }

        async Task<string> DrawAsync(PendingFiles pending)
        {
            var page = await ReportPage.RenderAsync(job, results, sweep, saves.Keys, cancellation);
            figures = await PaperFigures.WriteAsync(job, results, folder, pending, cancellation);
            return page;
        }
    }

    /// <summary>
    /// Puts the tables, the spec and whatever else is written in the place of the earlier sweep's files.
    /// </summary>
    private static async Task ReplaceAsync(
        SweepResults results,
        string folder,
        OutputGuard guard,
        Func<PendingFiles, Task> writeMore
    )
    {
        using var pending = new PendingFiles(guard);
        var record = new SweepRecord(folder, results.Status, pending);
        WriteTable("results.csv", ResultsTable.WriteSlices);
        WriteTable("volumes.csv", ResultsTable.WriteVolumes);
        if (results.Plan.Spec.Search is not null)
            WriteTable("trials.csv", TrialsTable.Write);
        WriteTable("summary.csv", SummaryTable.WriteCsv);
        WriteTable("summary.tex", SummaryTable.WriteLatex);
        pending.WriteText(SpecPath(folder, record), SpecWriter.Current(results.Plan.Spec));
        await writeMore(pending);
        record.Complete();
        pending.Commit();

        void WriteTable(string name, Action<SweepResults, TextWriter> write)
        {
            using var writer = new StreamWriter(pending.Create(Path.Combine(folder, name)), new UTF8Encoding(false));
            write(results, writer);
        }
    }

    private static List<Volume> Volumes(
        SweepResults results,
        JobVolumes files,
        Dictionary<string, string> saves,
        string folder
    ) =>
        results.Best is null
            ? []
            : Volumes(
                files.Outline,
                files.Names,
                [.. results.Winners.Select(winner => (winner.Point, winner.Settings.Undersampling))],
                results.Plan.Points.Undersamplings.Count > 1,
                saves,
                folder
            );

    /// <summary>
    /// The first winner as <c>best.*</c>. With several scans or samplings, all are in <c>best/</c>, under the scans'
    /// own names. Further arrays are those of the first winner, and go with each scan's first volume.
    /// </summary>
    private static List<Volume> Volumes(
        Sweep sweep,
        VolumeNames names,
        List<(int Point, Undersampling Sampling)> winners,
        bool hasSeveralSamplings,
        Dictionary<string, string> saves,
        string folder
    )
    {
        List<Volume> volumes = [];
        if (!sweep.Datasets.KeepsNames)
            Add(winners[0].Point, dataset => names.Of("best", dataset, sweep.Outputs.Format));
        foreach (
            var (point, sampling) in hasSeveralSamplings || sweep.Datasets.KeepsNames || names.Count > 1 ? winners : []
        )
        {
            var own = Path.Combine("best", hasSeveralSamplings ? sampling.Label : "");
            Add(point, dataset => Path.Combine(own, names.Own(dataset, sweep.Outputs.Format)));
        }
        return volumes;

        void Add(int point, Func<int, string> name)
        {
            var further = volumes.Count == 0 ? saves : [];
            for (var dataset = 0; dataset < names.Count; dataset++)
                volumes.Add(new(point, dataset, names.Arrays(Path.Combine(folder, name(dataset)), further, dataset)));
        }
    }

    /// <summary>The user's own spec may be lying in this folder, or one of ours that they have edited.</summary>
    private static string SpecPath(string folder, SweepRecord record)
    {
        var names = Enumerable
            .InfiniteSequence(2, 1)
            .Select(copy => Invariant($"sweep.repeat-{copy}.yaml"))
            .Prepend("sweep.repeat.yaml")
            .Prepend("sweep.yaml");
        return Path.Combine(folder, names.First(IsFree));

        bool IsFree(string name) =>
            Path.Combine(folder, name) is var path
            && (
                !File.Exists(path) || SpecWriter.Wrote(File.ReadLines(path).FirstOrDefault()) && !record.WasEdited(name)
            );
    }

    private sealed record Volume(int Point, int Dataset, Dictionary<string, string> Files);
}
