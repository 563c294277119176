using Pmri.Cli.Output;
using Pmri.Client.Uploads;
using Pmri.Reconstruction.Catalogue;
using Pmri.Silo.Folders;
using Pmri.Silo.Hosting;
using Pmri.Storage.Stores;
using Pmri.Studies.Points;

namespace Pmri.Cli.Runs;

/// <summary>
/// A client with what it talks to: a cluster, or a silo in this process. Nothing past this point knows which.
/// </summary>
internal sealed class Backend(PmriClient client, Lazy<LocalStore>? store, bool isTemporary = false) : IAsyncDisposable
{
    private const long HeldBytes = 64 << 20;

    public PmriClient Client => client;

    public bool IsLocal => store is not null;

    public static async Task<Backend> ConnectAsync(
        ClusterConnection connection,
        MethodCatalogue methods,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        var client = await PmriClient.ConnectAsync(connection, cancellation);
        client.Methods = methods;
        return new(Telling(terminal, client), null);
    }

    public static Backend Embed(LocalStore store, int workers, MethodCatalogue methods, Terminal terminal) =>
        Of(
            new EmbeddedSilo(store, workers, methods, terminal.Verbose ? terminal.Tell : null),
            store,
            methods,
            terminal
        );

    /// <summary>For one job, of which nothing is kept.</summary>
    public static Backend Transient(int workers, MethodCatalogue methods, Terminal terminal)
    {
        // In a warm process, making and removing a folder is a tenth of a slice's time.
        var store = new Lazy<LocalStore>(LocalStore.Temporary);
        IBlobStore blobs = terminal.Caller is null
            ? store.Value.Blobs
            : new MemoryBlobStore(HeldBytes, new(() => store.Value.Blobs));
        var silo = new TransientSilo(blobs, workers, methods);
        return new(
            PmriClient.OfEmbeddedSilo(
                Task.FromResult(silo.Grains),
                blobs,
                methods,
                terminal.IsWholeProcess ? null : silo
            ),
            store,
            isTemporary: true
        );
    }

    public static Backend Of(EmbeddedSilo silo, LocalStore store, MethodCatalogue methods, Terminal terminal)
    {
        var client = PmriClient.OfEmbeddedSilo(
            silo.GrainsAsync(),
            store.Blobs,
            methods,
            terminal.IsWholeProcess ? null : silo
        );
        return new(Telling(terminal, client), new(store), store.IsTemporary);
    }

    /// <summary>A sweep's folder: through the Slurm job that is working there, or else in this process.</summary>
    public static async Task<Backend> OpenAsync(
        string folder,
        int workers,
        MethodCatalogue methods,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        if (LocalStore.TryInside(folder, cancellation) is { } free)
            return Embed(free, workers, methods, terminal);

        var store = Path.Combine(folder, LocalStore.FolderName);
        var client = await PmriClient.ConnectAsync(
            FolderCluster.Read(store) ?? throw LocalStore.InUse(folder),
            new FolderBlobStore(store),
            cancellation
        );
        client.Methods = methods;
        return new(Telling(terminal, client), null);
    }

    /// <summary>Uploads, with a progress bar, and tells what the readers assumed.</summary>
    public async Task<(PointList Points, DatasetUpload[] Uploads)> UploadAsync(
        Sweep sweep,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        using var bar = new ProgressBar(terminal, IsLocal ? "Reading" : "Uploading");
        var (points, uploads) = await client.UploadAsync(sweep, bar.Show, cancellation);

        foreach (var assumption in uploads.SelectMany(upload => upload.Account.Assumed).Distinct().Take(20))
            terminal.Assume(assumption);
        terminal.Warn(sweep.Skipped);
        terminal.Doubt([
            .. uploads.SelectMany(upload =>
                upload.Account.Doubts.Select(doubt => Verdicts.About(upload.Dataset.Name, uploads.Length, doubt))
            ),
        ]);
        return (points, uploads);
    }

    public async Task<JobStatus> WaitAsync(Job job, Terminal terminal, CancellationToken cancellation)
    {
        using var bar = new ProgressBar(terminal, "Reconstructing");
        try
        {
            return await job.WaitAsync(bar, cancellation);
        }
        catch (OperationCanceledException) when (!isTemporary && terminal.Subject is null)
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
        DatasetUpload[] uploads,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        for (var attempt = 0; ; attempt++)
        {
            var job = await client.StartAsync(sweep, points, uploads, cancellation);
            if (!IsLocal && terminal.Subject is null)
                terminal.Tell($"Job {job.Id} is submitted.");
            await WaitAsync(job, terminal, cancellation);
            var results = await job.GetResultsAsync(cancellation);
            if (attempt > 0 || !results.Failures.Values.Any(failure => failure.LostSlice))
                return (job, results);
            terminal.Warn(["Some stored k-space was damaged, and is uploaded again."]);
        }
    }

    public async ValueTask DisposeAsync()
    {
        try
        {
            await client.DisposeAsync();
        }
        finally
        {
            if (store is { IsValueCreated: true })
                store.Value.Dispose();
        }
    }

    private static PmriClient Telling(Terminal terminal, PmriClient client)
    {
        client.Setbacks = new SetbackNotice(terminal);
        client.Warn = warning => terminal.Warn([warning]);
        return client;
    }
}
