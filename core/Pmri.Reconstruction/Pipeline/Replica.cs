using System.Diagnostics.CodeAnalysis;
using Pmri.Numerics.Scalars;
using Pmri.Reconstruction.Encodings;
using Pmri.Reconstruction.Slices;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Pipeline;

/// <summary>
/// A scan with something added to its samples, to be solved with the calibration of the scan itself. The first few add
/// faint points, to see how far they spread. All others add noise (Robson et al. 2008).
/// </summary>
/// <param name="Number">From one. It decides what is added, so more replicas extend fewer.</param>
/// <param name="Noise">The standard deviation of a complex sample, in the scan's units.</param>
[Experimental("PMRI_INTERNAL")]
public readonly record struct Replica(int Number, double Noise)
{
    public const int Probes = 4;

    /// <summary>Each square of this side gets one point.</summary>
    public const int ProbeSpacing = 16;

    /// <summary>Of a point, as a share of the dataset's scale.</summary>
    public const float ProbeHeight = 0.1f;

    public bool IsProbe => Number <= Probes;

    /// <summary>
    /// The pixel of the point in each square, row by row. They lie at random, or one would alias onto the next.
    /// </summary>
    public IEnumerable<(int Row, int Column)> Points(Shape image)
    {
        var random = new SeededRandom(Number);
        for (var row = 0; row < image.Rows; row += ProbeSpacing)
        {
            for (var column = 0; column < image.Columns; column += ProbeSpacing)
                yield return (Within(row, image.Rows), Within(column, image.Columns));
        }

        int Within(int first, int length) =>
            first + (int)((0.25 + 0.5 * random.NextDouble()) * Math.Min(ProbeSpacing, length - first));
    }

    /// <param name="original">The slice as its method gets it.</param>
    /// <param name="solve">Gives its coil images.</param>
    internal KSpaceSlice Of(SliceProblem original, Func<ImageStack> solve)
    {
        var slice = original.Slice;
        var samples = IsProbe ? PointSamples(original, solve()) : NoiseSamples(original);
        for (var i = 0; i < samples.Length; i++)
            samples[i] += slice.Samples[i];
        return slice.With(slice.Coils, slice.Sampling, samples);
    }

    private Complex32[] NoiseSamples(SliceProblem original)
    {
        var random = new SeededRandom((long)Number << 32 | (uint)Holdout.SeedOf(original.Slice));
        var deviation = (float)(Noise / original.Scale);
        return Array.ConvertAll(original.Slice.Samples, _ => random.NextGaussian() * deviation);
    }

    /// <summary>A point is seen by the coils as the object is there, and so adds to its magnitude.</summary>
    private Complex32[] PointSamples(SliceProblem original, ImageStack coilImages)
    {
        var shown = original.Slice.Output;
        var magnitudes = coilImages.RootSumOfSquares();
        using var points = new ImageStack(coilImages.Count, coilImages.Shape);
        foreach (var point in Points(shown.Shape))
        {
            var (row, column) = (shown.Row + point.Row, shown.Column + point.Column);
            var magnitude = magnitudes[row * points.Shape.Columns + column];
            for (var coil = 0; coil < points.Count && float.IsNormal(magnitude); coil++)
                points[coil, row, column] = coilImages[coil, row, column] * (ProbeHeight / magnitude);
        }

        using var encoding = Encoding.Of(original.Slice.Sampling);
        return encoding.Forward(points);
    }
}
