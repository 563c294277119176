using Pmri.Reconstruction.Simulation;
using Pmri.Silo;

namespace Pmri.Cli;

/// <summary>
/// A client with what it talks to: a cluster, or a silo in this process. Nothing past this point knows which.
/// </summary>
internal sealed class Backend(PmriClient client, LocalStore? store) : IAsyncDisposable
{
    public PmriClient Client => client;

    public bool IsLocal => store is not null;

    public static async Task<Backend> ConnectAsync(ClusterConnection connection, CancellationToken cancellation) =>
        new(await PmriClient.ConnectAsync(connection, cancellation), null);

    public static Backend Embed(LocalStore store, int workers, Terminal terminal)
    {
        var silo = new EmbeddedSilo(
            store,
            new("local", workers, Grains.Workers.WorkerOptions.DefaultMemoryBytes, TimeSpan.Zero),
            terminal.Verbose ? terminal.Tell : null
        );
        return new(new PmriClient(silo.GrainsAsync(), store.Blobs, terminal.IsWholeProcess ? null : silo), store);
    }

    /// <summary>Uploads, with a progress bar, and tells what the readers assumed.</summary>
    public async Task<(PointList Points, Client.Uploads.DatasetUpload[] Uploads)> UploadAsync(
        Sweep sweep,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        using var bar = new ProgressBar(terminal, IsLocal ? "Reading" : "Uploading");
        var (points, uploads) = await client.UploadAsync(sweep, bar.Show, cancellation);
        if (client.IsStarting)
            WarmUp(points[0], uploads[0].Manifest.IsCartesian);
        foreach (var assumption in uploads.SelectMany(upload => upload.Assumptions).Distinct().Take(20))
            terminal.Tell($"assumed: {assumption}");
        return (points, uploads);
    }

    public async Task<JobStatus> WaitAsync(Job job, Terminal terminal, CancellationToken cancellation)
    {
        using var bar = new ProgressBar(terminal, "Reconstructing");
        try
        {
            return await job.WaitAsync(bar, cancellation);
        }
        catch (OperationCanceledException) when (store is not { IsTemporary: true })
        {
            terminal.Tell(
                IsLocal
                    ? "What is finished is kept: run the same command again to resume."
                    : $"Job {job.Id} goes on. Follow it with 'pmri jobs watch', or stop it with 'pmri jobs cancel'."
            );
            throw;
        }
    }

    /// <summary>
    /// Runs an uploaded sweep to its end. K-space that the silos found damaged is uploaded once more.
    /// </summary>
    public async Task<(Job Job, SweepResults Results)> RunAsync(
        Sweep sweep,
        PointList points,
        Client.Uploads.DatasetUpload[] uploads,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        for (var attempt = 0; ; attempt++)
        {
            var job = await client.StartAsync(sweep, points, uploads, cancellation);
            if (!IsLocal)
                terminal.Tell($"Job {job.Id} is submitted.");
            await WaitAsync(job, terminal, cancellation);
            var results = await job.GetResultsAsync(cancellation);
            if (attempt > 0 || !results.Failures.Values.Contains(SliceBlob.LostMessage))
                return (job, results);
            terminal.Warn(["Some stored k-space was damaged, and is uploaded again."]);
        }
    }

    public async ValueTask DisposeAsync()
    {
        using (store)
            await client.DisposeAsync();
    }

    /// <summary>
    /// While the silo is still starting, a tiny reconstruction gets the kernels compiled on the core that would sit
    /// idle.
    /// </summary>
    private static void WarmUp(ReconstructionSettings like, bool cartesian)
    {
        if (like.Method is not Reconstruction.Methods.TwoStepMethod)
            return;
        using var reconstructor = new SliceReconstructor(
            new SimulatedScan(
                new(24, 20),
                2,
                Trajectory: cartesian ? TrajectoryKind.Cartesian : TrajectoryKind.Spiral
            ).Slice(0)
        );
        reconstructor.Reconstruct(
            new(
                new Dictionary<string, string>(like.Values)
                {
                    [Parameters.Acceleration.Name] = "1",
                    [Parameters.MaxIterations.Name] = "1",
                }
            )
        );
    }
}
