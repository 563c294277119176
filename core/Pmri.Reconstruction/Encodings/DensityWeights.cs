using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Encodings;

/// <summary>The area of k-space that each sample stands for, in grid cells.</summary>
internal static class DensityWeights
{
    private const int Iterations = 20;

    /// <summary>The width, in cells, of the centre over which weights are made to average one.</summary>
    private const double CentreWidth = 2.5;

    /// <summary>
    /// The file's weights or computed ones, scaled so that gridding keeps the brightness of a smooth image.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static float[] Of(TrajectorySampling sampling)
    {
        var weights = sampling.Weights ?? Compute(sampling);
        double centre = 0;
        double total = 0;
        for (var i = 0; i < weights.Length; i++)
        {
            var cells = new Complex32(
                sampling.Frequencies[i].Re * sampling.Shape.Rows,
                sampling.Frequencies[i].Im * sampling.Shape.Columns
            ).SquaredMagnitude();
            total += weights[i];
            if (cells < 50 * CentreWidth * CentreWidth)
                centre += weights[i] * Math.Exp(-cells / (2 * CentreWidth * CentreWidth));
        }

        // Withheld samples, for one, leave the centre out: those are scaled to a mean of one.
        var toUnitMean = total > 0 ? weights.Length / total : 0;
        var scale = centre > 1e-6 * total ? 2 * Math.PI * CentreWidth * CentreWidth / centre : toUnitMean;
        return Array.ConvertAll(weights, weight => (float)(weight * scale));
    }

    /// <summary>Pipe and Menon's iteration (1999): divide each weight by the weighted density around it.</summary>
    [MethodImpl(Simd.Hot)]
    private static float[] Compute(TrajectorySampling sampling)
    {
        // The grid is periodic. A margin keeps opposite edges of k-space from counting as neighbours.
        var oversampled = Nufft.OversampledGrid(sampling.Shape);
        var shape = new Shape(oversampled.Rows + 16, oversampled.Columns + 16);
        var gridder = new Gridder(shape, sampling.Frequencies, stretch: oversampled);
        using var grid = new ImageStack(1, shape);
        Complex32[] weights = new Complex32[sampling.Count];
        Complex32[] density = new Complex32[sampling.Count];
        Array.Fill(weights, new Complex32(1, 0));
        for (var iteration = 0; iteration < Iterations; iteration++)
        {
            gridder.Spread(weights, grid[0]);
            gridder.Interpolate(grid[0], density);
            for (var i = 0; i < weights.Length; i++)
                weights[i] *= 1 / density[i].Re;
        }

        return Array.ConvertAll(weights, weight => weight.Re);
    }
}
