namespace Pmri.Grains.Jobs;

/// <summary>Frees the blobs of a job that no other job uses. Safe to run again after being cut short.</summary>
internal static class JobEraser
{
    public static async Task EraseAsync(
        string job,
        JobSpec spec,
        IGrainFactory grains,
        IBlobStore store,
        CancellationToken cancellation
    )
    {
        var others = new List<JobSpec>();
        foreach (
            var (other, state) in await GrainCalls.RetryAsync(grains.GetGrain<IQueueGrain>(0).ListAsync, cancellation)
        )
        {
            if (
                state != QueueState.Deleting
                && await GrainCalls.RetryAsync(grains.GetGrain<IJobGrain>(other).GetSpecAsync, cancellation)
                    is { } found
            )
            {
                others.Add(found);
            }
        }

        // A manifest goes last, so a dataset without one is already erased.
        var mine = await PresentPartAsync(spec, grains, cancellation);
        var usesOfSlice = Enumerable.Range(0, mine.Slices).ToLookup(slice => mine.SliceHash(slice * mine.Points.Count));
        var shared = new List<(string Hash, JobPlan Plan, int Slice)>();
        foreach (var other in others)
        {
            var theirs = await PresentPartAsync(other, grains, cancellation);
            shared.AddRange(
                Enumerable
                    .Range(0, theirs.Slices)
                    .Select(slice => (Hash: theirs.SliceHash(slice * theirs.Points.Count), theirs, slice))
                    .Where(use => usesOfSlice.Contains(use.Hash))
            );
        }

        var othersUses = shared.ToLookup(use => use.Hash);
        var options = new ParallelOptions { MaxDegreeOfParallelism = 8, CancellationToken = cancellation };
        await Parallel.ForEachAsync(usesOfSlice, options, async (uses, token) =>
        {
            var kept = othersUses[uses.Key].SelectMany(use => use.Plan.TasksOf(use.Slice).Select(use.Plan.ResultKey));
            string[]? doomed = othersUses.Contains(uses.Key)
                ? [.. uses.SelectMany(mine.TasksOf).Select(mine.ResultKey).Except(kept)]
                : null;
            await GrainCalls.PollAsync(
                request => grains.GetGrain<ISliceGrain>(uses.Key).DeleteAsync(request, doomed),
                token
            );
        });
        await Parallel.ForEachAsync(
            await store.ListAsync(BlobNames.Failures(job), cancellation),
            options,
            async (task, token) => await store.DeleteAsync($"{BlobNames.Failures(job)}/{task}", token)
        );
        foreach (
            var dataset in spec
                .Datasets.Select(dataset => dataset.Id)
                .Except(others.SelectMany(other => other.Datasets).Select(dataset => dataset.Id))
        )
        {
            await GrainCalls.RetryAsync(grains.GetGrain<IDatasetGrain>(dataset).ForgetAsync, cancellation);
        }
    }

    /// <summary>The plan of the datasets that have a manifest.</summary>
    private static async Task<JobPlan> PresentPartAsync(
        JobSpec spec,
        IGrainFactory grains,
        CancellationToken cancellation
    )
    {
        var manifests = await Task.WhenAll(
            spec.Datasets.Select(dataset =>
                GrainCalls.RetryAsync(grains.GetGrain<IDatasetGrain>(dataset.Id).GetAsync, cancellation)
            )
        );
        return new JobPlan(spec, [.. manifests.OfType<DatasetManifest>()], new PointList(spec.Grid));
    }
}
