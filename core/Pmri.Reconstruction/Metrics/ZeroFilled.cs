using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;
using Pmri.Reconstruction.Encodings;

namespace Pmri.Reconstruction.Metrics;

/// <summary>The plain images that results are scaled by and scored against.</summary>
public static class ZeroFilled
{
    /// <summary>
    /// The slice's zero-filled image in its own units and cropped for output; of a full scan, the reference.
    /// </summary>
    public static unsafe float[] Image(KSpaceSlice slice)
    {
        var peak = slice.Peak();
        if (peak == 0)
            return new float[slice.Output.Shape.Pixels];

        // A power of two is exact, and keeps squares of very large or small data in range.
        var unit = float.ScaleB(1, Math.Max(float.ILogB(peak), -120));
        using var encoding = Encoding.Of(slice.Sampling);
        using var images = new ImageStack(1, slice.Shape);
        using var squares = new FloatBuffer(slice.Shape.PlaneLength);
        var scaled = new Complex32[slice.Sampling.Count];
        for (var coil = 0; coil < slice.Coils; coil++)
        {
            var floats = slice.Floats.Slice(2 * coil * scaled.Length, 2 * scaled.Length);
            Reals.Combine(1 / unit, floats, 0, MemoryMarshal.Cast<Complex32, float>(scaled.AsSpan()));
            encoding.Adjoint(scaled, images[0]);
            Pixelwise.AddSquaredMagnitude(images[0], squares.Start);
        }

        var roots = GC.AllocateUninitializedArray<float>(slice.Shape.Pixels);
        ImageStack.CopyRoots(squares, slice.Shape, roots);
        var image = slice.Output.Apply(roots, slice.Shape);
        Reals.Scale(unit, image);
        return image;
    }

    /// <summary>
    /// A result as it is scored. A non-Cartesian ground truth's scale depends on its density weights, so there the
    /// image is fitted to it.
    /// </summary>
    public static float[] Comparable(ReadOnlySpan<float> image, float[] reference, KSpaceSlice slice) =>
        Comparable(image, reference, IsFitted(slice));

    /// <summary>The same, for a caller that no longer holds the slice.</summary>
    [Experimental("PMRI_INTERNAL")]
    public static float[] Comparable(ReadOnlySpan<float> image, float[] reference, bool isFitted) =>
        isFitted ? ImageQuality.FitScale(image.ToArray(), reference) : image.ToArray();

    /// <summary>Whether this slice's results are fitted to its ground truth before they are scored.</summary>
    [Experimental("PMRI_INTERNAL")]
    public static bool IsFitted(KSpaceSlice slice) =>
        slice is not { Sampling.IsOrthonormal: true, HasUnscaledReference: false };
}
