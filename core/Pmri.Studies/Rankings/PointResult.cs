using System.Diagnostics.CodeAnalysis;
using System.Text.Json.Serialization;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Slices;
using Pmri.Studies.Plans;
using Pmri.Studies.Rankings;

namespace Pmri.Client;

/// <summary>
/// One point of a sweep over all its slices. With several datasets, each measure is the mean of their volumes',
/// less those that the sweep tunes on.
/// </summary>
public sealed class PointResult
{
    private readonly JobPlan plan;

    internal PointResult(int point, JobPlan plan, IReadOnlyList<VolumeResult> volumes)
    {
        Point = point;
        this.plan = plan;
        Volumes = volumes;
    }

    /// <summary>Its number.</summary>
    public int Point { get; }

    /// <summary>Its method and parameters.</summary>
    public ReconstructionSettings Settings => plan.Points[Point];

    /// <summary>The normalised mean squared error, if there is a reference.</summary>
    public double? Nmse => Mean(Measure.Nmse);

    /// <summary>The peak signal-to-noise ratio in decibels, if there is a reference.</summary>
    public double? Psnr => Mean(Measure.Psnr);

    /// <summary>The structural similarity, if there is a reference.</summary>
    public double? Ssim => Mean(Measure.Ssim);

    /// <summary>The normalised squared error on withheld samples, if any were withheld.</summary>
    public double? Holdout => Mean(Measure.Holdout);

    /// <summary>The net acceleration: the samples of a full scan over those that were used. Null in old jobs.</summary>
    public double? Acceleration => Mask?.Acceleration;

    /// <summary>What its sampling comes to on all datasets.</summary>
    [Experimental("PMRI_INTERNAL"), JsonIgnore]
    public MaskFacts? Mask => plan.MaskOf(Settings.Undersampling);

    /// <summary>Whether every solver met its tolerance.</summary>
    public bool Converged => Volumes.All(volume => volume.Converged);

    /// <summary>Solver time, summed over the slices.</summary>
    public double Seconds => Volumes.Sum(volume => volume.Seconds);

    /// <summary>The iterations of step 1, as a mean over the slices.</summary>
    public double Iterations => Volumes.Average(volume => volume.Iterations);

    /// <summary>The objective of step 1, summed over the slices.</summary>
    public double Objective => Volumes.Sum(volume => volume.Objective);

    /// <summary>Whether every slice has a result.</summary>
    public bool IsComplete => Volumes.All(volume => volume.Missing == 0);

    internal IReadOnlyList<VolumeResult> Volumes { get; }

    /// <summary>Any measure, over the datasets.</summary>
    [Experimental("PMRI_INTERNAL")]
    public double? Mean(Measure measure) => Mean(measure, plan.ScoredDatasets);

    /// <summary>The datasets in which the solver found some image to be probably wrong.</summary>
    [Experimental("PMRI_INTERNAL")]
    public IEnumerable<int> DoubtedDatasets() =>
        Enumerable.Range(0, Volumes.Count).Where(dataset => Volumes[dataset].Verdict is not null);

    internal double? Mean(Measure measure, IEnumerable<int> datasets) =>
        datasets.Average(dataset => measure.Of(Volumes[dataset].Scores));
}
