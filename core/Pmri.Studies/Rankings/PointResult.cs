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

    /// <summary>Of each of <see cref="Measure.All"/>.</summary>
    private readonly double[] means;

    /// <summary>A bit for each of the means that it has.</summary>
    private readonly uint known;

    /// <summary>It keeps nothing for each volume, of which a sweep may have millions.</summary>
    internal PointResult(int point, JobPlan plan, VolumeResult[] volumes, Measure ranking)
    {
        Point = point;
        this.plan = plan;
        means = new double[Measure.All.Count];
        foreach (var (place, measure) in Measure.All.Index())
        {
            var mean = MeanOver(plan.ScoredDatasets, measure);
            means[place] = mean.GetValueOrDefault();
            known |= mean is null ? 0 : 1u << place;
        }

        TuningMean = MeanOver(plan.TuningDatasets, ranking);
        Converged = volumes.All(volume => volume.Converged);
        Seconds = volumes.Sum(volume => volume.Seconds);
        Iterations = volumes.Average(volume => volume.Iterations);
        Objective = volumes.Sum(volume => volume.Objective);
        IsComplete = volumes.All(volume => volume.Missing == 0);
        DoubtedDatasets = [.. Enumerable.Range(0, volumes.Length).Where(own => volumes[own].Verdict is not null)];

        double? MeanOver(IEnumerable<int> datasets, Measure measure) =>
            datasets.Average(dataset => measure.Of(volumes[dataset].Scores));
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
    public bool Converged { get; }

    /// <summary>Solver time, summed over the slices.</summary>
    public double Seconds { get; }

    /// <summary>The iterations of step 1, as a mean over the slices.</summary>
    public double Iterations { get; }

    /// <summary>The objective of step 1, summed over the slices.</summary>
    public double Objective { get; }

    /// <summary>Whether every slice has a result.</summary>
    public bool IsComplete { get; }

    /// <summary>The datasets in which the solver found some image to be probably wrong, ascending.</summary>
    [Experimental("PMRI_INTERNAL"), JsonIgnore]
    public int[] DoubtedDatasets { get; }

    /// <summary>Of the measure that ranks, over the datasets that choose the winner.</summary>
    internal double? TuningMean { get; }

    /// <summary>Any measure, over the datasets.</summary>
    [Experimental("PMRI_INTERNAL")]
    public double? Mean(Measure measure)
    {
        var place = 0;
        while (!ReferenceEquals(Measure.All[place], measure))
            place++;
        return (known >> place & 1) == 0 ? null : means[place];
    }
}
