namespace Pmri.Contracts;

/// <summary>
/// A job's tasks and the names of their results, which silos and clients derive alike. Slices are counted through
/// all datasets, and task <c>slice · points + point</c> is that slice at that point.
/// </summary>
internal sealed class JobPlan
{
    private readonly int[] firstSlices;

    public JobPlan(JobSpec spec, DatasetManifest[] manifests, PointList points)
    {
        Spec = spec;
        Manifests = manifests;
        Points = points;
        firstSlices = new int[manifests.Length];
        for (var dataset = 0; dataset < manifests.Length; Slices += manifests[dataset++].Slices.Length)
            firstSlices[dataset] = Slices;
    }

    public JobSpec Spec { get; }

    public DatasetManifest[] Manifests { get; }

    public PointList Points { get; }

    public int Slices { get; }

    public int Tasks => Slices * Points.Count;

    public static async Task<JobPlan> LoadAsync(IGrainFactory grains, JobSpec spec, CancellationToken cancellation)
    {
        var manifests = new DatasetManifest[spec.Datasets.Length];
        foreach (var (index, dataset) in spec.Datasets.Index())
        {
            manifests[index] = await GrainCalls.RetryAsync(
                () => grains.GetGrain<IDatasetGrain>(dataset.Id).GetAsync(),
                cancellation
            ) ?? throw new ClusterException($"The dataset {Text.Excerpt(dataset.Name)} is no longer in the store.");
        }

        return new JobPlan(spec, manifests, await Task.Run(() => new PointList(spec.Grid), cancellation));
    }

    public int TaskAt(int dataset, int slice, int point) => (firstSlices[dataset] + slice) * Points.Count + point;

    public (int Dataset, int Slice, int Point) Locate(int task)
    {
        var (slice, point) = Math.DivRem(task, Points.Count);
        var found = Array.BinarySearch(firstSlices, slice);
        var dataset = found >= 0 ? found : ~found - 1;
        return (dataset, slice - firstSlices[dataset], point);
    }

    public DatasetManifest ManifestOf(int task) => Manifests[Locate(task).Dataset];

    public string SliceHash(int task) => ManifestOf(task).Slices[Locate(task).Slice];

    public double Scale(int task) => ManifestOf(task).Scales[Points.Sampling(task % Points.Count)];

    /// <summary>A hash of all that decides the result beside the slice itself.</summary>
    public string ResultKey(int task)
    {
        var (against, holdout, lines, sensitivities) = Spec.Measurement;
        return BlobNames.Hex(
            BlobNames.Hash(
                Invariant(
                    $"{Spec.AlgorithmVersion} {Points.Hash(task % Points.Count):x} {Scale(task):R} "
                        + $"{(against ? ManifestOf(task).ReferencePeak : -1):R} "
                        + $"{holdout:R} {lines} {sensitivities}"
                )
            )
        );
    }

    public string ResultName(int task) => BlobNames.Result(SliceHash(task), ResultKey(task));

    public IEnumerable<int> TasksOf(int slice) => Enumerable.Range(slice * Points.Count, Points.Count);
}
