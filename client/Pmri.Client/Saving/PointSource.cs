using Pmri.Client.Results;
using Pmri.Studies.Plans;

namespace Pmri.Client.Saving;

/// <summary>Where one dataset's results at one point are stored.</summary>
/// <param name="Plan">Of the job that has them.</param>
/// <param name="Dataset">Its place in that job.</param>
/// <param name="Point">Its number in that job.</param>
/// <param name="ReadImage">Fetches that job's results.</param>
internal sealed record PointSource(JobPlan Plan, int Dataset, int Point, ChangeScorer.ImageReader ReadImage)
{
    /// <summary>Null if none of its maps is wanted.</summary>
    public NoiseMaps? Noise { get; init; }

    public async Task<SliceImage> ReadAsync(int slice, CancellationToken cancellation)
    {
        var image = await ReadImage(Dataset, slice, Point, cancellation);
        return Noise is null ? image : image.With(await Noise.ReadAsync(slice, cancellation));
    }
}
