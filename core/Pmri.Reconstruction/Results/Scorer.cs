using System.Diagnostics.CodeAnalysis;

namespace Pmri.Reconstruction.Results;

/// <summary>Scores images against one slice's reference, over the whole picture and inside the object.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed class Scorer
{
    // The object is where the blurred reference passes both a share of its own bright level and one of the volume's
    // peak. The second keeps a slice of mere noise out.
    private const float OfBright = 0.15f;
    private const double OfPeak = 0.03;

    private readonly int columns;
    private readonly bool[] inside;

    /// <param name="reference">In rows.</param>
    /// <param name="columns">The length of a row.</param>
    /// <param name="peak">The largest value of the reference's whole volume.</param>
    public Scorer(float[] reference, int columns, double peak)
    {
        this.columns = columns;
        Reference = reference;
        Peak = peak;
        var smooth = new float[reference.Length];
        Numerics.Transforms.Blur.Gaussian(reference, new(reference.Length / columns, columns), 2, smooth);
        float[] sorted = [.. smooth];
        Array.Sort(sorted);
        var least = Math.Max(OfBright * sorted[(int)(0.99 * sorted.Length)], OfPeak * peak);
        inside = Array.ConvertAll(smooth, value => value > least);
    }

    public float[] Reference { get; }

    public double Peak { get; }

    /// <summary>Whether each pixel lies in the object.</summary>
    public IReadOnlyList<bool> Inside => inside;

    public Scores Score(ReadOnlySpan<float> image)
    {
        var measured = ImageQuality.Measure(image, Reference, columns, Peak, inside);
        return new(measured.Whole, measured.Inside);
    }
}
