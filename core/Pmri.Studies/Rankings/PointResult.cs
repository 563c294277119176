using Pmri.Studies.Points;
using Pmri.Studies.Rankings;

namespace Pmri.Client;

/// <summary>
/// One point of a sweep over all its slices. With several datasets, each measure is the mean of their volumes'.
/// </summary>
public sealed class PointResult
{
    private readonly PointList points;

    internal PointResult(int point, PointList points, IReadOnlyList<VolumeResult> volumes)
    {
        Point = point;
        this.points = points;
        Volumes = volumes;
    }

    /// <summary>Its number.</summary>
    public int Point { get; }

    /// <summary>Its method and parameters.</summary>
    public ReconstructionSettings Settings => points[Point];

    /// <summary>The normalised mean squared error, if there is a reference.</summary>
    public double? Nmse => Volumes.Average(volume => volume.Quality?.Nmse);

    /// <summary>The peak signal-to-noise ratio in decibels, if there is a reference.</summary>
    public double? Psnr => Volumes.Average(volume => volume.Quality?.Psnr);

    /// <summary>The structural similarity, if there is a reference.</summary>
    public double? Ssim => Volumes.Average(volume => volume.Quality?.Ssim);

    /// <summary>The normalised squared error on withheld samples, if any were withheld.</summary>
    public double? Holdout => Volumes.Average(volume => volume.Holdout);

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
}
