using System.Collections.Concurrent;
using Pmri.Storage.Blobs;
using Pmri.Storage.Errors;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;
using Pmri.Studies.Rankings;

namespace Pmri.Client;

/// <summary>Reads a job's results as they are stored. Those that are damaged are removed and computed again.</summary>
internal sealed class ResultReader(Job job, IGrains grains, PmriClient client)
{
    private const int MaxRepairs = 3;

    private readonly IBlobStore store = client.Store;
    private readonly Lock gate = new();
    private Task? repair;

    /// <summary>Whether the job has had to compute results again, so that an earlier status is out of date.</summary>
    public bool HasRepaired => repair is not null;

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
                throw new ClusterException(Invariant($"Slice {slice} failed at setting {point}: {failure.Cause}"));
            if (job.IsStuck(status))
                throw new ClusterException(status.Setback!);
            if (status.State is not (JobState.Done or JobState.Running))
            {
                throw new ClusterException(
                    Invariant(
                        $"Slice {slice} has no sound result at setting {point}, "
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

        // Several readers meet the same damage, and share one repair.
        Task shared;
        lock (gate)
            shared = repair = repair is { IsCompleted: false } ? repair : ComputeAgainAsync(cancellation);
        await shared;
    }

    private async Task ComputeAgainAsync(CancellationToken cancellation)
    {
        if (await job.GetStatusAsync(cancellation) is { State: JobState.Done } status)
        {
            var lost = await DiscardDamagedAsync(status, cancellation);
            if (lost > 0)
                client.Observer?.Warn([
                    $"Job {job.Id} had {Text.Count(lost, "damaged or missing result")}, to be computed again. "
                        + "If this recurs, check the storage.",
                ]);
        }

        await GrainCalls.RetryAsync(grains.Job(job.Id).RecheckAsync, cancellation);
        await job.WaitAsync(client.Setbacks, cancellation);
    }

    /// <summary>
    /// Damage seldom comes alone, so all results are read, and the workers get the lost ones together.
    /// </summary>
    /// <returns>How many are lost.</returns>
    private async Task<int> DiscardDamagedAsync(JobStatus status, CancellationToken cancellation)
    {
        using var wait = Waits.Begin(() =>
            $"A result of job {job.Id} is damaged, so all the others are being checked."
        );
        var plan = await job.PlanAsync(cancellation);
        var failures = await ReadFailuresAsync(status, cancellation);
        var lost = 0;
        var tasks = Enumerable.Range(0, plan.Tasks).Where(task => !failures.ContainsKey(task));
        await Parallel.ForEachAsync(tasks, InParallel(cancellation), async (task, token) =>
        {
            if (await ReadAsync(plan, task, null, ResultBlob.DecodeImage, token) is null)
                Interlocked.Increment(ref lost);
        });
        return lost;
    }
}
