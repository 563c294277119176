using System.Diagnostics.CodeAnalysis;
using Pmri.Reconstruction.Catalogue;
using Pmri.Studies.Plans;
using Pmri.Studies.Points;

namespace Pmri.Contracts;

/// <summary>Puts a job's plan together from what the grains hold.</summary>
[Experimental("PMRI_INTERNAL")]
public static class Plans
{
    public static async Task<JobPlan> LoadPlanAsync(
        this IGrains grains,
        JobSpec spec,
        MethodCatalogue methods,
        CancellationToken cancellation
    )
    {
        var manifests = new DatasetManifest[spec.Datasets.Length];
        foreach (var (index, dataset) in spec.Datasets.Index())
        {
            manifests[index] = await GrainCalls.RetryAsync(grains.Dataset(dataset.Id).GetAsync, cancellation)
                ?? throw new ClusterException(
                    $"The record of {Text.Excerpt(dataset.Name)}, dataset-{dataset.Id}, was damaged or is no longer in "
                        + "the store. Run the sweep again: that restores it, and reuses the stored results."
                );
        }

        return new JobPlan(spec, manifests, await Task.Run(() => PointList.Of(spec.Grid, methods), cancellation));
    }

    /// <summary>
    /// Damage seldom comes alone, so all of these slices' results are read, and the damaged ones removed.
    /// </summary>
    /// <returns>How many of their tasks still have a result.</returns>
    public static async Task<int> RepairAsync(
        this IGrains grains,
        JobPlan plan,
        IEnumerable<string> owners,
        CancellationToken cancellation
    )
    {
        var sound = 0;
        var needsImages = !plan.Spec.Measurement.KeepsOnlyRows;
        await Parallel.ForEachAsync(owners, GrainCalls.InParallel(cancellation), async (owner, token) =>
        {
            var keys = await GrainCalls.PollAsync(
                request => grains.Slice(owner).RepairAsync(request, needsImages),
                token
            );
            Interlocked.Add(ref sound, plan.TasksServed(owner, keys).Count);
        });
        return sound;
    }

    /// <summary>The plan of those datasets that still have a manifest.</summary>
    public static async Task<JobPlan> LoadRemainsAsync(
        this IGrains grains,
        JobSpec spec,
        CancellationToken cancellation
    )
    {
        List<JobDataset> datasets = [];
        List<DatasetManifest> manifests = [];
        foreach (var dataset in spec.Datasets)
        {
            if (await GrainCalls.RetryAsync(grains.Dataset(dataset.Id).GetAsync, cancellation) is not { } manifest)
                continue;

            datasets.Add(dataset);
            manifests.Add(manifest);
        }

        return new(
            spec with
            {
                Datasets = [.. datasets],
            },
            [.. manifests],
            PointList.Of(spec.Grid, MethodCatalogue.BuiltIn)
        );
    }
}
