using System.Diagnostics;
using Pmri.Client.Results;
using Pmri.Client.Saving;
using Pmri.Formats.Bytes;
using Pmri.Formats.Dicom;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Phases;
using Pmri.Reconstruction.Results;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;
using Pmri.Studies.Tables;

namespace Pmri.Client;

/// <summary>A submitted sweep.</summary>
public sealed class Job
{
    /// <summary>A local job has nobody to mend its store while it waits.</summary>
    private static readonly TimeSpan LongestRefusal = TimeSpan.FromSeconds(2);

    private readonly PmriClient client;
    private readonly IGrains grains;
    private readonly IJobGrain grain;
    private readonly FollowUps followUps;
    private JobPlan? plan;
    private OutputGuard? guard;

    internal Job(PmriClient client, IGrains grains, string id, MethodCatalogue methods, JobPlan? plan = null)
    {
        this.client = client;
        this.grains = grains;
        this.plan = JobIds.IsStudy(id) ? null : plan;
        grain = grains.Job(id);
        Id = id;
        Methods = methods;
        Results = new ResultReader(this, grains, client);
        Recomputed = new RecomputedImages(this, client);
        followUps = new FollowUps(this, client, grains);
    }

    /// <summary>What <c>pmri jobs</c> knows it by.</summary>
    public string Id { get; }

    internal MethodCatalogue Methods { get; }

    internal ResultReader Results { get; }

    internal RecomputedImages Recomputed { get; }

    internal IBlobStore Store => client.Store;

    /// <summary>For maps of noise, in place of the sweep's own number.</summary>
    internal int? Replicas { get; set; }

    /// <summary>Of the maps of noise that were written last.</summary>
    internal NoiseSummary? Noise { get; private set; }

    /// <summary>Its progress now.</summary>
    public async Task<JobStatus> GetStatusAsync(CancellationToken cancellationToken = default) =>
        await GrainCalls.RetryAsync(() => grain.GetStatusAsync(wait: false), cancellationToken) ?? throw NotFound(Id);

    /// <summary>
    /// Waits until the job has ended, for however long its silos are away. Cancelling the wait leaves the job running.
    /// A local job cannot wait for another silo, so it also returns when only <see cref="JobStatus.Unserved"/> tasks
    /// are left.
    /// </summary>
    public async Task<JobStatus> WaitAsync(
        IProgress<JobStatus>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        var sinceAccepted = Stopwatch.StartNew();
        while (true)
        {
            var status = await GrainCalls.RetryAsync(
                () => grain.GetStatusAsync(wait: true),
                cancellationToken,
                Timeout.InfiniteTimeSpan
            ) ?? throw NotFound(Id);
            progress?.Report(status);
            if (status.State is not (JobState.Running or JobState.Preparing) || IsStuck(status))
                return status;

            if (!status.IsRefused)
                sinceAccepted.Restart();
            else if (client.IsLocal && sinceAccepted.Elapsed > LongestRefusal)
                throw new ClusterException(status.Setback!);
        }
    }

    /// <summary>Stops the job and keeps what it has finished.</summary>
    public Task CancelAsync(CancellationToken cancellationToken = default) =>
        GrainCalls.RetryAsync(grain.CancelAsync, cancellationToken);

    /// <summary>Gives a search a larger budget. It goes on as if it had had that from the start.</summary>
    /// <param name="budget">The new total, in reconstructions of all its slices.</param>
    /// <param name="cancellationToken">Ends the wait for an answer.</param>
    /// <exception cref="InvalidInputException">The job is no search, or has a larger budget already.</exception>
    public async Task ExtendAsync(int budget, CancellationToken cancellationToken = default)
    {
        if (!JobIds.IsStudy(Id))
            throw new InvalidInputException($"Job {Id} is not a search, and has no budget.");

        new Sweep { Budget = budget }.Settings.CheckSize((long)budget * (await PlanAsync(cancellationToken)).Slices);
        await GrainCalls.RetryAsync(() => ((IStudyGrain)grain).ExtendAsync(budget), cancellationToken);
    }

    /// <summary>Stops and forgets the job, and frees the blobs that no other job uses.</summary>
    /// <exception cref="ClusterException">Storage refuses to delete one of them. The rest are freed.</exception>
    public async Task DeleteAsync(CancellationToken cancellationToken = default)
    {
        foreach (var followUp in await followUps.AllAsync(cancellationToken))
            await followUp.DeleteAsync(cancellationToken);
        await GrainCalls.RetryAsync(grain.DeleteAsync, cancellationToken);
        while (await GrainCalls.RetryAsync(() => grain.GetStatusAsync(wait: true), cancellationToken) is { } status)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (status.IsRefused)
                throw new ClusterException($"Job {Id} is not wholly deleted. {status.Setback}");

            client.Setbacks?.Report(status);
        }
    }

    /// <summary>
    /// The table of what is finished so far. A result found damaged is computed again, never returned.
    /// </summary>
    public async Task<SweepResults> GetResultsAsync(CancellationToken cancellationToken = default)
    {
        // A search gains points.
        if (JobIds.IsStudy(Id))
            plan = null;

        var results = await Results.ReadTableAsync(cancellationToken);
        return results.Standings.Measure == Measure.Change
            ? await WithChangeAsync(results, cancellationToken)
            : results;
    }

    /// <summary>
    /// One slice at one point. In a sweep that withholds samples, the point is first reconstructed from all of them.
    /// </summary>
    /// <param name="point">The point's number in the results.</param>
    /// <param name="slice">The slice's number in its dataset.</param>
    /// <param name="dataset">The dataset's place in the sweep.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    public Task<SliceImage> GetImageAsync(
        int point,
        int slice = 0,
        int dataset = 0,
        CancellationToken cancellationToken = default
    ) => GetArraysAsync(point, [], slice, dataset, cancellationToken);

    /// <summary>
    /// As <see cref="GetImageAsync"/>, with further arrays. Those that the sweep did not keep are computed first, for
    /// the whole dataset.
    /// </summary>
    /// <param name="point">The point's number in the results.</param>
    /// <param name="arrays">Named as for <c>--save</c>.</param>
    /// <param name="slice">The slice's number in its dataset.</param>
    /// <param name="dataset">The dataset's place in the sweep.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    public async Task<SliceImage> GetArraysAsync(
        int point,
        IReadOnlyCollection<string> arrays,
        int slice = 0,
        int dataset = 0,
        CancellationToken cancellationToken = default
    )
    {
        await CheckPlaceAsync(point, dataset, slice, cancellationToken);
        var source = await followUps.SourceAsync(point, dataset, arrays, cancellationToken);
        return await source.ReadAsync(slice, cancellationToken);
    }

    /// <summary>
    /// Writes one dataset at one point, in the format that the path's extension names, with a JSON sidecar.
    /// </summary>
    /// <param name="point">The point's number in the results.</param>
    /// <param name="path">The file to write. It appears whole or not at all.</param>
    /// <param name="dataset">The dataset's place in the sweep.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    public Task SaveVolumeAsync(
        int point,
        string path,
        int dataset = 0,
        CancellationToken cancellationToken = default
    ) =>
        SaveArraysAsync(
            point,
            new Dictionary<string, string> { [ArrayKind.Image.Name] = path },
            dataset,
            cancellationToken
        );

    /// <summary>
    /// As <see cref="SaveVolumeAsync"/>, for any arrays. Those that the sweep did not keep are computed first.
    /// </summary>
    /// <param name="point">The point's number in the results.</param>
    /// <param name="files">
    /// The file for each array: <c>image</c>, or a name as for <c>--save</c>. They appear together or not at all.
    /// </param>
    /// <param name="dataset">The dataset's place in the sweep.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    /// <returns>Warnings for the user.</returns>
    /// <exception cref="InvalidInputException">
    /// A file would replace one of the job's inputs, or a scan that pmri did not write.
    /// </exception>
    public async Task<IReadOnlyList<string>> SaveArraysAsync(
        int point,
        IReadOnlyDictionary<string, string> files,
        int dataset = 0,
        CancellationToken cancellationToken = default
    )
    {
        LongWork.StopOn(cancellationToken);
        guard ??= InputFiles.Guard(await PlanAsync(cancellationToken));
        using var pending = new PendingFiles(guard);
        var warnings = await WriteAsync(point, dataset, files, null, pending, cancellationToken);
        pending.Commit();
        return warnings;
    }

    /// <summary>
    /// As <see cref="SaveArraysAsync"/>, into files that the caller commits, and with any DICOM filed under a patient.
    /// </summary>
    internal async Task<IReadOnlyList<string>> WriteAsync(
        int point,
        int dataset,
        IReadOnlyDictionary<string, string> files,
        DicomIdentity? identity,
        PendingFiles pending,
        CancellationToken cancellationToken
    )
    {
        ArgumentNullException.ThrowIfNull(files);
        ArgumentOutOfRangeException.ThrowIfZero(files.Count);
        var known = await CheckPlaceAsync(point, dataset, 0, cancellationToken);
        var layout = LayoutJson.Read(known.Manifests[dataset].Layout);
        SaveCheck.Run(files, known.Points[point].Current().Method, layout, pending.Guard);
        string[] arrays = layout.IsSplit ? VolumePhase.Needs([.. files.Keys]) : [.. files.Keys];
        var source = await followUps.SourceAsync(point, dataset, arrays, cancellationToken);
        var warnings = await VolumeSaver.SaveAsync(source, files, identity, pending, cancellationToken);
        if (source.Noise?.Summary is { } noise && noise != Noise)
        {
            client.Observer?.Tell(Verdicts.About(known, dataset, noise.ToString()));
            Noise = noise;
        }

        if (!FollowUps.HaveSameCode(known, point, source.Plan, source.Point))
        {
            warnings.Add(
                Invariant(
                    $"Setting {point} was computed again by another version of its method than the one that was ranked."
                )
            );
        }
        return warnings;
    }

    /// <summary>The same results, with the error of what changes along each series.</summary>
    internal Task<SweepResults> WithChangeAsync(SweepResults results, CancellationToken cancellation) =>
        results.WithChangeAsync(
            new(results.Standings, Store, Results.ReadImageAsync, Recomputed.PrepareAsync),
            cancellation
        );

    internal static InvalidInputException NotFound(string id) =>
        new($"There is no job '{Text.Excerpt(id)}'. 'pmri jobs list' shows those there are.");

    /// <summary>Whether all that is left waits for a silo that cannot come.</summary>
    internal bool IsStuck(JobStatus status) =>
        client.IsLocal && status.Unserved > 0 && status.Finished + status.Unserved >= status.Total;

    /// <summary>Why the images of one point are probably wrong, from their results' rows.</summary>
    internal async Task<List<string>> GetDoubtsAsync(
        int point,
        IEnumerable<int> datasets,
        CancellationToken cancellation
    )
    {
        var wanted = datasets.ToHashSet();
        foreach (var dataset in wanted)
            await CheckPlaceAsync(point, dataset, 0, cancellation);
        var known = await PlanAsync(cancellation);
        var table = await TaskTable.ReadAsync(
            Store,
            known,
            task => known.Locate(task) is var place && place.Point == point && wanted.Contains(place.Dataset),
            cancellation
        );
        return [.. wanted.SelectMany(dataset => Verdicts.Of(known, table, dataset, point))];
    }

    internal async Task<JobPlan> PlanAsync(CancellationToken cancellation)
    {
        if (plan is not null)
            return plan;
        var spec = await GrainCalls.RetryAsync(grain.GetSpecAsync, cancellation) ?? throw NotFound(Id);
        return plan = await grains.LoadPlanAsync(spec, Methods, cancellation);
    }

    private async Task<JobPlan> CheckPlaceAsync(int point, int dataset, int slice, CancellationToken cancellation)
    {
        if (JobIds.IsStudy(Id) && point >= plan?.Points.Count)
            plan = null;

        var known = await PlanAsync(cancellation);
        var hasSlice = (uint)dataset < known.Manifests.Length && (uint)slice < known.Manifests[dataset].Slices.Length;
        if (!hasSlice || (uint)point >= known.Points.Count)
        {
            throw new InvalidInputException(
                Invariant(
                    $"The job has no setting {point} of slice {slice} in dataset {dataset}. "
                        + $"Its settings are 0 to {known.Points.Count - 1}."
                )
            );
        }
        return known;
    }
}
