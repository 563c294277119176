using System.Collections.Concurrent;
using Pmri.Client.Results;
using Pmri.Storage.Blobs;
using Pmri.Storage.Errors;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;
using Pmri.Studies.Rankings;
using Pmri.Studies.Tables;

namespace Pmri.Client;

/// <summary>Reads a job's results as they are stored. Those that are damaged are removed and computed again.</summary>
internal sealed class ResultReader(Job job, IGrains grains, PmriClient client)
{
    private const int MaxRepairs = 3;

    private readonly IBlobStore store = client.Store;
    private readonly StoredImages images = new(client.Store);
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
            var summaries = await TaskTable.ReadAsync(store, plan, task => !failures.ContainsKey(task), cancellation);
            if (status.State != JobState.Done || summaries.Found + failures.Count >= plan.Tasks)
            {
                if (!summaries.Damaged.IsEmpty)
                    await DiscardAsync([.. summaries.Damaged], plan, cancellation);
                return new SweepResults(status, new Standings(plan, summaries), failures);
            }

            await RepairAsync(repairs, cancellation);
        }
    }

    /// <summary>The image that the job scored, from fewer samples if the job withholds any.</summary>
    public async Task<SliceImage> ReadImageAsync(int dataset, int slice, int point, CancellationToken cancellation)
    {
        var plan = await job.PlanAsync(cancellation);
        if (plan.Spec.Measurement.KeepsOnlyRows)
            return await job.Recomputed.ReadAsync(dataset, slice, point, cancellation);

        var task = plan.TaskAt(dataset, slice, point);
        for (var repairs = 0; ; repairs++)
        {
            if (await images.ReadAsync(plan.OwnerOf(task), plan.ResultKey(task), cancellation) is { } image)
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
            GrainCalls.InParallel(cancellation),
            async (task, token) => failures[task] = await ReadFailureAsync(task, token)
        );
        return new(failures);
    }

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

    /// <summary>The job found no results in these slices' damaged packs, and so has computed them.</summary>
    private async Task DiscardAsync(string[] slices, JobPlan plan, CancellationToken cancellation)
    {
        client.Observer?.Warn([
            $"The store had damaged results of {Text.Count(slices.Length, "slice")}, which job {job.Id} did not use. "
                + "If this recurs, check the storage.",
        ]);
        await grains.RepairAsync(plan, slices, cancellation);
    }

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

    /// <returns>How many are lost.</returns>
    private async Task<int> DiscardDamagedAsync(JobStatus status, CancellationToken cancellation)
    {
        using var wait = Waits.Begin(() =>
            $"A result of job {job.Id} is damaged, so all the others are being checked."
        );
        var plan = await job.PlanAsync(cancellation);
        return plan.Tasks - status.Failed - await grains.RepairAsync(plan, plan.Owners, cancellation);
    }
}
