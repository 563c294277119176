using Pmri.Client.Rivals;
using Pmri.Numerics.Arrays;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Slices;
using Pmri.Storage.Blobs;
using Pmri.Studies.Plans;

namespace Pmri.Reports.Pictures;

/// <summary>A slice that a report or a figure shows, with the way to each of its images.</summary>
internal sealed class ShownSlice
{
    private readonly Job job;
    private readonly float[] standard;
    private readonly bool isFitted;

    private ShownSlice(Job job, JobPlan plan, (int Dataset, int Index) place, KSpaceSlice kspace, float[] standard)
    {
        this.job = job;
        this.standard = standard;
        (Dataset, Index) = place;
        KSpace = kspace;
        isFitted = plan.Spec.Measurement.FitsScale || ZeroFilled.IsFitted(kspace);
        Reference = plan.Spec.Measurement.AgainstReference ? standard : null;
        White = Png.White([standard]);
        ScanName = plan.Spec.Datasets[Dataset].Name;
        Caption = ImageCaption.Of(ScanName, LayoutJson.Read(plan.Manifests[Dataset].Layout), Index);
    }

    public string ScanName { get; }

    public int Dataset { get; }

    public int Index { get; }

    public ImageCaption Caption { get; }

    public KSpaceSlice KSpace { get; }

    public float[]? Reference { get; }

    /// <summary>The level that is white in the usual window.</summary>
    public float White { get; }

    public Shape Shape => KSpace.Output.Shape;

    /// <returns>Null if its k-space is lost, which leaves the results themselves sound.</returns>
    public static async Task<ShownSlice?> LoadAsync(
        Job job,
        SweepResults results,
        int dataset,
        int index,
        CancellationToken cancellation
    )
    {
        var plan = results.Plan;
        try
        {
            var kspace = await SliceBlob.LoadAsync(job.Store, plan.Manifests[dataset].Slices[index], cancellation);
            var standard = plan.Spec.Measurement.AgainstReference
                ? kspace.Reference ?? ZeroFilled.Image(kspace)
                : (
                    await job.Results.ReadImageAsync(dataset, index, results.Best!.Point, cancellation)
                ).Pixels.ToArray();
            return new(job, plan, (dataset, index), kspace, standard);
        }
        catch (LostSliceException)
        {
            return null;
        }
    }

    /// <summary>The datasets that are scored on, from the winner's best to its worst.</summary>
    public static List<int> DatasetsByScore(Comparison comparison, Measure measure) =>
        [
            .. comparison.Winner.Scored!.OrderBy(dataset =>
                measure.Loss(measure.Of(Scores.Sum(comparison.Winner.Slices[dataset])) ?? 0)
            ),
        ];

    public Task<SliceImage> ResultAsync(PointResult point, CancellationToken cancellation) =>
        job.Results.ReadImageAsync(Dataset, Index, point.Point, cancellation);

    /// <summary>As it is scored.</summary>
    public float[] Comparable(ReadOnlySpan<float> image) => ZeroFilled.Comparable(image, standard, isFitted);

    public float[] ZeroFilledImage(Undersampling sampling) =>
        Comparable(ZeroFilled.Image(KSpace.Undersample(sampling)));

    /// <summary>With no reference to give it a scale, a rival takes the winner's window.</summary>
    public float[] ImageOf(Rival rival)
    {
        var image = rival.Read(Dataset, Index, KSpace);
        var factor = Reference is null ? White / Png.White([image]) : 1;
        return Comparable(Array.ConvertAll(image, value => value * factor));
    }
}
