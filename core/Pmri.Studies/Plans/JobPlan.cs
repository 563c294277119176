using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Slices;
using Pmri.Storage.Blobs;
using Pmri.Storage.Stores;
using Pmri.Studies.Points;

namespace Pmri.Studies.Plans;

/// <summary>
/// A job's tasks and the names of their results, which silos and clients derive alike. Slices are counted through
/// all datasets, and task <c>slice · points + point</c> is that slice at that point. The tasks of a group's slices at
/// one point are lent and solved together, and each has its own slice's result.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public sealed class JobPlan
{
    private readonly int[] firstSlices;
    private readonly ConcurrentDictionary<(int Dataset, int Joining), SliceGroup[]?> groups = new();

    public JobPlan(JobSpec spec, DatasetManifest[] manifests, PointList points)
    {
        Spec = spec;
        Manifests = manifests;
        Points = points;
        firstSlices = new int[manifests.Length];
        foreach (var (dataset, manifest) in manifests.Index())
        {
            firstSlices[dataset] = Slices;
            Slices += manifest.Slices.Length;
        }

        var datasets = Enumerable.Range(0, manifests.Length).ToLookup(dataset => spec.Datasets[dataset].IsHeldOut);
        TuningDatasets = [.. datasets[false]];
        ScoredDatasets = datasets.Contains(true) ? [.. datasets[true]] : TuningDatasets;
    }

    public JobSpec Spec { get; }

    public DatasetManifest[] Manifests { get; }

    public PointList Points { get; }

    /// <summary>Those on which the points are ranked.</summary>
    public IReadOnlyList<int> TuningDatasets { get; }

    /// <summary>Those whose measures are reported: the others, or the same if none is held out.</summary>
    public IReadOnlyList<int> ScoredDatasets { get; }

    public bool HoldsOutScans => TuningDatasets.Count < Manifests.Length;

    public int Slices { get; }

    public int Tasks => Slices * Points.Count;

    /// <summary>Each of its slices' hashes, once.</summary>
    public IEnumerable<string> SliceHashes => Manifests.SelectMany(manifest => manifest.Slices).Distinct();

    /// <summary>The hashes of the slices that own any of its results.</summary>
    public IEnumerable<string> Owners => Owned.Select(slices => slices.Key);

    /// <summary>For each owner, the slices that have results with it.</summary>
    private ILookup<string, int> Owned => field ??= FindOwners();

    public int TaskAt(int dataset, int slice, int point) => (firstSlices[dataset] + slice) * Points.Count + point;

    public (int Dataset, int Slice, int Point) Locate(int task)
    {
        var (slice, point) = Math.DivRem(task, Points.Count);
        var found = Array.BinarySearch(firstSlices, slice);
        var dataset = found >= 0 ? found : ~found - 1;
        return (dataset, slice - firstSlices[dataset], point);
    }

    public DatasetManifest ManifestOf(int task) => Manifests[Locate(task).Dataset];

    /// <summary>Null in format 1.</summary>
    public MaskFacts? MaskOf(int dataset, Undersampling sampling) =>
        Spec.Datasets[dataset].Account?.Masks?.GetValueOrDefault(sampling.ToString());

    /// <summary>Of all datasets together.</summary>
    public MaskFacts? MaskOf(Undersampling sampling) =>
        Manifests.Select((_, dataset) => MaskOf(dataset, sampling)).OfType<MaskFacts>().ToList() is [_, ..] masks
            ? MaskFacts.Of(masks)
            : null;

    public string SliceHash(int task) => ManifestOf(task).Slices[Locate(task).Slice];

    public double Scale(int task) => ManifestOf(task).Scales[Points.Sampling(task % Points.Count)];

    /// <summary>The slices that a task is solved with; null if it is solved alone.</summary>
    /// <exception cref="InvalidInputException">Its setting joins what the scan does not have.</exception>
    public SliceGroup? GroupOf(int task)
    {
        var (dataset, slice, point) = Locate(task);
        if (Spec.Datasets[dataset].Series is not { } series || Points.Joining(point) is not { } joining)
            return null;

        var ofSlices = groups.GetOrAdd((dataset, joining), _ =>
            series.JoinedBy(Points[point]) is [_, ..] joined
                ? SliceGroup.Of(series, joined, Manifests[dataset].Slices)
                : null
        );
        return ofSlices?[slice] is { Members.Length: > 1 } group ? group : null;
    }

    /// <summary>The tasks that one solution serves: this one, and those of its group's other slices.</summary>
    public int[] SolvedWith(int task)
    {
        var (dataset, _, point) = Locate(task);
        return GroupOf(task) is { } group ? Array.ConvertAll(group.Own, own => TaskAt(dataset, own, point)) : [task];
    }

    /// <summary>Its datasets cut down to these slices, and to all that a setting solves together with them.</summary>
    public ChosenSlices[] PartsWith(IEnumerable<(int Dataset, int Slice)> places, ReconstructionSettings settings) =>
        [
            .. places.GroupBy(
                place => place.Dataset,
                place => place.Slice,
                (index, slices) =>
                {
                    var part = DatasetPart.Of(slices, Spec.Datasets[index].Series, settings);
                    var manifest = part.Of(Manifests[index]);
                    var dataset = Spec.Datasets[index] with
                    {
                        Series = part.Series,
                        Id = manifest.Identify(),
                        Account = null,
                    };
                    return new ChosenSlices(index, part.Slices, dataset, manifest);
                }
            ),
        ];

    /// <summary>A hash of all that decides the result beside the slice itself.</summary>
    public UInt128 ResultKey(int task)
    {
        var point = task % Points.Count;
        var measurement = Spec.Measurement;
        var peak = measurement.AgainstReference ? ManifestOf(task).ReferencePeak : -1;
        var key = Invariant(
            $"{Spec.AlgorithmVersion} {Points.Hash(point):x} {Scale(task):R} {peak:R} "
                + $"{measurement.Holdout:R} {measurement.HoldoutLines} {measurement.Sensitivities}"
        );

        // What format 1 did not have is added only where it applies, so that its results keep their names.
        var method = Points.Methods[Points.MethodIndex(point)];
        if (method.Version != 1)
            key += Invariant($" version={method.Version}");
        if (Spec.NonCartesianVersion is { } offGrid && !ManifestOf(task).IsCartesian)
            key += Invariant($" nonCartesian={offGrid}");
        if (measurement is { Holdout: > 0, Scoring: not 0 })
            key += Invariant($" scoring={measurement.Scoring}");
        if (measurement is { Holdout: > 0, HoldoutVaries: true })
            key += " varies";
        if (measurement is { AgainstReference: true, FitsScale: true })
            key += " fitted";
        if (Points.ReplicaOf(point) is { } replica)
            key += Invariant($" replica={replica.Number} {replica.Noise:R}");
        if (measurement.OtherArrays is { Length: > 0 } arrays)
            key += $" arrays={string.Join(',', arrays)}";

        // In format 2, sense had maps of its own, in another phase than its image's.
        if (
            measurement.OtherArrays?.Contains(ArrayKind.Maps.Name) == true
            && !Spec.Grid.RecordOf(method.Name).Arrays.Contains(ArrayKind.Maps)
        )
            key += " standardMaps";
        if (GroupOf(task) is { } group)
            key += Invariant(
                $" group={group.Hash:x} {group.PlaceOf(Locate(task).Slice)} {Points.HashOfGroups(point):x}"
            );
        return measurement.KeepsOnlyRows ? PackedResult.KeyOfRow(BlobNames.Hash(key)) : BlobNames.Hash(key);
    }

    public long TaskBytes(int task)
    {
        var dataset = Spec.Datasets[Locate(task).Dataset];
        var alone = dataset.TaskBytes ?? ManifestOf(task).TaskBytes;
        return GroupOf(task) is { } group ? alone + group.Members.Length * dataset.Series!.MemberBytes : alone;
    }

    /// <summary>
    /// The hash of the slice that owns a task's result. A group's results are stored together, under its first member.
    /// </summary>
    public string OwnerOf(int task) =>
        GroupOf(task) is { } group ? ManifestOf(task).Slices[group.Members[0]] : SliceHash(task);

    /// <summary>The tasks whose results a slice owns. One slice can stand in several places of a job.</summary>
    public IEnumerable<int> TasksOwnedBy(string hash) =>
        Owned[hash].SelectMany(TasksOf).Where(task => OwnerOf(task) == hash);

    /// <summary>The tasks that these results of one owner serve.</summary>
    public List<int> TasksServed(string owner, UInt128[] keys)
    {
        var stored = keys.ToHashSet();
        return stored.Count == 0 ? [] : [.. TasksOwnedBy(owner).Where(task => stored.Contains(ResultKey(task)))];
    }

    private IEnumerable<int> TasksOf(int slice) => Enumerable.Range(slice * Points.Count, Points.Count);

    private ILookup<string, int> FindOwners()
    {
        var ways = Enumerable.Range(0, Points.Count).DistinctBy(Points.Joining).ToList();
        return Enumerable
            .Range(0, Slices)
            .SelectMany(_ => ways, (slice, point) => (Owner: OwnerOf(slice * Points.Count + point), Slice: slice))
            .Distinct()
            .ToLookup(own => own.Owner, own => own.Slice);
    }
}
