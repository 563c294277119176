using Pmri.Client.Results;
using Pmri.Client.Saving;
using Pmri.Client.Sweeps;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Pipeline;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;
using Pmri.Studies.Points;

namespace Pmri.Client;

/// <summary>
/// The jobs of one point that a sweep spawns, for what it did not store: the point from all samples, further arrays,
/// or replicas. Each is named by its plan, and read by the plan that it stored, so it stays whole when defaults or
/// versions change.
/// </summary>
internal sealed class FollowUps(Job parent, PmriClient client, IGrains grains)
{
    private const string Mark = JobIds.FollowUpMark;

    private readonly Dictionary<(int Point, int Dataset), Task<NoiseMaps>> noiseMaps = [];

    public static bool HaveSameCode(JobPlan first, int firstPoint, JobPlan second, int secondPoint) =>
        first.Spec.AlgorithmVersion == second.Spec.AlgorithmVersion
        && (
            second.Manifests.All(scan => scan.IsCartesian)
            || first.Spec.NonCartesianVersion == second.Spec.NonCartesianVersion
        )
        && first.Points[firstPoint].Method.Version == second.Points[secondPoint].Method.Version;

    /// <summary>Points of one method, by today's code.</summary>
    public static PointGrid GridOf(JobPlan plan, int[] points, MethodCatalogue methods)
    {
        var values = Array.ConvertAll(points, point => new Dictionary<string, string>(
            plan.Points[point].Current().Values
        ));
        Dictionary<string, string>[][] axes = points.Length == 1 ? [] : [values];

        // A plug-in that this process lacks may still be on the silos, in the version that the job recorded.
        return methods.Find(values[0][Parameters.MethodName]) is null
            ? plan.Spec.Grid with
            {
                Fixed = values[0],
                Axes = axes,
            }
            : PointGrid.Of(values[0], axes, methods);
    }

    public static JobSpec SpecOf(
        JobPlan plan,
        PointGrid grid,
        Measurement measurement,
        MethodCatalogue methods,
        ChosenSlices[] parts
    ) =>
        new(
            [.. parts.Select(part => part.Dataset with { IsHeldOut = false })],
            grid,
            measurement,
            methods.AlgorithmVersion,
            plan.Spec.Sweep
        )
        {
            NonCartesianVersion = JobSpec.VersionFor(parts.Select(part => part.Manifest)),
        };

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
        var stored = arrays.Where(array => !plan.Points[point].Method.NeedsReplicas(array)).ToList();
        var source =
            plan.Spec.Measurement is { Holdout: 0 } measurement && measurement.Stores(stored)
                ? new(plan, dataset, point, parent.Results.ReadImageAsync)
                : await FindAsync(plan, point, dataset, stored, cancellation)
                    ?? await ComputeAsync(plan, point, dataset, stored, replication: null, cancellation);
        if (stored.Count == arrays.Count)
            return source;

        Task<NoiseMaps>? maps;
        lock (noiseMaps)
        {
            if (!noiseMaps.TryGetValue((point, dataset), out maps) || maps.IsFaulted || maps.IsCanceled)
                noiseMaps[(point, dataset)] = maps = ReplicateAsync(plan, point, dataset, cancellation);
        }

        return source with
        {
            Noise = await maps,
        };
    }

    private async Task<NoiseMaps> ReplicateAsync(JobPlan plan, int point, int dataset, CancellationToken cancellation)
    {
        var replicas = parent.Replicas ?? SpecReader.ParseOutline(plan.Spec.Sweep).Replicas;
        var tasks = (1L + Replica.Probes + replicas) * plan.Manifests[dataset].Slices.Length;
        if (tasks > JobSpec.MaxTasks)
            throw new InvalidInputException(
                Invariant($"{replicas:N0} replicas make {tasks:N0} tasks, and the limit is {JobSpec.MaxTasks:N0}.")
            );

        var noise = await NoiseMaps.FindNoiseAsync(plan, dataset, client.Store, cancellation);
        var replication = new Replication(Replica.Probes + replicas, noise.Deviation);
        var made = await ComputeAsync(plan, point, dataset, [], replication, cancellation);
        return new(made.Plan, noise, client.Store, made.ReadImage);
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
                && stored.Spec.Grid.Replication is null
                && stored.Spec.Measurement.Stores(arrays)
                && HaveSameCode(plan, point, stored, 0)
            )
                return new(stored, place, 0, job.Results.ReadImageAsync);
        }

        return null;
    }

    private async Task<PointSource> ComputeAsync(
        JobPlan plan,
        int point,
        int dataset,
        IReadOnlyCollection<string> arrays,
        Replication? replication,
        CancellationToken cancellation
    )
    {
        var settings = plan.Points[point].Current();
        foreach (var array in arrays)
            settings.Method.ArrayNamed(array);

        var grid = GridOf(plan, [point], parent.Methods) with { Replication = replication };
        var measurement = (plan.Spec.Measurement with { Holdout = 0, HoldoutLines = false }).Storing(arrays);
        if (replication is not null)
            measurement = measurement with { AgainstReference = false };

        // Images are wanted of every dataset in turn. The rest is large, and is made for the one that is asked for.
        var datasets = measurement.Arrays().Length == 0 && replication is null ? Range.All : dataset..(dataset + 1);
        var whole = Enumerable
            .Range(0, plan.Manifests.Length)
            .Take(datasets)
            .Select(index => new ChosenSlices(index, [], plan.Spec.Datasets[index], plan.Manifests[index]));
        var spec = SpecOf(plan, grid, measurement, parent.Methods, [.. whole]);
        var followUp = new JobPlan(spec, plan.Manifests[datasets], new PointList(grid, parent.Methods));
        var lastKey = BlobNames.Hex(followUp.ResultKey(followUp.Points.Count - 1));
        var identity = BlobNames.Hex(BlobNames.Hash($"{datasets} {lastKey}"));
        var job = await client.StartAsync(
            $"{Stem(point)}-{identity[..12]}",
            followUp,
            parent.Methods,
            [],
            cancellation
        );
        using var stage = replication is null ? null : client.Observer?.Begin("Reconstructing replicas");
        await job.WaitAsync(stage ?? client.Setbacks, cancellation);
        return new(followUp, dataset - datasets.Start.Value, 0, job.Results.ReadImageAsync);
    }
}
