using Pmri.Storage.Stores;
using Pmri.Studies.Plans;
using Pmri.Studies.Points;

namespace Pmri.Client;

/// <summary>Where one dataset's results at one point are stored.</summary>
internal sealed record PointSource(Job Job, int Dataset, int Point)
{
    public Task<SliceImage> ReadAsync(int slice, CancellationToken cancellation) =>
        Job.Results.ReadImageAsync(Dataset, slice, Point, cancellation);
}

/// <summary>
/// The jobs of one point that a sweep spawns, for what it did not store: the point from all samples, or further arrays.
/// Each is named by its plan, and read by the plan that it stored, so it stays whole when defaults or versions change.
/// </summary>
internal sealed class FollowUps(Job parent, PmriClient client, IGrains grains)
{
    private const string Mark = JobIds.FollowUpMark;

    public static bool HaveSameCode(JobPlan first, int firstPoint, JobPlan second, int secondPoint) =>
        first.Spec.AlgorithmVersion == second.Spec.AlgorithmVersion
        && (
            second.Manifests.All(scan => scan.IsCartesian)
            || first.Spec.NonCartesianVersion == second.Spec.NonCartesianVersion
        )
        && first.Points[firstPoint].Method.Version == second.Points[secondPoint].Method.Version;

    public async Task<List<Job>> AllAsync(CancellationToken cancellation)
    {
        var ids = (await client.ListIdsAsync(cancellation)).Where(id =>
            id.StartsWith(parent.Id + Mark, StringComparison.Ordinal)
        );
        return [.. ids.Order(StringComparer.Ordinal).Select(id => new Job(client, grains, id, parent.Methods))];
    }

    /// <summary>Finds the point from all samples with these arrays, and has it computed if need be.</summary>
    public async Task<PointSource> SourceAsync(
        int point,
        int dataset,
        IReadOnlyCollection<string> arrays,
        CancellationToken cancellation
    )
    {
        var plan = await parent.PlanAsync(cancellation);
        if (plan.Spec.Measurement is { Holdout: 0 } measurement && measurement.Stores(arrays))
            return new(parent, dataset, point);
        return await FindAsync(plan, point, dataset, arrays, cancellation)
            ?? await ComputeAsync(plan, point, dataset, arrays, cancellation);
    }

    /// <summary>Format 1 had no suffix after it.</summary>
    private string Stem(int point) => Invariant($"{parent.Id}{Mark}{point}");

    /// <summary>A finished follow-up by the code that was ranked.</summary>
    private async Task<PointSource?> FindAsync(
        JobPlan plan,
        int point,
        int dataset,
        IReadOnlyCollection<string> arrays,
        CancellationToken cancellation
    )
    {
        var ofPoint = (await AllAsync(cancellation)).Where(job =>
            $"{job.Id}-".StartsWith($"{Stem(point)}-", StringComparison.Ordinal)
        );
        foreach (var job in ofPoint)
        {
            if (await job.GetStatusAsync(cancellation) is not { State: JobState.Done, Failed: 0 })
                continue;
            var stored = await job.PlanAsync(cancellation);
            var place = Array.FindIndex(stored.Spec.Datasets, own => own.Name == plan.Spec.Datasets[dataset].Name);

            // A search that was given more budget may have numbered its last points anew.
            var isSamePoint =
                plan.Spec.Search is null || !plan.Points[point].Values.Except(stored.Points[0].Values).Any();
            if (
                place >= 0
                && isSamePoint
                && stored.Spec.Measurement.Stores(arrays)
                && HaveSameCode(plan, point, stored, 0)
            )
                return new(job, place, 0);
        }

        return null;
    }

    private async Task<PointSource> ComputeAsync(
        JobPlan plan,
        int point,
        int dataset,
        IReadOnlyCollection<string> arrays,
        CancellationToken cancellation
    )
    {
        var settings = plan.Points[point].Current();
        foreach (var array in arrays)
            settings.Method.ArrayNamed(array);

        // A plug-in that this process lacks may still be on the silos, in the version that the job recorded.
        var values = new Dictionary<string, string>(settings.Values);
        var grid = parent.Methods.Find(settings.Method.Name) is null
            ? plan.Spec.Grid with
            {
                Fixed = values,
                Axes = [],
            }
            : PointGrid.Of(values, [], parent.Methods);
        var measurement = (plan.Spec.Measurement with { Holdout = 0, HoldoutLines = false }).Storing(arrays);

        // Images are wanted of every dataset in turn. Further arrays are large, and are made for the one that is asked
        // for.
        var datasets = measurement.Arrays().Length == 0 ? Range.All : dataset..(dataset + 1);
        var spec = new JobSpec(
            plan.Spec.Datasets[datasets],
            grid,
            measurement,
            parent.Methods.AlgorithmVersion,
            plan.Spec.Sweep
        )
        {
            NonCartesianVersion = JobSpec.VersionFor(plan.Manifests[datasets]),
        };
        var followUp = new JobPlan(spec, plan.Manifests[datasets], new PointList(grid, parent.Methods));
        var identity = BlobNames.Hex(BlobNames.Hash($"{datasets} {followUp.ResultKey(0)}"));
        var job = await client.StartAsync(
            $"{Stem(point)}-{identity[..12]}",
            followUp,
            parent.Methods,
            [],
            cancellation
        );
        await job.WaitAsync(client.Setbacks, cancellation);
        return new(job, dataset - datasets.Start.Value, 0);
    }
}
