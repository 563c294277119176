using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;

namespace Pmri.Reconstruction.Pipeline;

/// <summary>About the most memory that a task holds: its slice in each form, and what its method needs.</summary>
internal static class TaskMemory
{
    /// <param name="whole">The slice as it is stored.</param>
    /// <param name="acquired">The same, undersampled.</param>
    /// <param name="method">The task's.</param>
    /// <param name="coils">The value of <c>coils</c>, as it is spelt.</param>
    /// <param name="isMember">Whether it is one slice's part of a group's memory.</param>
    public static long Estimate(
        KSpaceSlice whole,
        KSpaceSlice acquired,
        Method method,
        string coils,
        bool isMember = false
    )
    {
        var solved = Math.Min(whole.Coils, (int)Parameters.Coils.Parse(coils).Typed!);
        var size = new SliceSize(whole.Shape, solved, acquired.Sampling.Count, whole.Sampling.IsOrthonormal)
        {
            HasAutomaticCoils = coils == Parameters.Coils.Default,
        };
        var undersampled = ReferenceEquals(whole, acquired) ? 0 : acquired.Samples.Length;
        var samples = whole.Samples.Length + undersampled + (long)solved * size.Samples;
        var transforms = size.IsCartesian ? size.Images(4) : size.Images(16) + 32L * whole.Sampling.Count;
        if (whole.Basis is { Length: var vectors })
        {
            // The members hold only their samples, and the unknowns are the basis's few images.
            var kernels = size.Images(vectors * (vectors + 3) / 2 * (size.IsCartesian ? 1 : 4));
            var unknowns = vectors * method.EstimateBytesInGroup(size) + kernels;
            return 8 * samples + (isMember ? 12L * size.Samples : transforms + method.EstimateBytes(size) + unknowns);
        }

        return 8 * samples + transforms + (isMember ? method.EstimateBytesInGroup(size) : method.EstimateBytes(size));
    }
}
