using Pmri.Reconstruction.Catalogue;
using Pmri.Storage.Blobs;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;
using Pmri.Studies.Points;
using Pmri.Studies.Rankings;
using Pmri.Studies.Tables;

namespace Pmri.Grains.Studies;

/// <summary>
/// Scores a study's points by ordinary jobs. Each is named by what it computes, so asking again finds it done.
/// </summary>
/// <param name="study">Its id.</param>
/// <param name="whole">The study's own plan, with all its slices.</param>
/// <param name="grains">Where the jobs are.</param>
/// <param name="store">Where their tables are.</param>
internal sealed class StudyRounds(string study, JobPlan whole, IGrains grains, IBlobStore store)
{
    /// <summary>Whether jobs that are done are to look for lost results.</summary>
    public bool Rechecks { get; init; }

    /// <summary>The job that is being waited for.</summary>
    public JobStatus? Current { get; private set; }

    /// <summary>The tasks that the jobs before it have computed.</summary>
    public int Computed { get; private set; }

    /// <summary>Why a point has failed, if any has.</summary>
    public TaskFailure? Failure { get; private set; }

    public async Task<double?[]> ScoreAsync(
        IReadOnlyList<Dictionary<string, string>> points,
        IReadOnlyList<int> slices,
        CancellationToken cancellation
    )
    {
        var plan = PlanOf(points, slices);
        var status = await RunAsync(plan, cancellation);
        var failed =
            status.Failed == 0
                ? []
                : (await store.ListAsync(BlobNames.Failures(status.Job), cancellation)).ConvertAll(int.Parse);
        if (
            failed.Count > 0
            && await store.ReadAsync(BlobNames.Failure(status.Job, failed.Min()), null, cancellation) is { } blob
        )
            Failure = FailureBlob.Decode(blob.Span);

        var givenUp = failed.ToHashSet();
        var summaries = await TaskTable.ReadAsync(store, plan, task => !givenUp.Contains(task), cancellation);
        if (summaries.Found + failed.Count < plan.Tasks)
        {
            await grains.RepairAsync(plan, plan.Owners, cancellation);
            await GrainCalls.RetryAsync(grains.Job(status.Job).RecheckAsync, cancellation);
            throw new ClusterException("A stored result was lost or damaged, and is computed again.");
        }

        Computed += status.Computed;
        Current = null;
        var standings = new Standings(plan, summaries);
        return [.. points.Select(point => ScoreOf(point, standings))];
    }

    private static double? ScoreOf(Dictionary<string, string> point, Standings standings)
    {
        var result = standings.Points.FirstOrDefault(own => !point.Except(own.Settings.Values).Any());

        // Blank slices have no error to speak of, and tell no point from another.
        return result is { IsComplete: true }
            ? standings.Score(result) is var score && double.IsFinite(score)
                ? score
                : 0
            : null;
    }

    private JobPlan PlanOf(IReadOnlyList<Dictionary<string, string>> points, IReadOnlyList<int> slices)
    {
        var places = slices.Select(slice => whole.Locate(slice * whole.Points.Count));
        var parts = whole.PartsWith(places.Select(place => (place.Dataset, place.Slice)), whole.Points[0]);
        var spec = whole.Spec with
        {
            Datasets = [.. parts.Select(part => part.Dataset)],
            Grid = whole.Spec.Grid with
            {
                Axes =
                [
                    [.. points],
                ],
            },
            Search = null,
        };
        return new(spec, [.. parts.Select(part => part.Manifest)], new PointList(spec.Grid, MethodCatalogue.BuiltIn));
    }

    private async Task<JobStatus> RunAsync(JobPlan plan, CancellationToken cancellation)
    {
        var content = string.Join(
            ' ',
            Enumerable
                .Range(0, plan.Points.Count)
                .Select(task => BlobNames.Hex(plan.ResultKey(task)))
                .Concat(plan.Spec.Datasets.Select(dataset => dataset.Id))
        );
        for (var attempt = 0; ; attempt++)
        {
            var id = study + JobIds.RoundMark + BlobNames.Hex(BlobNames.Hash(Invariant($"{attempt} {content}")))[..12];
            if (await RunAsync(id, plan, cancellation) is { State: JobState.Done } status)
                return status;
        }
    }

    /// <summary>A job that was cancelled stays so, and the caller goes on to another name.</summary>
    private async Task<JobStatus?> RunAsync(string id, JobPlan plan, CancellationToken cancellation)
    {
        var job = grains.Job(id);
        Current = await GrainCalls.RetryAsync(() => job.GetStatusAsync(wait: false), cancellation);
        if (Current is null or { State: JobState.Preparing })
        {
            // These go through whole, so that nothing is claimed after the study has let go.
            await GrainCalls.RetryAsync(() => job.CreateAsync(plan.Spec, plan.Tasks), CancellationToken.None);
            await grains.ClaimAsync(id, plan, CancellationToken.None);
            await GrainCalls.RetryAsync(job.StartAsync, CancellationToken.None);
        }
        else if (Rechecks)
        {
            await GrainCalls.RetryAsync(job.RecheckAsync, cancellation);
        }

        do
        {
            cancellation.ThrowIfCancellationRequested();
            Current = await GrainCalls.RetryAsync(() => job.GetStatusAsync(wait: true), cancellation);
        } while (Current is { State: JobState.Running });

        return Current;
    }
}
