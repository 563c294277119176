using Pmri.Reconstruction.Encodings;

namespace Pmri.Reconstruction.Acquisition;

/// <summary>Samples off the grid, readout after readout.</summary>
/// <param name="shape">The image to reconstruct.</param>
/// <param name="frequencies">Cycles a pixel, in ±0.5; the real part runs along the first image axis.</param>
/// <param name="weights">Density weights in any unit, or null to compute them.</param>
/// <param name="readouts">The spoke or interleaf of each sample, counted from zero.</param>
internal sealed class TrajectorySampling(Shape shape, Complex32[] frequencies, float[]? weights, int[] readouts)
    : Sampling(shape)
{
    public Complex32[] Frequencies { get; } = frequencies;

    public float[]? Weights { get; } = weights;

    public int[] Readouts { get; } = readouts;

    public override int Count => Frequencies.Length;

    public static int[] EqualReadouts(int count, int length) => [.. Enumerable.Range(0, count).Select(i => i / length)];

    public override Sampling Subset(int[] indices) =>
        new TrajectorySampling(
            Shape,
            Array.ConvertAll(indices, i => Frequencies[i]),
            Weights is null ? null : Array.ConvertAll(indices, i => Weights[i]),
            Array.ConvertAll(indices, i => Readouts[i])
        );

    public override int[] Keep(Undersampling undersampling) =>
        IndicesWhere(i => Readouts[i] % undersampling.Factor == 0);

    public override Complex32 Frequency(int index) => Frequencies[index];

    public override int Readout(int index) => Readouts[index];

    public override Encoding CreateEncoding() => new TrajectoryEncoding(this);
}
