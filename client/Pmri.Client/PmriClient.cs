using System.Diagnostics.CodeAnalysis;
using Pmri.Client.Connections;
using Pmri.Client.Uploads;
using Pmri.Formats.Bytes;
using Pmri.Reconstruction.Catalogue;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;

namespace Pmri.Client;

/// <summary>Submits sweeps to a cluster and finds its jobs. Scans and images go straight to and from storage.</summary>
public sealed class PmriClient : IAsyncDisposable
{
    private readonly Task<IGrains> grains;
    private readonly IAsyncDisposable? link;

    /// <summary>The grains may still be starting: uploads do not wait for them.</summary>
    internal PmriClient(Task<IGrains> grains, IBlobStore store, IAsyncDisposable? link)
    {
        this.grains = grains;
        Store = store;
        this.link = link;
    }

    internal IBlobStore Store { get; }

    /// <summary>Whether its one silo is in this process.</summary>
    internal bool IsLocal { get; private init; }

    /// <summary>The methods of the jobs that it finds, as opposed to those that it submits.</summary>
    internal MethodCatalogue Methods { get; set; } = MethodCatalogue.BuiltIn;

    /// <summary>Told the status of the jobs that the client waits for on its own.</summary>
    internal IProgress<JobStatus>? Setbacks { get; set; }

    /// <summary>Told of the work that the client starts on its own.</summary>
    internal IRunObserver? Observer { get; set; }

    /// <summary>Connects, or fails within half a minute.</summary>
    /// <exception cref="InvalidInputException">The connection string, name or certificate is wrong.</exception>
    /// <exception cref="ClusterException">The storage or the cluster does not answer.</exception>
    public static async Task<PmriClient> ConnectAsync(
        ClusterConnection connection,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(connection);
        var account = connection.OpenAccount();
        var tls = connection.LoadTls();
        var store = await account.OpenAsync(create: false, cancellationToken)
            ?? throw new ClusterException(ClusterLink.NoSilo(connection.Cluster));
        var link = await ClusterLink.ConnectAsync(connection.Cluster, account, tls, cancellationToken);
        return new PmriClient(Task.FromResult<IGrains>(new OrleansGrains(link.Grains)), store, link);
    }

    /// <summary>
    /// A client of a silo in this process, which may still be starting. Disposing it disposes <paramref name="owned"/>.
    /// </summary>
    [Experimental("PMRI_INTERNAL")]
    public static PmriClient OfEmbeddedSilo(
        Task<IGrains> grains,
        IBlobStore store,
        MethodCatalogue methods,
        IAsyncDisposable? owned
    ) => new(grains, store, owned) { IsLocal = true, Methods = methods };

    /// <summary>Uploads the scans and starts the job, which from then on needs no client.</summary>
    /// <exception cref="InvalidInputException">A scan cannot be read, or the sweep is not valid.</exception>
    public async Task<Job> SubmitAsync(Sweep sweep, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(sweep);
        return await StartAsync(await UploadAsync(sweep, null, cancellationToken), cancellationToken);
    }

    /// <summary>The job with this id.</summary>
    /// <exception cref="InvalidInputException">There is none.</exception>
    public async Task<Job> GetJobAsync(string id, CancellationToken cancellationToken = default) =>
        (await ListIdsAsync(cancellationToken)).Contains(id)
            ? new Job(this, await grains, id, Methods)
            : throw Job.NotFound(id);

    /// <summary>All jobs, oldest first.</summary>
    public async Task<IReadOnlyList<JobStatus>> ListJobsAsync(CancellationToken cancellationToken = default)
    {
        var factory = await grains;
        var known = await GrainCalls.RetryAsync(factory.Queue.StatusesAsync, cancellationToken);
        var listed = known.Keys.Where(id => !JobIds.IsSpawned(id)).ToList();
        var statuses = listed.ConvertAll(id => known[id]);
        foreach (var batch in listed.Where(id => known[id] is null).Chunk(32))
            statuses.AddRange(
                await Task.WhenAll(
                    batch.Select(id =>
                        GrainCalls.RetryAsync(() => factory.Job(id).GetStatusAsync(wait: false), cancellationToken)
                    )
                )
            );

        return [.. statuses.OfType<JobStatus>().OrderBy(status => status.Submitted)];
    }

    /// <summary>Disconnects. Jobs go on.</summary>
    public ValueTask DisposeAsync() => link?.DisposeAsync() ?? default;

    /// <summary>Connects to the cluster that is working in a sweep's folder.</summary>
    internal static async Task<PmriClient> ConnectAsync(
        FolderCluster cluster,
        IBlobStore store,
        CancellationToken cancellation
    )
    {
        var link = await ClusterLink.ConnectAsync(cluster, cancellation);
        return new(Task.FromResult<IGrains>(new OrleansGrains(link.Grains)), store, link);
    }

    internal async Task<IReadOnlyCollection<string>> ListIdsAsync(CancellationToken cancellation) =>
        (await GrainCalls.RetryAsync((await grains).Queue.ListAsync, cancellation)).Keys;

    /// <param name="sweep">Its scans are all opened, and its size checked, before any is uploaded.</param>
    /// <param name="progress">Told the slices done and the slices in all.</param>
    /// <param name="cancellation">Checked between slices.</param>
    internal async Task<UploadedSweep> UploadAsync(
        Sweep sweep,
        Action<int, int>? progress,
        CancellationToken cancellation
    )
    {
        LongWork.StopOn(cancellation);
        sweep = sweep.Copy();
        var slices = UploadedSweep.CountSlices(sweep);
        var done = 0;
        var headStart = new HeadStart(this, sweep.Copy(), slices);
        var scans = new SweepReading(sweep, Store, grains)
        {
            ScanDone = headStart.Add,
            SlicesDone = more => progress?.Invoke(Math.Min(slices, Interlocked.Add(ref done, more)), slices),
        };
        try
        {
            var reading = scans.RunAsync(cancellation);
            await Task.WhenAll(reading, headStart.RunAsync(reading, cancellation));
            var uploaded = await UploadedSweep.CreateAsync(sweep, await reading, Store, cancellation);
            return uploaded with
            {
                HeadStart = await headStart.StopAsync(cancellation),
                Started = headStart.DeleteAsync,
            };
        }
        catch (InvalidInputException)
        {
            await headStart.DeleteAsync(cancellation);
            throw;
        }
    }

    internal async Task<Job> StartAsync(UploadedSweep uploaded, CancellationToken cancellation)
    {
        var id = JobIds.New(isStudy: uploaded.Sweep.Settings.IsSearch);
        var job = await StartAsync(id, uploaded.Plan(), uploaded.Sweep.Methods, uploaded.Scans, cancellation);
        await uploaded.Started(cancellation);
        return job;
    }

    internal async Task<Job> StartAsync(
        string id,
        JobPlan plan,
        MethodCatalogue methods,
        DatasetUpload[] uploads,
        CancellationToken cancellation
    )
    {
        var factory = await grains;
        var job = factory.Job(id);
        await GrainCalls.RetryAsync(() => job.CreateAsync(plan.Spec, plan.Tasks), cancellation);

        await factory.ClaimAsync(id, plan, cancellation);
        foreach (var upload in uploads)
            await upload.RestoreAsync(cancellation);

        await GrainCalls.RetryAsync(job.StartAsync, cancellation);
        return new Job(this, factory, id, methods, plan);
    }
}
