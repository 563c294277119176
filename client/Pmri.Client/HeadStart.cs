using System.Collections.Concurrent;
using Pmri.Client.Uploads;

namespace Pmri.Client;

/// <summary>
/// Keeps idle workers busy while a sweep's scans are being read. Those that are stored get a job of their own, whose
/// results the sweep's job then finds by their names. These jobs are listed, so none is hidden if the client dies.
/// </summary>
/// <param name="client">Starts the jobs.</param>
/// <param name="sweep">A copy, which it changes.</param>
/// <param name="slices">Of all its scans.</param>
internal sealed class HeadStart(PmriClient client, Sweep sweep, int slices)
{
    /// <summary>A reading that is over sooner needs none.</summary>
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(5);

    private readonly ConcurrentQueue<DatasetUpload> stored = new();
    private readonly List<Job> jobs = [];

    public void Add(DatasetUpload scan) => stored.Enqueue(scan);

    /// <summary>Starts a job whenever the last has ended, until the reading has.</summary>
    public async Task RunAsync(Task reading, CancellationToken cancellation)
    {
        // A search's points, and the scaling beside other programs, depend on all the scans.
        if (sweep.Settings.IsSearch || sweep.Outputs.Compared.Count > 0)
            return;
        sweep.TuneOn();
        while (await Task.WhenAny(reading, Task.Delay(Period, cancellation)) != reading)
        {
            cancellation.ThrowIfCancellationRequested();
            if (
                stored.IsEmpty
                || jobs is [.., var last] && (await last.GetStatusAsync(cancellation)).State == JobState.Running
            )
                continue;
            List<DatasetUpload> scans = [];
            while (stored.TryDequeue(out var scan))
                scans.Add(scan);
            if (PlanOf([.. scans]) is not { } plan)
                return;
            jobs.Add(await client.StartAsync(JobIds.New(isStudy: false), plan, sweep.Methods, [], cancellation));
        }
    }

    /// <summary>Stops the jobs, which keep their results.</summary>
    /// <returns>The tasks that they computed.</returns>
    public async Task<int> StopAsync(CancellationToken cancellation)
    {
        var computed = 0;
        foreach (var job in jobs)
        {
            await job.CancelAsync(cancellation);
            JobStatus status;
            while ((status = await job.GetStatusAsync(cancellation)).Running > 0)
                await Task.Delay(TimeSpan.FromMilliseconds(100), cancellation);
            computed += status.Computed;
        }

        return computed;
    }

    /// <summary>Call it when the sweep's job has claimed the results, or will never come.</summary>
    public async Task DeleteAsync(CancellationToken cancellation)
    {
        await Task.WhenAll(jobs.Select(job => job.DeleteAsync(cancellation)));
        jobs.Clear();
    }

    /// <returns>Null if the sweep will be refused, which is said when all its scans are known.</returns>
    private Studies.Plans.JobPlan? PlanOf(DatasetUpload[] scans)
    {
        var some = new UploadedSweep(sweep, sweep.Points(), scans);
        var share = (double)scans.Sum(scan => scan.Manifest.Slices.Length) / slices;
        sweep.KeepsImages ??= !sweep.KeepsOnlyRows(some.ImageBytes / share);
        try
        {
            return some.Plan();
        }
        catch (InvalidInputException)
        {
            return null;
        }
    }
}
