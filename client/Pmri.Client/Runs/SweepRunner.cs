using Pmri.Client.Uploads;

namespace Pmri.Client.Runs;

/// <summary>Takes a sweep through its steps, on a cluster or locally, and tells an observer of each.</summary>
internal sealed class SweepRunner(PmriClient client, IRunObserver observer)
{
    private const int MostAssumptions = 20;

    public PmriClient Client => client;

    public IRunObserver Observer => observer;

    /// <summary>Whether what an interrupted run has finished is kept.</summary>
    public bool IsResumable { get; init; } = true;

    /// <summary>Those that will compute; null on a cluster, whose silos come and go.</summary>
    public int? Cores { get; set; }

    public SweepRunner About(string scan) => new(client, observer.About(scan)) { IsResumable = IsResumable };

    public async Task<UploadedSweep> UploadAsync(Sweep sweep, CancellationToken cancellation)
    {
        using var stage = observer.Begin(client.IsLocal ? "Reading" : "Uploading");
        var uploaded = await client.UploadAsync(sweep, stage.Show, cancellation);
        var scans = uploaded.Scans;
        foreach (var assumption in scans.SelectMany(scan => scan.Account.Assumed).Distinct().Take(MostAssumptions))
            observer.Assume(assumption);

        if (uploaded is { KeepsOnlyRows: true, Sweep.KeepsImages: null })
            observer.Assume(
                Invariant(
                    $"The images would take {uploaded.ImageBytes / 1e9:N0} GB, so "
                        + $"only each setting's measures are kept, "
                        + $"and an image is computed again when it is wanted. --keep images keeps them all."
                )
            );
        observer.Warn(uploaded.Sweep.Datasets.Skipped);
        var doubts = scans
            .SelectMany(
                scan => scan.Account.Doubts,
                (scan, doubt) => Verdicts.About(scan.Dataset.Name, scans.Length, doubt)
            )
            .ToList();
        observer.Warn(doubts, doubts);
        return uploaded;
    }

    /// <summary>Says what a long job will take.</summary>
    public async Task ForetellAsync(UploadedSweep uploaded, CancellationToken cancellation)
    {
        if (!Forecast.IsWorthMaking(uploaded))
            return;
        var slices = uploaded.Scans.Sum(scan => scan.Manifest.Slices.Length);
        if (await Forecast.MakeAsync(uploaded, slices, client.Store, Cores, cancellation) is { IsLong: true } forecast)
            observer.Tell(forecast.ToString());
    }

    public async Task<JobStatus> WaitAsync(Job job, CancellationToken cancellation)
    {
        using var stage = observer.Begin("Reconstructing");
        try
        {
            return await job.WaitAsync(stage, cancellation);
        }
        catch (OperationCanceledException) when (IsResumable && observer.Subject is null)
        {
            observer.Tell(
                client.IsLocal
                    ? "What is finished is kept: run the same command again to resume."
                    : $"Job {job.Id} goes on. Follow it with 'pmri jobs watch', or stop it with 'pmri jobs cancel'."
            );
            throw;
        }
    }

    /// <summary>
    /// Uploads a sweep and runs it to its end. In a folder, an interrupted run is cancelled first: what it finished is
    /// reused, and the rest is wanted only if this sweep asks for it too.
    /// </summary>
    public async Task<(Job Job, SweepResults Results)> RunAsync(Sweep sweep, CancellationToken cancellation)
    {
        var uploaded = await UploadAsync(sweep, cancellation);
        await ForetellAsync(uploaded, cancellation);
        var earlier = client.IsLocal ? await client.ListJobsAsync(cancellation) : [];
        foreach (var interrupted in earlier.Where(job => job.State == JobState.Running))
            await (await client.GetJobAsync(interrupted.Job, cancellation)).CancelAsync(cancellation);

        return await RunAsync(uploaded, cancellation);
    }

    /// <summary>K-space that the silos found damaged is uploaded once more.</summary>
    public async Task<(Job Job, SweepResults Results)> RunAsync(UploadedSweep uploaded, CancellationToken cancellation)
    {
        for (var attempt = 0; ; attempt++)
        {
            var job = await client.StartAsync(uploaded, cancellation);
            if (!client.IsLocal && observer.Subject is null)
                observer.Tell($"Job {job.Id} is submitted.");
            await WaitAsync(job, cancellation);
            var results = await job.GetResultsAsync(cancellation);
            if (attempt > 0 || !results.Failures.Values.Any(failure => failure.LostSlice))
                return (job, results);
            observer.Warn(["Some stored k-space was damaged, and is uploaded again."]);
        }
    }
}
