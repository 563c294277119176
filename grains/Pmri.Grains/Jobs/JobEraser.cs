using Pmri.Grains.State;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;

namespace Pmri.Grains.Jobs;

/// <summary>Frees the blobs of a job that no other job uses. Safe to run again after being cut short.</summary>
internal static class JobEraser
{
    public static async Task EraseAsync(
        string job,
        JobSpec spec,
        IGrains grains,
        IBlobStore store,
        CancellationToken cancellation
    )
    {
        await ClaimForOldJobsAsync(grains, cancellation);
        await new Releases(grains).ReleaseAsync(job, await grains.LoadRemainsAsync(spec, cancellation), cancellation);

        var options = new ParallelOptions { MaxDegreeOfParallelism = 8, CancellationToken = cancellation };
        foreach (var folder in (string[])[BlobNames.Failures(job), BlobNames.Tables(job)])
            await Parallel.ForEachAsync(
                await store.ListVersionsAsync(folder, cancellation),
                options,
                async (blob, token) => await store.DeleteAsync(blob, token)
            );
    }

    /// <summary>Format 1 kept no claims. Its jobs are woken once, before anything is freed, to make theirs.</summary>
    public static async Task ClaimForOldJobsAsync(IGrains grains, CancellationToken cancellation)
    {
        var jobs = await GrainCalls.RetryAsync(grains.Queue.UnclaimedAsync, cancellation);
        if (jobs.Length == 0)
            return;

        var claimed = new Dictionary<string, JobPlan>();
        foreach (var job in jobs)
        {
            if (await LostRecords.LivingSpecAsync(job, grains, cancellation) is not { } spec)
                continue;

            claimed[job] = await grains.LoadRemainsAsync(spec, cancellation);
            await grains.ClaimAsync(job, claimed[job], cancellation);
        }

        await GrainCalls.RetryAsync(grains.Queue.MarkClaimedAsync, cancellation);

        // One that was deleted meanwhile may have let go before it was claimed for.
        foreach (var (job, plan) in claimed)
        {
            if (await LostRecords.LivingSpecAsync(job, grains, cancellation) is null)
                await new Releases(grains).ReleaseAsync(job, plan, cancellation);
        }
    }
}
