using Pmri.Client.Rivals;
using Pmri.Client.Sweeps;
using Pmri.Formats.Bytes;
using Pmri.Reconstruction.Phases;
using Pmri.Reconstruction.Results;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;
using Pmri.Studies.Points;

namespace Pmri.Client.Uploads;

/// <summary>A sweep whose scans are in the store.</summary>
/// <param name="Sweep">A copy of the caller's, less any scans that were left out.</param>
/// <param name="Points">Its points.</param>
/// <param name="Scans">Its datasets.</param>
internal sealed record UploadedSweep(Sweep Sweep, PointList Points, DatasetUpload[] Scans)
{
    /// <summary>
    /// Whether some program that it is compared with gave images in other units than the ground truth.
    /// </summary>
    private bool HasOtherUnits { get; init; }

    /// <summary>Its points, or as many as a search's budget pays for.</summary>
    public long Settings => Sweep.Settings.IsSearch ? Sweep.Budget : Points.Count;

    /// <summary>Of all its tasks.</summary>
    public double ImageBytes =>
        Settings
        * Scans
            .Select(scan => LayoutJson.Read(scan.Manifest.Layout))
            .Sum(layout => 4.0 * layout.Images * layout.Rows * layout.Columns);

    public bool KeepsOnlyRows => Sweep.KeepsOnlyRows(ImageBytes);

    private bool HasReference =>
        Points.Undersamplings.Any(undersampling => !undersampling.IsNone)
        || Scans.All(upload => upload.Manifest.HasReference);

    /// <summary>The tasks that were computed while its scans were being read.</summary>
    public int HeadStart { get; init; }

    /// <summary>To be called when its job has started, and so holds those results.</summary>
    public Func<CancellationToken, Task> Started { get; init; } = _ => Task.CompletedTask;

    /// <param name="sweep">Its size is checked already.</param>
    /// <param name="uploads">Its scans.</param>
    /// <param name="store">Has their slices.</param>
    /// <param name="cancellation">Stops the look at other programs' images.</param>
    public static async Task<UploadedSweep> CreateAsync(
        Sweep sweep,
        DatasetUpload[] uploads,
        IBlobStore store,
        CancellationToken cancellation
    )
    {
        var points = sweep.Points();
        DatasetManifest[] manifests = [.. uploads.Select(upload => upload.Manifest)];
        RivalFiles.Check(sweep, points.Undersamplings, [.. manifests.Select(own => LayoutJson.Read(own.Layout))]);
        var uploaded = new UploadedSweep(sweep, points, uploads);
        return uploaded.HasReference && sweep.Scoring.Rescaling == Rescaling.Auto
            ? uploaded with
            {
                HasOtherUnits = await RivalUnits.DifferAsync(
                    RivalFiles.Find(sweep, points.Undersamplings),
                    manifests,
                    store,
                    cancellation
                ),
            }
            : uploaded;
    }

    /// <summary>
    /// Opens every scan and checks the sweep, without reading any samples. Bad scans may be left out of it.
    /// </summary>
    public static int CountSlices(Sweep sweep)
    {
        if (sweep.Datasets.Count == 0)
            throw new InvalidInputException("The sweep has no scan. Name a file, or list datasets in the spec.");
        sweep.CheckNames();
        long slices = 0;
        foreach (var dataset in sweep.Datasets.ToList())
        {
            LongWork.Check();
            try
            {
                slices += sweep.Datasets.ImagesOf(dataset);
            }
            catch (InvalidInputException error)
            {
                sweep.Datasets.LeaveOut(dataset, error);
            }

            sweep.Settings.CheckSize(slices);
        }

        sweep.Scoring.HeldOut([.. sweep.Datasets.Select(dataset => dataset.Name)]);
        return (int)slices;
    }

    public JobPlan Plan()
    {
        var ranking = Sweep.Scoring.Resolve(Sweep.Ranking, Sweep.Settings.IsSearch);
        if (ranking == Ranking.Reference && !HasReference)
        {
            throw new InvalidInputException(
                "There is no ground truth to rank by. Give --undersample or --reference, or rank by holdout."
            );
        }
        var layouts = Array.ConvertAll(Scans, upload => LayoutJson.Read(upload.Manifest.Layout));
        if (Sweep.Scoring.Measure == Measure.Change && layouts.Any(layout => layout.SeriesAxis is null))
            throw new InvalidInputException($"--measure {Measure.Change.Key} needs every scan to be a series.");
        var withholds = ranking == Ranking.Holdout || ranking == Ranking.Automatic && !HasReference;
        var needsLines = Sweep.UsedMethods().Exists(method => method.NeedsLines);
        var hasVolume = layouts.Any(layout => layout.IsSplit);
        var kept = Sweep
            .Outputs.Kept.Where(array => !Points.Methods.Any(method => method.NeedsReplicas(array)))
            .ToArray();
        var measurement = new Measurement(
            HasReference,
            withholds ? Measurement.WithheldShare : 0,
            withholds && needsLines
        )
        {
            Scoring = Measurement.CurrentScoring,
            HoldoutVaries = withholds && JoinsSeries(),
            FitsScale = HasOtherUnits || Sweep.Scoring.Rescaling == Rescaling.All,
        }.Storing(hasVolume ? VolumePhase.Needs(kept) : kept) with
        {
            KeepsOnlyRows = KeepsOnlyRows,
        };
        var heldOut = Sweep.Scoring.HeldOut([.. Scans.Select(upload => upload.Dataset.Name)]);
        JobDataset[] datasets =
        [
            .. Scans.Zip(heldOut, (upload, isHeldOut) =>
                new JobDataset(
                    upload.Dataset.Name,
                    upload.Manifest.Identify(),
                    upload.Manifest.TaskBytes,
                    upload.Account
                )
                {
                    Series = upload.Series,
                    IsHeldOut = isHeldOut,
                }
            ),
        ];
        var spec = new JobSpec(
            datasets,
            Points.Grid,
            measurement,
            Sweep.Methods.AlgorithmVersion,
            SpecWriter.Write(Sweep),
            Sweep.Settings.IsSearch ? Sweep.Settings.Search : null
        )
        {
            NonCartesianVersion = JobSpec.VersionFor(Scans.Select(upload => upload.Manifest)),
            Measure = Sweep.Scoring.Measure?.Key,
            HeadStart = HeadStart,
            Skipped = Sweep.Datasets.Skipped.Count == 0 ? null : [.. Sweep.Datasets.Skipped],
        };
        return new JobPlan(spec, Array.ConvertAll(Scans, upload => upload.Manifest), Points);
    }

    private bool JoinsSeries() =>
        Points
            .JoiningPoints.SelectMany(point => Scans.SelectMany(scan => scan.Series?.JoinedBy(Points[point]) ?? []))
            .Any(axis => axis.Name != JointAxis.Plane);
}
