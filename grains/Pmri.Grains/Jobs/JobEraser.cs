using Pmri.Reconstruction.Catalogue;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;
using Pmri.Studies.Points;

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
        var others = await SurvivingJobsAsync(grains, cancellation);

        // A manifest goes last, so a dataset without one is already erased.
        var mine = UsesOf(await PresentPartAsync(spec, grains, cancellation)).ToLookup(use => use.Hash);
        var shared = new List<SliceUse>();
        foreach (var other in others)
        {
            shared.AddRange(
                UsesOf(await PresentPartAsync(other, grains, cancellation)).Where(use => mine.Contains(use.Hash))
            );
        }
        var theirs = shared.ToLookup(use => use.Hash);

        var options = new ParallelOptions { MaxDegreeOfParallelism = 8, CancellationToken = cancellation };
        await Parallel.ForEachAsync(mine, options, FreeSliceAsync);
        var failures = await store.ListAsync(BlobNames.Failures(job), cancellation);
        await Parallel.ForEachAsync(failures, options, FreeFailureAsync);
        var stillUsed = others.SelectMany(other => other.Datasets).Select(dataset => dataset.Id);
        foreach (var dataset in spec.Datasets.Select(dataset => dataset.Id).Except(stillUsed))
            await GrainCalls.RetryAsync(grains.Dataset(dataset).ForgetAsync, cancellation);

        async ValueTask FreeSliceAsync(IGrouping<string, SliceUse> uses, CancellationToken token)
        {
            var kept = theirs[uses.Key].SelectMany(use => use.ResultKeys);
            string[]? doomed = theirs.Contains(uses.Key)
                ? [.. uses.SelectMany(use => use.ResultKeys).Except(kept)]
                : null;
            await GrainCalls.PollAsync(request => grains.Slice(uses.Key).DeleteAsync(request, doomed), token);
        }

        async ValueTask FreeFailureAsync(string task, CancellationToken token) =>
            await store.DeleteAsync($"{BlobNames.Failures(job)}/{task}", token);
    }

    private static async Task<List<JobSpec>> SurvivingJobsAsync(IGrains grains, CancellationToken cancellation)
    {
        var jobs = await GrainCalls.RetryAsync(grains.Queue.ListAsync, cancellation);
        var specs = new List<JobSpec>();
        foreach (var (job, _) in jobs.Where(job => job.Value != QueueState.Deleting))
        {
            if (await GrainCalls.RetryAsync(grains.Job(job).GetSpecAsync, cancellation) is { } spec)
                specs.Add(spec);
        }

        return specs;
    }

    private static IEnumerable<SliceUse> UsesOf(JobPlan plan) =>
        Enumerable.Range(0, plan.Slices).Select(slice => new SliceUse(plan, slice));

    /// <summary>The plan of the datasets that have a manifest.</summary>
    private static async Task<JobPlan> PresentPartAsync(JobSpec spec, IGrains grains, CancellationToken cancellation)
    {
        var manifests = await Task.WhenAll(
            spec.Datasets.Select(dataset => GrainCalls.RetryAsync(grains.Dataset(dataset.Id).GetAsync, cancellation))
        );
        return new JobPlan(
            spec,
            [.. manifests.OfType<DatasetManifest>()],
            new PointList(spec.Grid, MethodCatalogue.BuiltIn)
        );
    }

    private sealed record SliceUse(JobPlan Plan, int Slice)
    {
        public string Hash => Plan.SliceHash(Slice * Plan.Points.Count);

        public IEnumerable<string> ResultKeys => Plan.TasksOf(Slice).Select(Plan.ResultKey);
    }
}
