using System.Diagnostics.CodeAnalysis;
using Pmri.Studies.Plans;

namespace Pmri.Contracts;

/// <summary>Tells a job's datasets and slices that it uses them. It is safe to repeat.</summary>
[Experimental("PMRI_INTERNAL")]
public static class Claims
{
    public static async Task ClaimAsync(this IGrains grains, string job, JobPlan plan, CancellationToken cancellation)
    {
        await Parallel.ForAsync(0, plan.Manifests.Length, GrainCalls.InParallel(cancellation), async (dataset, token) =>
            await GrainCalls.RetryAsync(
                () => grains.Dataset(plan.Spec.Datasets[dataset].Id).ClaimAsync(job, plan.Manifests[dataset]),
                token
            )
        );
        await Parallel.ForEachAsync(plan.SliceHashes, GrainCalls.InParallel(cancellation), async (hash, token) =>
            await GrainCalls.PollAsync(request => grains.Slice(hash).ClaimAsync(request, job), token)
        );
    }
}
