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

    /// <summary>Whether every slice has a result.</summary>
    public bool IsComplete => Volumes.All(volume => volume.Missing == 0);

    internal IReadOnlyList<VolumeResult> Volumes { get; }
}

/// <summary>One dataset at one point.</summary>
internal sealed record VolumeResult(
    ImageQuality? Quality,
    double? Holdout,
    double Iterations,
    double Objective,
    bool Converged,
    double Seconds,
    int Missing
)
{
    public static VolumeResult Of(IReadOnlyList<ResultSummary?> slices)
    {
        var found = slices.OfType<ResultSummary>().ToList();
        var withheld = found.Select(slice => slice.Withheld).OfType<(double Error, double Energy)>().ToList();
        return new(
            found.Aggregate((ImageQuality?)null, (sum, slice) =>
                slice.Quality is { } quality ? sum?.Add(quality) ?? quality : sum
            ),
            withheld.Count == 0
                ? null
                : Share((withheld.Sum(slice => slice.Error), withheld.Sum(slice => slice.Energy))),
            found.Select(slice => (double)slice.Step1.Iterations).DefaultIfEmpty().Average(),
            found.Sum(slice => slice.Step1.Objective),
            found.TrueForAll(slice => slice.Converged),
            found.Sum(slice => slice.Seconds),
            slices.Count - found.Count
        );
    }

    public static double? Share((double Error, double Energy)? withheld) =>
        withheld is var (error, energy)
            ? energy > 0
                ? error / energy
                : 0
            : null;
}
