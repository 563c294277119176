using System.Diagnostics.CodeAnalysis;
using Pmri.Client.Connections;
using Pmri.Client.Rivals;
using Pmri.Client.Sweeps;
using Pmri.Client.Uploads;
using Pmri.Formats.Bytes;
using Pmri.Reconstruction.Catalogue;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;
using Pmri.Studies.Points;

namespace Pmri.Client;

/// <summary>Submits sweeps to a cluster and finds its jobs. Scans and images go straight to and from storage.</summary>
public sealed class PmriClient : IAsyncDisposable
{
    private const double HoldoutShare = 0.15;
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

    /// <summary>Told of stored results that have to be computed again.</summary>
    internal Action<string>? Warn { get; set; }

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
        var (points, uploads) = await UploadAsync(sweep, null, cancellationToken);
        return await StartAsync(sweep, points, uploads, cancellationToken);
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
    internal async Task<(PointList Points, DatasetUpload[] Uploads)> UploadAsync(
        Sweep sweep,
        Action<int, int>? progress,
        CancellationToken cancellation
    )
    {
        LongWork.StopOn(cancellation);
        var slices = CountSlices(sweep);
        var done = 0;
        var points = sweep.Points();
        List<DatasetUpload> uploads = [];
        foreach (var dataset in sweep.Datasets.ToList())
        {
            var upload = new DatasetUpload(dataset, sweep.Masks, Store);
            try
            {
                await upload.RunAsync(
                    points,
                    sweep.Methods,
                    () => progress?.Invoke(Interlocked.Increment(ref done), slices),
                    cancellation
                );
                uploads.Add(upload);
            }
            catch (InvalidInputException error)
            {
                sweep.Skip(dataset, error);
            }
        }

        RivalFiles.Check(
            sweep,
            points.Undersamplings,
            uploads.ConvertAll(upload => LayoutJson.Read(upload.Manifest.Layout))
        );
        return (points, [.. uploads]);
    }

    /// <summary>Opens every scan and checks the sweep, without reading any samples.</summary>
    internal static int CountSlices(Sweep sweep)
    {
        if (sweep.Datasets.Count == 0)
            throw new InvalidInputException("The sweep has no scan. Name a file, or list datasets in the spec.");
        sweep.CheckNames();
        long slices = 0;
        foreach (var dataset in sweep.Datasets.ToList())
        {
            LongWork.Check();
            try
            {
                using var scan = Scan.Open(dataset.Path, dataset.Options);
                slices += scan.Layout.Images;
            }
            catch (InvalidInputException error)
            {
                sweep.Skip(dataset, error);
            }
            sweep.CheckSize(slices);
        }

        return (int)slices;
    }

    internal async Task<Job> StartAsync(
        Sweep sweep,
        PointList points,
        DatasetUpload[] uploads,
        CancellationToken cancellation
    )
    {
        var hasReference =
            points.Undersamplings.Any(undersampling => !undersampling.IsNone)
            || uploads.All(upload => upload.Manifest.HasReference);
        if (sweep.Ranking == Ranking.Reference && !hasReference)
        {
            throw new InvalidInputException(
                "There is no reference to rank by. Give --undersample or --reference, or rank by holdout."
            );
        }
        var withholds = sweep.Ranking == Ranking.Holdout || sweep.Ranking == Ranking.Automatic && !hasReference;
        var needsLines = sweep.UsedMethods().Exists(method => method.NeedsLines);
        var measurement = new Measurement(hasReference, withholds ? HoldoutShare : 0, withholds && needsLines)
        {
            Scoring = Measurement.CurrentScoring,
        }.Storing(sweep.Kept);
        var datasets = Array.ConvertAll(uploads, upload => new JobDataset(
            upload.Dataset.Name,
            upload.Manifest.Identify(),
            upload.Manifest.TaskBytes,
            upload.Account
        ));
        var spec = new JobSpec(
            datasets,
            points.Grid,
            measurement,
            sweep.Methods.AlgorithmVersion,
            SpecWriter.Write(sweep),
            sweep.SearchPlan
        )
        {
            Skipped = sweep.Skipped.Count == 0 ? null : [.. sweep.Skipped],
        };
        var plan = new JobPlan(spec, Array.ConvertAll(uploads, upload => upload.Manifest), points);
        var id = JobIds.New(isStudy: spec.Search is not null);
        return await StartAsync(id, plan, sweep.Methods, uploads, cancellation);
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
