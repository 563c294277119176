using System.Text;
using Pmri.Formats.Output;

namespace Pmri.Client;

/// <summary>A submitted sweep.</summary>
public sealed class Job
{
    private const string FollowUpMark = "-point-";
    private const int MaxRepairs = 3;
    private readonly PmriClient client;
    private readonly IGrainFactory grains;
    private readonly IJobGrain grain;
    private JobPlan? plan;

    internal Job(PmriClient client, IGrainFactory grains, string id, JobPlan? plan = null)
    {
        this.client = client;
        this.grains = grains;
        grain = grains.GetGrain<IJobGrain>(id);
        Id = id;
        this.plan = plan;
    }

    /// <summary>What <c>pmri jobs</c> knows it by.</summary>
    public string Id { get; }

    internal IBlobStore Store => client.Store;

    /// <summary>Its progress now.</summary>
    public async Task<JobStatus> GetStatusAsync(CancellationToken cancellationToken = default) =>
        await GrainCalls.RetryAsync(() => grain.GetStatusAsync(wait: false), cancellationToken) ?? throw NotFound(Id);

    /// <summary>
    /// Waits until the job has ended, for however long its silos are away. Cancelling the wait leaves the job running.
    /// </summary>
    public async Task<JobStatus> WaitAsync(
        IProgress<JobStatus>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        while (true)
        {
            var status = await GrainCalls.RetryAsync(
                () => grain.GetStatusAsync(wait: true),
                cancellationToken,
                Timeout.InfiniteTimeSpan
            ) ?? throw NotFound(Id);
            progress?.Report(status);
            if (status.State is not (JobState.Running or JobState.Preparing))
                return status;
        }
    }

    /// <summary>Stops the job and keeps what it has finished.</summary>
    public Task CancelAsync(CancellationToken cancellationToken = default) =>
        GrainCalls.RetryAsync(grain.CancelAsync, cancellationToken);

    /// <summary>Stops and forgets the job, and frees the blobs that no other job uses.</summary>
    public async Task DeleteAsync(CancellationToken cancellationToken = default)
    {
        foreach (
            var followUp in (await client.ListIdsAsync(cancellationToken)).Where(id =>
                id.StartsWith(Id + FollowUpMark, StringComparison.Ordinal)
            )
        )
        {
            await new Job(client, grains, followUp).DeleteAsync(cancellationToken);
        }
        await GrainCalls.RetryAsync(grain.DeleteAsync, cancellationToken);
        while (await GrainCalls.RetryAsync(() => grain.GetStatusAsync(wait: true), cancellationToken) is not null)
            cancellationToken.ThrowIfCancellationRequested();
    }

    /// <summary>
    /// The table of what is finished so far. A result found damaged is computed again, never returned.
    /// </summary>
    public async Task<SweepResults> GetResultsAsync(CancellationToken cancellationToken = default)
    {
        var known = await PlanAsync(cancellationToken);
        for (var repairs = 0; ; repairs++)
        {
            var status = await GetStatusAsync(cancellationToken);
            var summaries = new ResultSummary?[known.Tasks];
            var causes = await ReadFailuresAsync(status, cancellationToken);
            await Parallel.ForAsync(
                0,
                known.Tasks,
                new ParallelOptions { MaxDegreeOfParallelism = 16, CancellationToken = cancellationToken },
                async (task, token) =>
                    summaries[task] = causes.ContainsKey(task)
                        ? null
                        : await ReadAsync(known, task, Envelope.HeaderLimit, ResultBlob.DecodeSummary, token)
            );
            if (
                status.State != JobState.Done
                || summaries.Count(summary => summary is not null) + causes.Count >= known.Tasks
            )
            {
                return new SweepResults(status, known, summaries, causes);
            }
            await RepairAsync(repairs, cancellationToken);
        }
    }

    /// <summary>
    /// One slice at one point. In a sweep that withholds samples, the point is first reconstructed from all of them.
    /// </summary>
    /// <param name="point">The point's number in the results.</param>
    /// <param name="slice">The slice's number in its dataset.</param>
    /// <param name="dataset">The dataset's place in the sweep.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    public async Task<SliceImage> GetImageAsync(
        int point,
        int slice = 0,
        int dataset = 0,
        CancellationToken cancellationToken = default
    )
    {
        var (job, own) = await FromAllSamplesAsync(point, dataset, slice, cancellationToken);
        return await job.ReadImageAsync(dataset, slice, own, cancellationToken);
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
    ) => SaveVolumeAsync(point, path, null, dataset, cancellationToken);

    internal static bool IsFollowUp(string id) => id.Contains(FollowUpMark, StringComparison.Ordinal);

    internal static InvalidInputException NotFound(string id) =>
        new($"There is no job '{Text.Excerpt(id)}'. 'pmri jobs list' shows those there are.");

    internal async Task<JobPlan> PlanAsync(CancellationToken cancellation) =>
        plan ??= await JobPlan.LoadAsync(
            grains,
            await GrainCalls.RetryAsync(grain.GetSpecAsync, cancellation) ?? throw NotFound(Id),
            cancellation
        );

    internal async Task SaveVolumeAsync(
        int point,
        string path,
        string? sensitivitiesPath,
        int dataset,
        CancellationToken cancellation
    )
    {
        var (job, own) = await FromAllSamplesAsync(point, dataset, 0, cancellation);
        var known = await PlanAsync(cancellation);
        var layout = LayoutJson.Read(known.Manifests[dataset].Layout);
        using var files = new PendingFiles();
        using var volume = VolumeWriter.Create(path, layout, files);
        using var sensitivities = sensitivitiesPath is null
            ? null
            : new SensitivityWriter(sensitivitiesPath, layout, files);

        // A few slices are fetched ahead of the one being written.
        var ahead = new Queue<Task<SliceImage>>();
        for (var next = 0; next < layout.Images || ahead.Count > 0; )
        {
            while (next < layout.Images && ahead.Count < 4)
                ahead.Enqueue(job.ReadImageAsync(dataset, next++, own, cancellation));
            var image = await ahead.Dequeue();
            volume.Write(image.Magnitudes);
            sensitivities?.Write(image.Sensitivities);
        }

        volume.Finish();
        sensitivities?.Finish();
        files.Create(VolumeWriter.SidecarOf(path)).Write(Encoding.UTF8.GetBytes(Sidecar.Write(known, dataset, point)));
        files.Commit();
    }

    /// <summary>The image as the job stored it, from fewer samples if the job withholds any.</summary>
    internal async Task<SliceImage> ReadImageAsync(int dataset, int slice, int point, CancellationToken cancellation)
    {
        var known = await PlanAsync(cancellation);
        var task = known.TaskAt(dataset, slice, point);
        for (var repairs = 0; ; repairs++)
        {
            if (await ReadAsync(known, task, null, ResultBlob.DecodeImage, cancellation) is { } image)
                return image;
            var status = await GetStatusAsync(cancellation);
            if ((await ReadFailuresAsync(status, cancellation)).TryGetValue(task, out var cause))
                throw new ClusterException(Invariant($"Slice {slice} failed at point {point}: {cause}"));
            if (status.State is not (JobState.Done or JobState.Running))
            {
                throw new ClusterException(
                    Invariant(
                        $"Slice {slice} has no sound result at point {point}, "
                            + $"and the job is {status.StateName}. Submit the sweep again to compute it."
                    )
                );
            }
            await RepairAsync(repairs, cancellation);
        }
    }

    /// <summary>The job that holds this point from all samples, and the point's number there.</summary>
    private async Task<(Job Job, int Point)> FromAllSamplesAsync(
        int point,
        int dataset,
        int slice,
        CancellationToken cancellation
    )
    {
        var known = await PlanAsync(cancellation);
        if (
            (uint)point >= known.Points.Count
            || (uint)dataset >= known.Manifests.Length
            || (uint)slice >= known.Manifests[dataset].Slices.Length
        )
        {
            throw new InvalidInputException(
                Invariant(
                    $"The job has no point {point} of slice {slice} in dataset {dataset}. "
                        + $"Its points are 0 to {known.Points.Count - 1}."
                )
            );
        }
        if (known.Spec.Measurement.Holdout == 0)
            return (this, point);
        var grid = PointGrid.WithTodaysDefaults(new(known.Points[point].Values), []);
        var spec = known.Spec with
        {
            Grid = grid,
            Measurement = known.Spec.Measurement with { Holdout = 0, HoldoutLines = false },
            AlgorithmVersion = SliceReconstructor.AlgorithmVersion,
        };
        var followUp = await client.StartAsync(
            Invariant($"{Id}{FollowUpMark}{point}"),
            new JobPlan(spec, known.Manifests, new PointList(grid)),
            [],
            cancellation
        );
        await followUp.WaitAsync(null, cancellation);
        return (followUp, 0);
    }

    /// <summary>Null if the result is missing, or was damaged and is now removed.</summary>
    private async Task<T?> ReadAsync<T>(
        JobPlan known,
        int task,
        int? limit,
        Decoder<T> decode,
        CancellationToken cancellation
    )
        where T : class
    {
        var name = known.ResultName(task);
        try
        {
            return await Store.ReadAsync(name, limit, cancellation) is { } blob ? decode(name, blob.Span) : null;
        }
        catch (DamagedBlobException)
        {
            await GrainCalls.PollAsync(
                request =>
                    grains.GetGrain<ISliceGrain>(known.SliceHash(task)).DeleteAsync(request, [known.ResultKey(task)]),
                cancellation
            );
            return null;
        }
    }

    private async Task RepairAsync(int repairsSoFar, CancellationToken cancellation)
    {
        if (repairsSoFar == MaxRepairs)
            throw new ClusterException("Results are damaged again each time they are computed. Check the storage.");
        await GrainCalls.RetryAsync(grain.RecheckAsync, cancellation);
        await WaitAsync(null, cancellation);
    }

    internal async Task<Dictionary<int, string>> ReadFailuresAsync(
        JobStatus status,
        CancellationToken cancellation,
        int limit = int.MaxValue
    )
    {
        var causes = new System.Collections.Concurrent.ConcurrentDictionary<int, string>();
        var tasks = status.Failed == 0 ? [] : await Store.ListAsync(BlobNames.Failures(Id), cancellation);
        await Parallel.ForEachAsync(
            tasks.Take(limit).Select(int.Parse),
            new ParallelOptions { MaxDegreeOfParallelism = 16, CancellationToken = cancellation },
            async (task, token) =>
            {
                try
                {
                    causes[task] = FailureBlob.Decode(
                        (await Store.ReadAsync(BlobNames.Failure(Id, task), null, token)).GetValueOrDefault().Span
                    );
                }
                catch (DamagedBlobException)
                {
                    causes[task] = "The record of the cause is damaged.";
                }
            }
        );
        return new(causes);
    }

    private delegate T Decoder<out T>(string name, ReadOnlySpan<byte> blob);
}
