using System.Collections.Concurrent;
using Pmri.Storage.Blobs;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;
using Pmri.Studies.Rankings;

namespace Pmri.Client;

/// <summary>Reads a job's results as they are stored. One that is damaged is removed and computed again.</summary>
internal sealed class ResultReader(Job job, IGrains grains, IBlobStore store)
{
    private const int MaxRepairs = 3;

    public async Task<SweepResults> ReadTableAsync(CancellationToken cancellation)
    {
        var plan = await job.PlanAsync(cancellation);
        for (var repairs = 0; ; repairs++)
        {
            var status = await job.GetStatusAsync(cancellation);
            var failures = await ReadFailuresAsync(status, cancellation);
            var summaries = await new TableReader(grains, store, job.Id, plan).ReadAsync(
                status,
                failures.Keys,
                cancellation
            );
            var accounted = summaries.Count(summary => summary is not null) + failures.Count;
            if (status.State != JobState.Done || accounted >= plan.Tasks)
                return new SweepResults(status, new Standings(plan, summaries), failures);
            await RepairAsync(repairs, cancellation);
        }
    }

    /// <summary>Of one dataset's slices at one point; null where there is no result.</summary>
    public async Task<ResultSummary?[]> ReadSummariesAsync(int dataset, int point, CancellationToken cancellation)
    {
        var plan = await job.PlanAsync(cancellation);
        var summaries = new ResultSummary?[plan.Manifests[dataset].Slices.Length];
        await Parallel.ForAsync(0, summaries.Length, InParallel(cancellation), async (slice, token) =>
            summaries[slice] = await ReadAsync(
                plan,
                plan.TaskAt(dataset, slice, point),
                Envelope.HeaderLimit,
                ResultBlob.DecodeSummary,
                token
            )
        );
        return summaries;
    }

    /// <summary>The image as the job stored it, from fewer samples if the job withholds any.</summary>
    public async Task<SliceImage> ReadImageAsync(int dataset, int slice, int point, CancellationToken cancellation)
    {
        var plan = await job.PlanAsync(cancellation);
        var task = plan.TaskAt(dataset, slice, point);
        for (var repairs = 0; ; repairs++)
        {
            if (await ReadAsync(plan, task, null, ResultBlob.DecodeImage, cancellation) is { } image)
                return image;
            var status = await job.GetStatusAsync(cancellation);
            if ((await ReadFailuresAsync(status, cancellation)).TryGetValue(task, out var failure))
                throw new ClusterException(Invariant($"Slice {slice} failed at point {point}: {failure.Cause}"));
            if (job.IsStuck(status))
                throw new ClusterException(status.Setback!);
            if (status.State is not (JobState.Done or JobState.Running))
            {
                throw new ClusterException(
                    Invariant(
                        $"Slice {slice} has no sound result at point {point}, "
                            + $"and the job is {status.StateName()}. Submit the sweep again to compute it."
                    )
                );
            }
            await RepairAsync(repairs, cancellation);
        }
    }

    public async Task<Dictionary<int, TaskFailure>> ReadFailuresAsync(
        JobStatus status,
        CancellationToken cancellation,
        int limit = int.MaxValue
    )
    {
        var failures = new ConcurrentDictionary<int, TaskFailure>();
        var tasks = status.Failed == 0 ? [] : await store.ListAsync(BlobNames.Failures(job.Id), cancellation);
        await Parallel.ForEachAsync(
            tasks.Take(limit).Select(int.Parse),
            InParallel(cancellation),
            async (task, token) => failures[task] = await ReadFailureAsync(task, token)
        );
        return new(failures);
    }

    private static ParallelOptions InParallel(CancellationToken cancellation) =>
        new() { MaxDegreeOfParallelism = 16, CancellationToken = cancellation };

    private async Task<TaskFailure> ReadFailureAsync(int task, CancellationToken cancellation)
    {
        var blob = await store.ReadAsync(BlobNames.Failure(job.Id, task), null, cancellation);
        try
        {
            return FailureBlob.Decode(blob.GetValueOrDefault().Span);
        }
        catch (DamagedBlobException)
        {
            return new("The record of the cause is damaged.");
        }
    }

    /// <summary>Null if the result is missing, or was damaged and is now removed.</summary>
    private Task<T?> ReadAsync<T>(
        JobPlan plan,
        int task,
        int? limit,
        Func<string, ReadOnlySpan<byte>, T> decode,
        CancellationToken cancellation
    )
        where T : class => new TableReader(grains, store, job.Id, plan).ReadAsync(task, limit, decode, cancellation);

    private async Task RepairAsync(int repairsSoFar, CancellationToken cancellation)
    {
        if (repairsSoFar == MaxRepairs)
            throw new ClusterException("Results are damaged again each time they are computed. Check the storage.");
        await GrainCalls.RetryAsync(grains.Job(job.Id).RecheckAsync, cancellation);
        await job.WaitAsync(null, cancellation);
    }
}
