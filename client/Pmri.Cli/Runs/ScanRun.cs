using Pmri.Cli.Output;
using Pmri.Client.Saving;
using Pmri.Client.Uploads;
using Pmri.Formats.Dicom;

namespace Pmri.Cli.Runs;

/// <summary>One scan at one setting, from its file to its image.</summary>
/// <param name="backend">Computes it.</param>
/// <param name="sweep">Of one scan and one point.</param>
/// <param name="files">The file of each array.</param>
/// <param name="guard">Of those files.</param>
/// <param name="terminal">Told the warnings.</param>
internal sealed class ScanRun(
    Backend backend,
    Sweep sweep,
    Dictionary<string, string> files,
    OutputGuard guard,
    Terminal terminal
)
{
    private DatasetUpload[] uploads = [];

    /// <summary>Whom any DICOM is filed under.</summary>
    public DicomIdentity? Identity { get; set; }

    /// <summary>Files for a calling program, which may be of arrays that the user's files hold too.</summary>
    public Dictionary<string, string> Returned { get; init; } = [];

    public DatasetUpload Upload => uploads[0];

    /// <summary>The jobs that it has started.</summary>
    public List<Job> Jobs { get; } = [];

    public SweepResults Results { get; private set; } = null!;

    public List<string> Warnings { get; } = [];

    /// <summary>Refuses outputs that cannot be written, before any work is done.</summary>
    public static void Check(Sweep sweep, Dictionary<string, string> files, OutputGuard guard)
    {
        var dataset = sweep.Datasets[0];
        using var opened = Scan.Open(dataset.Path, dataset.Options);
        SaveCheck.Run(files, sweep.UsedMethods()[0], opened.Layout, guard, () => opened.Read(0));
    }

    public async Task UploadAsync(CancellationToken cancellation) =>
        (_, uploads) = await backend.UploadAsync(sweep, terminal, cancellation);

    /// <returns>The doubts for which <c>--strict</c> wrote nothing; none if the files are written.</returns>
    /// <exception cref="TasksFailedException">Some slice has no image.</exception>
    public async Task<IReadOnlyList<string>> FinishAsync(bool tunes, CancellationToken cancellation)
    {
        if (sweep.IsStrict && Upload.Account.Doubts is [_, ..] doubts)
            return doubts;

        var tuner = tunes ? new AutoTuner(backend.Client, sweep, Upload, terminal.Tell) : null;
        foreach (var (name, value) in tuner is null ? [] : await tuner.SearchAsync(cancellation))
            sweep.Set(name, value);
        sweep.Ranking = Ranking.None;
        sweep.Keep(files.Keys.Union(Returned.Keys));
        (var job, Results) = await backend.RunAsync(sweep, sweep.Points(), uploads, terminal, cancellation);
        Jobs.Add(job);
        foreach (var round in backend.IsLocal ? [] : tuner?.Jobs ?? [])
            await round.DeleteAsync(cancellation);
        if (backend.IsLocal)
            Jobs.AddRange(tuner?.Jobs ?? []);

        if (Results.Best is null)
            throw new TasksFailedException(Results.Warnings[0]);
        if (sweep.IsStrict && Results.Doubts.Count > 0)
            return Results.Doubts;

        if (sweep.Compared.Count > 0)
            await Results.ScoreRivalsAsync(job.Store, cancellation);
        Warnings.AddRange([.. Results.Warnings, .. await SaveAsync(files, Identity)]);
        if (Returned.Count > 0)
            Warnings.AddRange((await SaveAsync(Returned, null)).Except(Warnings).ToList());
        terminal.Warn(Warnings, Results.Doubts);
        return [];

        async Task<IReadOnlyList<string>> SaveAsync(Dictionary<string, string> arrays, DicomIdentity? identity)
        {
            using var pending = new PendingFiles(guard);
            var warnings = await job.WriteAsync(point: 0, dataset: 0, arrays, identity, pending, cancellation);
            pending.Commit();
            return warnings;
        }
    }
}

/// <summary>The cluster works, and could not reconstruct this scan.</summary>
internal sealed class TasksFailedException(string cause) : Exception(cause);
