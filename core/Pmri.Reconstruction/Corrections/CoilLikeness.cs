using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Metrics;

namespace Pmri.Reconstruction.Corrections;

/// <summary>
/// Tells coils from slices, echoes or frames. Coils see one object under shadings of their own, so each one's share of
/// the signal varies widely and smoothly over the image. The shares of slices vary little, and with the anatomy.
/// </summary>
/// <param name="Smooth">The variance of the blurred shares over the object.</param>
/// <param name="Rough">That of what the blur takes away, less the noise's part.</param>
internal sealed record CoilLikeness(double Smooth, double Rough)
{
    private const int HalfSide = 16;
    private const int FewestLines = 15;
    private const float BlurPixels = 2;

    /// <summary>A pixel is in the object if it has this share of a bright one's energy.</summary>
    private const double InObject = 0.05;

    /// <summary>Real coils stay under 0.1, and real slices, frames and echoes are mostly over 1.4.</summary>
    private const double MostRoughOverSmooth = 0.6;

    /// <summary>Less than this is mere rounding, or too little to change the image.</summary>
    private const double LeastRough = 0.001;

    public bool AreNoCoils => Rough > Math.Max(LeastRough, MostRoughOverSmooth * Smooth);

    /// <returns>Null if the Cartesian slice has too small a calibration region, or no signal there.</returns>
    public static CoilLikeness? Of(KSpaceSlice slice)
    {
        if (slice.Peak() is not (> 0 and < float.PositiveInfinity and var peak))
            return null;
        slice = slice.DividedBy(peak);
        if (CalibrationBlock.FromSamples(slice) is not { Shape: { Rows: >= FewestLines, Columns: >= FewestLines } } all)
            return null;

        var shape = new Shape(
            Math.Min(all.Shape.Rows, 2 * HalfSide + 1),
            Math.Min(all.Shape.Columns, 2 * HalfSide + 1)
        );
        using var images = all.Middle(shape).ToImages(shape);
        var total = images.RootSumOfSquares();
        var least = Math.Sqrt(InObject) * total.Order().ElementAt(total.Length * 95 / 100);
        var weights = Array.ConvertAll(total, value => value > least ? value : 0);
        var weight = weights.Sum();
        if (!(weight > 0))
            return null;

        var blurredWeights = Blurred(weights, shape);
        double smooth = 0;
        double rough = 0;
        for (var coil = 0; coil < slice.Coils; coil++)
        {
            // A share times its pixel's weight is the coil's own magnitude.
            float[] own =
            [
                .. images
                    .ToArray(coil)
                    .Select((value, i) => weights[i] > 0 ? (float)Math.Sqrt(value.SquaredMagnitude()) : 0),
            ];
            var (blurred, mean) = (Blurred(own, shape), own.Sum() / weight);
            foreach (var i in Enumerable.Range(0, own.Length).Where(i => weights[i] > 0))
            {
                var local = blurred[i] / blurredWeights[i];
                smooth += weights[i] * Math.Pow(local - mean, 2);
                rough += weights[i] * Math.Pow(own[i] / weights[i] - local, 2);
            }
        }

        // The taper keeps about a quarter of the noise's power, and half of that changes a magnitude.
        var noise = (slice.Coils - 1) * Math.Pow(NoiseLevel.Estimate(slice), 2) / 8;
        rough -= weights.Where(value => value > 0).Sum(value => noise / value);
        return new(smooth / weight, rough / weight);
    }

    private static float[] Blurred(float[] image, Shape shape)
    {
        var blurred = new float[image.Length];
        Blur.Gaussian(image, shape, BlurPixels, blurred);
        return blurred;
    }
}
