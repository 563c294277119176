using System.Diagnostics.CodeAnalysis;
using Pmri.Storage.Errors;
using Pmri.Studies.Plans;

namespace Pmri.Contracts;

/// <summary>Tells a job's datasets and slices that it uses them, or no longer does. Both are safe to repeat.</summary>
[Experimental("PMRI_INTERNAL")]
public static class Claims
{
    public static async Task ClaimAsync(this IGrains grains, string job, JobPlan plan, CancellationToken cancellation)
    {
        await Parallel.ForAsync(0, plan.Manifests.Length, InParallel(cancellation), async (dataset, token) =>
            await GrainCalls.RetryAsync(
                () => grains.Dataset(plan.Spec.Datasets[dataset].Id).ClaimAsync(job, plan.Manifests[dataset]),
                token
            )
        );
        await ForEachSliceAsync(
            grains,
            plan,
            (slice, request, keys) => slice.ClaimAsync(request, job, keys),
            cancellation
        );
    }

    /// <summary>
    /// A slice that refuses does not hold up the others. The manifests go last, because a second try needs them.
    /// </summary>
    public static async Task ReleaseAsync(this IGrains grains, string job, JobPlan plan, CancellationToken cancellation)
    {
        await ForEachSliceAsync(
            grains,
            plan,
            (slice, request, keys) => slice.ReleaseAsync(request, job, keys),
            cancellation
        );
        foreach (var dataset in plan.Spec.Datasets)
            await GrainCalls.RetryAsync(() => grains.Dataset(dataset.Id).ReleaseAsync(job), cancellation);
    }

    /// <summary>Has a slice remove all that no job claims.</summary>
    public static Task SweepAsync(this IGrains grains, string slice, CancellationToken cancellation) =>
        GrainCalls.PollAsync(request => grains.Slice(slice).ReleaseAsync(request, "", []), cancellation);

    private static ParallelOptions InParallel(CancellationToken cancellation) =>
        new() { MaxDegreeOfParallelism = 16, CancellationToken = cancellation };

    private static async Task ForEachSliceAsync(
        IGrains grains,
        JobPlan plan,
        Func<ISliceGrain, Guid, string[], Task<string[]?>> call,
        CancellationToken cancellation
    )
    {
        // One slice can stand in several places of a job.
        var places = new Dictionary<string, List<int>>();
        for (var slice = 0; slice < plan.Slices; slice++)
        {
            var hash = plan.SliceHash(slice * plan.Points.Count);
            places.TryAdd(hash, []);
            places[hash].Add(slice);
        }

        StoreRefusedException? refusal = null;
        await Parallel.ForEachAsync(places.Keys, InParallel(cancellation), CallAsync);
        if (refusal is not null)
            throw refusal;

        async ValueTask CallAsync(string hash, CancellationToken token)
        {
            var keys = new HashSet<string>();
            foreach (var slice in places[hash])
                keys.UnionWith(plan.TasksOf(slice).Select(plan.ResultKey));

            try
            {
                await GrainCalls.PollAsync(request => call(grains.Slice(hash), request, [.. keys]), token);
            }
            catch (StoreRefusedException error)
            {
                refusal = error;
            }
        }
    }
}
