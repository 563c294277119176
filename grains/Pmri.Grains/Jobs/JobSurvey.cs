using System.Globalization;
using Pmri.Reconstruction.Catalogue;
using Pmri.Storage.Blobs;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;

namespace Pmri.Grains.Jobs;

/// <summary>Resuming is listing what exists: builds a job's board from the store.</summary>
internal static class JobSurvey
{
    public static async Task<TaskLender> CreateLenderAsync(
        string job,
        JobSpec spec,
        IGrains grains,
        IBlobStore store,
        TimeProvider clock,
        CancellationToken cancellation
    )
    {
        var plan = await grains.LoadPlanAsync(spec, MethodCatalogue.BuiltIn, cancellation);
        var board = await Task.Run(() => TakeAsync(job, plan, grains, store, cancellation), cancellation);
        return new TaskLender(plan, board, clock);
    }

    /// <summary>Puts given-up tasks where a later survey finds them.</summary>
    public static Task StoreFailuresAsync(
        string job,
        IReadOnlyList<AbandonedTask> tasks,
        IBlobStore store,
        CancellationToken cancellation
    ) =>
        Task.WhenAll(
            tasks.Select(failed =>
                store.WriteOnceAsync(
                    BlobNames.Failure(job, failed.Task),
                    FailureBlob.Encode(failed.Failure),
                    cancellation
                )
            )
        );

    private static async Task<TaskBoard> TakeAsync(
        string job,
        JobPlan plan,
        IGrains grains,
        IBlobStore store,
        CancellationToken cancellation
    )
    {
        var board = TaskBoard.Of(plan);
        var needsImages = !plan.Spec.Measurement.KeepsOnlyRows;
        await Parallel.ForEachAsync(plan.Owners, GrainCalls.InParallel(cancellation), async (owner, token) =>
        {
            var keys = await GrainCalls.PollAsync(
                request => grains.Slice(owner).FindResultsAsync(request, needsImages),
                token
            );
            var stored = plan.TasksServed(owner, keys);
            lock (board)
                stored.ForEach(board.MarkStored);
        });

        foreach (var task in await store.ListAsync(BlobNames.Failures(job), cancellation))
            board.MarkFailed(int.Parse(task, CultureInfo.InvariantCulture));
        return board;
    }
}
