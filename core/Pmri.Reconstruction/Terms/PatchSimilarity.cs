using Pmri.Reconstruction.Patches;

namespace Pmri.Reconstruction.Terms;

/// <summary>
/// The term of <c>adaptive</c>: a group filter, learnt from an estimate, stands in for a proximal map of the combined
/// image <c>sᴴz</c>.
/// </summary>
internal sealed class PatchSimilarity : Term, IDisposable
{
    private readonly ImageStack combined;

    /// <param name="penalty">The split's ρ.</param>
    /// <param name="estimate">The coil images that give the direction and the groups.</param>
    public PatchSimilarity(double penalty, ImageStack estimate)
        : base(penalty)
    {
        Direction = new CoilDirection(estimate, smoothing: 1);
        combined = new ImageStack(1, estimate.Shape);
        Filter = new GroupFilter(new PatchGroups(estimate.RootSumOfSquares(), estimate.Shape));
    }

    public CoilDirection Direction { get; }

    public GroupFilter Filter { get; }

    /// <summary>Learns the filter anew, also for a split that is running.</summary>
    public void Learn(ImageStack estimate, float threshold)
    {
        Direction.Combine(estimate, combined[0]);
        Filter.Learn(combined[0], threshold);
    }

    public void Dispose()
    {
        Direction.Dispose();
        Filter.Dispose();
        combined.Dispose();
    }

    internal override Split CreateSplit(SplitContext context) =>
        new PatchSplit(this, context.Images, context.Density * Weight);
}
