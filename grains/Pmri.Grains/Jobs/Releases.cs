using System.Collections.Concurrent;
using Pmri.Storage.Errors;
using Pmri.Studies.Plans;

namespace Pmri.Grains.Jobs;

/// <summary>
/// Has slices and datasets let go of jobs. A slice records only who uses it, so it is told what the remaining jobs
/// want, which follows from their plans. All is safe to repeat.
/// </summary>
internal sealed class Releases(IGrains grains)
{
    private readonly ConcurrentDictionary<string, Lazy<Task<JobPlan?>>> plans = new();

    /// <summary>
    /// A slice that refuses does not hold up the others. The manifests go last, because a second try needs them.
    /// </summary>
    public async Task ReleaseAsync(string job, JobPlan plan, CancellationToken cancellation)
    {
        StoreRefusedException? refusal = null;
        await Parallel.ForEachAsync(plan.SliceHashes, GrainCalls.InParallel(cancellation), async (slice, token) =>
        {
            try
            {
                await ReleaseAsync(job, slice, token);
            }
            catch (StoreRefusedException error)
            {
                refusal = error;
            }
        });
        if (refusal is not null)
            throw refusal;

        await Parallel.ForEachAsync(plan.Spec.Datasets, GrainCalls.InParallel(cancellation), async (dataset, token) =>
            await GrainCalls.RetryAsync(() => grains.Dataset(dataset.Id).ReleaseAsync(job), token)
        );
    }

    /// <summary>Has a slice remove all that no job wants.</summary>
    public Task SweepAsync(string slice, CancellationToken cancellation) => ReleaseAsync("", slice, cancellation);

    private async Task ReleaseAsync(string job, string slice, CancellationToken cancellation)
    {
        for (var remains = new Remains([], []); ; )
        {
            var users = await GrainCalls.PollAsync(
                request => grains.Slice(slice).ReleaseAsync(request, job, remains),
                cancellation
            );
            if (users.SequenceEqual(remains.Users))
                return;
            remains = new(users, await WantedAsync(users, slice, cancellation));
        }
    }

    private async Task<UInt128[]?> WantedAsync(string[] users, string slice, CancellationToken cancellation)
    {
        // A search's results are wanted by its rounds.
        var jobs = Array.FindAll(users, user => !JobIds.IsStudy(user));

        // Each may have to be woken from storage, and a scan can have a thousand.
        await Parallel.ForEachAsync(jobs, GrainCalls.InParallel(cancellation), async (job, _) => await PlanOf(job));

        HashSet<UInt128> keys = [];
        foreach (var job in jobs)
        {
            if (await PlanOf(job) is not { } plan)
                return null;
            keys.UnionWith(plan.TasksOwnedBy(slice).Select(plan.ResultKey));
        }

        return [.. keys];

        Task<JobPlan?> PlanOf(string job) => plans.GetOrAdd(job, _ => new(() => PlanAsync(job, cancellation))).Value;
    }

    /// <returns>Null if a record of the job is lost. Running it again is then to find its results.</returns>
    private async Task<JobPlan?> PlanAsync(string job, CancellationToken cancellation)
    {
        try
        {
            if (await GrainCalls.RetryAsync(grains.Job(job).GetSpecAsync, cancellation) is not { } spec)
                return null;
            var plan = await grains.LoadRemainsAsync(spec, cancellation);
            return plan.Manifests.Length == spec.Datasets.Length ? plan : null;
        }
        catch (Exception error) when (error.GetBaseException() is DamagedBlobException)
        {
            return null;
        }
    }
}
