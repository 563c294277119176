using System.Collections.Concurrent;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Pipeline;
using Pmri.Reconstruction.Slices;
using Pmri.Storage.Blobs;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;
using Pmri.Studies.Points;

namespace Pmri.Client.Uploads;

/// <summary>All that a job needs to know of a scan.</summary>
/// <param name="Manifest">Its slices and scales.</param>
/// <param name="Series">Null if none of the sweep's methods can solve slices together.</param>
/// <param name="Account">How it was read.</param>
internal sealed record ScanFindings(DatasetManifest Manifest, Series? Series, ScanAccount Account);

/// <summary>Puts a scan in the store a slice at a time, and learns on the way what its manifest must say.</summary>
internal sealed class DatasetUpload(
    SweepDataset dataset,
    IReadOnlyDictionary<string, string> masks,
    IBlobStore store,
    bool isSubset = false
)
{
    /// <summary>Slices in flight at once hold about this much, or one slice if it is larger.</summary>
    private const long BudgetBytes = 32 << 20;

    private IReadOnlyList<Undersampling> undersamplings = [];

    public SweepDataset Dataset => dataset;

    public DatasetManifest Manifest { get; private set; } = null!;

    /// <summary>Null if none of the sweep's methods can solve slices together.</summary>
    public Series? Series { get; private set; }

    /// <summary>How the scan was read.</summary>
    public ScanAccount Account { get; set; } = ScanAccount.None;

    /// <summary>With more than one, the slices are surveyed on the pool's threads while the next are read.</summary>
    public int Cores { get; init; } = Environment.ProcessorCount;

    /// <summary>In the place of <see cref="Run"/>, for a scan that a silo has stored.</summary>
    public void Adopt(ScanFindings found, PointList points)
    {
        undersamplings = points.Undersamplings;
        Manifest = found.Manifest;
        Series = found.Series;
        Account = found.Account with { Options = ScanOptionNames.Given(dataset.Options) };
    }

    /// <summary>It keeps the calling thread until the last slice is stored.</summary>
    public void Run(PointList points, MethodCatalogue methods, Action sliceDone, CancellationToken cancellation)
    {
        using var scan = Scan.Open(dataset.Path, dataset.Options);
        var survey = new ScanSurvey(
            scan.Layout.Images,
            points.Undersamplings,
            [.. points.Methods.Select(method => methods.Named(method.Name))],
            points.CoilCounts
        );
        undersamplings = points.Undersamplings;
        var slices = new OwnMasks(scan, masks, undersamplings);
        var hashes = new string[scan.Layout.Images];
        var inFlight = new Queue<Task>();
        string[] doubts;
        try
        {
            for (var next = 0; next < hashes.Length; next++)
            {
                cancellation.ThrowIfCancellationRequested();
                var index = next;
                var slice = slices.Read(next);
                inFlight.Enqueue(
                    Cores > 1 ? Task.Run(() => AddAsync(index, slice), cancellation) : AddAsync(index, slice)
                );
                while (inFlight.Count > Math.Clamp(BudgetBytes / (16L * slice.Samples.Length + 1), 1, 16))
                    inFlight.Dequeue().GetAwaiter().GetResult();
            }

            // The diagnosis runs while the last slices are stored.
            doubts = [.. scan.Doubts];
        }
        finally
        {
            Task.WhenAll(inFlight).GetAwaiter().GetResult();
        }

        if (scan.Underflow is { } underflow)
            throw new InvalidInputException($"{Text.OneLine(scan.FileName)}: {underflow}");
        Manifest = ReadErrors.Guard(scan.FileName, () => Describe(survey, hashes, scan.Layout));
        if (points.JoiningPoints.Any())
            Series = new(scan.GroupAxes, survey.IsUndersampled, survey.MemberBytes) { BasisAxis = scan.BasisAxis };
        var joined = ReadErrors.Guard(scan.FileName, () => DescribeJoining(points));
        if (scan.BasisAxis is not null && joined.Count == 0)
        {
            throw new InvalidInputException(
                "--basis would be ignored, since each image is solved alone. "
                    + "Use convex, adaptive or sense, without --joint none."
            );
        }

        Account = new(
            ScanOptionNames.Given(dataset.Options),
            [.. scan.Assumed, .. survey.Assumptions, .. joined],
            doubts
        )
        {
            Masks = survey.Masks(),
            NoiseOfNoiseScan = scan.Noise is > 0 and < double.MaxValue ? scan.Noise : null,
            Interleaved = Interleaving(survey, scan.Layout),
        };

        async Task AddAsync(int index, KSpaceSlice slice)
        {
            ReadErrors.Guard(scan.FileName, () => survey.Add(index, slice));
            hashes[index] = await StoreAsync(slice, cancellation);
            sliceDone();
        }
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
        if (gone.IsEmpty)
            return;
        using var scan = Scan.Open(dataset.Path, dataset.Options);
        var slices = new OwnMasks(scan, masks, undersamplings);
        foreach (var index in gone.Order())
            await StoreAsync(slices.Read(index), cancellation);
    }

    /// <summary>The same dataset cut down to some of its slices.</summary>
    public DatasetUpload Subset(DatasetPart part) =>
        new(dataset, masks, store, isSubset: true)
        {
            Series = part.Series,
            Manifest = part.Of(Manifest) with
            {
                Layout = LayoutJson.Write(
                    LayoutJson.Read(Manifest.Layout) with
                    {
                        Axes = [new(VolumeLayout.SliceAxis, part.Slices.Length)],
                        Choice = null,
                    }
                ),
            },
        };

    private static DatasetManifest Describe(ScanSurvey survey, string[] hashes, VolumeLayout layout)
    {
        survey.CheckUsable();
        var scales = survey.Scales();
        return new(
            hashes,
            scales,
            survey.Peak,
            survey.HasReference,
            survey.IsCartesian,
            survey.Noise() / scales.Values.Max(),
            survey.TaskBytes,
            LayoutJson.Write(layout)
        );
    }

    /// <summary>The axis along which neighbours keep other samples, for each undersampling that has one.</summary>
    private Dictionary<string, string>? Interleaving(ScanSurvey survey, VolumeLayout layout)
    {
        var found = new Dictionary<string, string>();
        foreach (var axis in layout.Axes.Where(axis => !axis.IsPlace).OrderBy(axis => axis.Length))
        {
            var series = layout.Along(axis, layout.Slices / 2);
            foreach (var undersampling in undersamplings.Where(own => survey.Interleaves(own, series)))
                found[undersampling.ToString()] = axis.Name;
        }

        return found.Count == 0 ? null : found;
    }

    /// <summary>Also refuses what cannot be joined, before any job is made.</summary>
    private List<string> DescribeJoining(PointList points)
    {
        List<string> lines = [];
        foreach (var settings in points.JoiningPoints.Select(point => points[point]))
        {
            if (Series!.JoinedBy(settings) is not [_, ..] joined)
                continue;

            var groups = SliceGroup.Of(Series, joined, Manifest.Slices);
            var largest = groups.Max(group => group.Members.Length);
            var windows = groups[0].Own.Length < groups[0].Members.Length ? ", in overlapping windows" : "";
            lines.Add(
                Invariant(
                    $"Images along {string.Join(" and ", joined.Select(axis => axis.Name))} are solved together, "
                        + $"{largest} at a time{windows}. --joint none solves each alone."
                )
            );
        }

        return [.. lines.Distinct()];
    }

    private async Task<string> StoreAsync(KSpaceSlice slice, CancellationToken cancellation)
    {
        var (hash, blob) = SliceBlob.Encode(slice);
        if (await store.ExistsAsync(BlobNames.KSpace(hash), cancellation))
            return hash;

        // If no job comes to claim the slice, this note has it removed.
        await store.WriteOnceAsync(BlobNames.Upload(hash), ReadOnlyMemory<byte>.Empty, cancellation);
        await store.WriteOnceAsync(BlobNames.KSpace(hash), blob, cancellation);
        return hash;
    }
}
