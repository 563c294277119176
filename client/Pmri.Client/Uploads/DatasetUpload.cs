using System.Collections.Concurrent;
using Pmri.Reconstruction.Acquisition;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Metrics;

namespace Pmri.Client.Uploads;

/// <summary>Puts a scan in the store a slice at a time, and learns on the way what its manifest must say.</summary>
internal sealed class DatasetUpload(SweepDataset dataset, IBlobStore store, bool isSubset = false)
{
    /// <summary>Slices in flight at once hold about this much, or one slice if it is larger.</summary>
    private const long BudgetBytes = 32 << 20;

    public SweepDataset Dataset => dataset;

    public DatasetManifest Manifest { get; private set; } = null!;

    /// <summary>What the reader inferred.</summary>
    public List<string> Assumptions { get; } = [];

    public async Task RunAsync(PointList points, Action sliceDone, CancellationToken cancellation)
    {
        using var scan = Scan.Open(dataset.Path, dataset.Options);
        var survey = new DatasetSurvey(scan.Layout.Images, points);
        var hashes = new string[scan.Layout.Images];
        var inFlight = new Queue<Task>();
        try
        {
            for (var next = 0; next < hashes.Length; next++)
            {
                cancellation.ThrowIfCancellationRequested();
                var index = next;
                var slice = scan.Read(next);
                inFlight.Enqueue(
                    Task.Run(
                        async () =>
                        {
                            survey.Add(index, slice);
                            hashes[index] = await StoreAsync(slice, cancellation);
                            sliceDone();
                        },
                        cancellation
                    )
                );
                while (inFlight.Count > Math.Clamp(BudgetBytes / (16L * slice.Samples.Length + 1), 1, 16))
                    await inFlight.Dequeue();
            }
        }
        finally
        {
            await Task.WhenAll(inFlight);
        }

        Manifest = ReadErrors.Guard(scan.FileName, () => survey.ToManifest(hashes, scan.Layout));
        Assumptions.AddRange(scan.Assumed.Concat(survey.Warnings));
    }

    /// <summary>A slice that was already there may have gone with another job before ours was on record.</summary>
    public async Task RestoreAsync(CancellationToken cancellation)
    {
        if (isSubset)
            return;
        var gone = new ConcurrentBag<int>();
        await Parallel.ForAsync(
            0,
            Manifest.Slices.Length,
            new ParallelOptions { MaxDegreeOfParallelism = 16, CancellationToken = cancellation },
            async (index, token) =>
            {
                if (!await store.ExistsAsync(BlobNames.KSpace(Manifest.Slices[index]), token))
                    gone.Add(index);
            }
        );
        using var scan = gone.IsEmpty ? null : Scan.Open(dataset.Path, dataset.Options);
        foreach (var index in gone.Order())
            await StoreAsync(scan!.Read(index), cancellation);
    }

    /// <summary>The same dataset cut down to some of its slices, at the whole one's scale.</summary>
    public DatasetUpload Subset(int[] slices) =>
        new(dataset, store, isSubset: true)
        {
            Manifest = Manifest with
            {
                Slices = Array.ConvertAll(slices, slice => Manifest.Slices[slice]),
                Layout = LayoutJson.Write(
                    LayoutJson.Read(Manifest.Layout) with
                    {
                        Axes = [new(VolumeLayout.SliceAxis, slices.Length)],
                    }
                ),
            },
        };

    private async Task<string> StoreAsync(KSpaceSlice slice, CancellationToken cancellation)
    {
        var (hash, blob) = SliceBlob.Encode(slice);
        if (!await store.ExistsAsync(BlobNames.KSpace(hash), cancellation))
            await store.WriteOnceAsync(BlobNames.KSpace(hash), blob, cancellation);
        return hash;
    }

    /// <summary>The scale, peak, noise and size of a dataset, gathered from its slices in any order.</summary>
    private sealed class DatasetSurvey(int slices, PointList points)
    {
        private readonly Dictionary<Undersampling, IntensityScale> scales = points.Undersamplings.ToDictionary(
            undersampling => undersampling,
            _ => new IntensityScale()
        );
        private readonly double[] noise = new double[slices];
        private readonly Lock gate = new();
        private float peak;
        private long taskBytes;
        private bool hasReference;
        private bool isCartesian;
        private bool hasSignal;
        private bool hasGaps;
        private bool anyAccepts;
        private string? refusal;

        public IEnumerable<string> Warnings =>
            hasGaps && !hasReference && points.Undersamplings.Any(undersampling => !undersampling.IsNone)
                ?
                [
                    "The scan can serve as its own reference, although it is already undersampled: "
                        + "its errors are measured against a zero-filled image.",
                ]
                : [];

        public void Add(int index, KSpaceSlice slice)
        {
            if (slice.Peak() > 1e33f)
            {
                throw new InvalidInputException(
                    "The samples are too large for single precision (over 1e33). Scale the data down."
                );
            }
            var whole =
                scales.Keys.Any(undersampling => undersampling.IsNone) || slice.Reference is null
                    ? ZeroFilledMethod.Image(slice)
                    : null;
            var refusals = new List<string?>();
            foreach (var (undersampling, scale) in scales)
            {
                var acquired = slice.Undersample(undersampling);
                scale.Add(index, undersampling.IsNone ? whole : ZeroFilledMethod.Image(acquired));
                if (acquired.Peak() > 0)
                    refusals.AddRange(points.Methods.Select(method => method.Refusal(acquired)));
            }

            noise[index] = NoiseLevel.Estimate(slice);
            var own = System.Numerics.Tensors.TensorPrimitives.Max(slice.Reference ?? whole);
            var gaps =
                index == slices / 2
                && slice.Sampling is CartesianSampling grid
                && (
                    grid.Occupied().Columns.AsSpan().Trim(false).Contains(false)
                    || grid.Count < 0.3 * slice.Shape.Pixels
                );
            lock (gate)
            {
                hasReference = slice.Reference is not null;
                isCartesian = slice.Sampling is CartesianSampling;
                peak = Math.Max(peak, own);
                taskBytes = Math.Max(
                    taskBytes,
                    SliceReconstructor.EstimateBytes(slice.Shape, slice.Coils, slice.Sampling.Count, isCartesian)
                );
                hasSignal = hasSignal || refusals.Count > 0;
                hasGaps = hasGaps || gaps;
                anyAccepts = anyAccepts || refusals.Contains(null);
                refusal ??= refusals.Find(reason => reason is not null);
            }
        }

        public DatasetManifest ToManifest(string[] hashes, VolumeLayout layout)
        {
            if (!hasSignal)
                throw new InvalidInputException("it holds no samples: every value is zero or masked out.");
            if (!anyAccepts)
                throw new InvalidInputException(refusal!);
            var values = scales.ToDictionary(scale => scale.Key.ToString(), scale => scale.Value.Value);
            var heard = noise.Where(level => level > 0).Order().DefaultIfEmpty().ToList();
            return new(
                hashes,
                values,
                peak,
                hasReference,
                isCartesian,
                heard[heard.Count / 2] / values.Values.Max(),
                taskBytes,
                LayoutJson.Write(layout)
            );
        }
    }
}
