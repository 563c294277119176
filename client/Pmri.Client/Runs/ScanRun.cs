using Pmri.Client.Saving;
using Pmri.Client.Uploads;
using Pmri.Formats.Dicom;

namespace Pmri.Client.Runs;

/// <summary>One scan at one setting, from its file to its image.</summary>
/// <param name="runner">Computes it, and is told the warnings.</param>
/// <param name="files">The file of each array.</param>
/// <param name="guard">Of those files.</param>
internal sealed class ScanRun(SweepRunner runner, Dictionary<string, string> files, OutputGuard guard)
{
    /// <summary>Whether the weights are searched first.</summary>
    public bool Tunes { get; init; }

    /// <summary>Whom any DICOM is filed under.</summary>
    public DicomIdentity? Identity { get; set; }

    /// <summary>Files for a calling program, which may be of arrays that the user's files hold too.</summary>
    public Dictionary<string, string> Returned { get; init; } = [];

    /// <summary>The jobs that it has started.</summary>
    public List<Job> Jobs { get; } = [];

    /// <summary>Refuses outputs that cannot be written, before any work is done.</summary>
    public static void Check(Sweep sweep, Dictionary<string, string> files, OutputGuard guard)
    {
        var dataset = sweep.Datasets[0];
        using var opened = Scan.Open(dataset.Path, dataset.Options);
        SaveCheck.Run(files, sweep.UsedMethods()[0], opened.Layout, guard, () => opened.Read(0));
    }

    /// <param name="uploaded">Of one scan and one point.</param>
    /// <param name="cancellation">Stops it.</param>
    /// <exception cref="TasksFailedException">Some slice has no image.</exception>
    /// <exception cref="StrictRefusalException">The sweep is strict, and the image probably wrong.</exception>
    public async Task<(SweepResults Results, List<string> Warnings)> RunAsync(
        UploadedSweep uploaded,
        CancellationToken cancellation
    )
    {
        var sweep = uploaded.Sweep.Copy();
        var scan = uploaded.Scans[0];
        StrictRefusalException.ThrowIf(sweep.Outputs.IsStrict, scan.Account.Doubts);

        var tuner = Tunes ? new AutoTuner(runner.Client, sweep, scan, runner.Observer.Tell) : null;
        foreach (var (name, value) in tuner is null ? [] : await tuner.SearchAsync(cancellation))
            sweep.Set(name, value);
        sweep.Ranking = Ranking.None;
        sweep.Scoring = sweep.Scoring with { Measure = null };
        sweep.Keep(files.Keys.Union(Returned.Keys));
        var (job, results) = await runner.RunAsync(
            uploaded with
            {
                Sweep = sweep,
                Points = sweep.Points(),
            },
            cancellation
        );
        Jobs.Add(job);
        foreach (var round in tuner?.Jobs ?? [])
        {
            if (runner.Client.IsLocal)
                Jobs.Add(round);
            else
                await round.DeleteAsync(cancellation);
        }

        if (results.Best is null)
            throw new TasksFailedException(results.Warnings[0]);
        StrictRefusalException.ThrowIf(sweep.Outputs.IsStrict, results.Doubts);

        if (sweep.Outputs.Compared.Count > 0)
            results = await results.WithOtherProgramsAsync(job.Store, cancellation);
        List<string> warnings = [.. results.Warnings, .. await SaveAsync(files, Identity)];
        if (Returned.Count > 0)
            warnings.AddRange((await SaveAsync(Returned, null)).Except(warnings).ToList());
        runner.Observer.Warn(warnings, results.Doubts);
        return (results, warnings);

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
