using System.Runtime.InteropServices;

namespace Pmri.Reconstruction.Slices;

/// <summary>Non-Cartesian samples, readout after readout.</summary>
/// <param name="shape">The image to reconstruct.</param>
/// <param name="frequencies">Cycles a pixel, in ±0.5; the real part runs along the first image axis.</param>
/// <param name="weights">Density weights in any unit, or null to compute them.</param>
/// <param name="readouts">The spoke or interleaf of each sample, counted from zero.</param>
public sealed class TrajectorySampling(Shape shape, Complex32[] frequencies, float[]? weights, int[] readouts)
    : Sampling(shape)
{
    /// <summary>Where each sample lies.</summary>
    public Complex32[] Frequencies { get; } = frequencies;

    /// <summary>The density weights, if the scan brought any.</summary>
    public float[]? Weights { get; } = weights;

    /// <summary>The readout of each sample.</summary>
    public int[] Readouts { get; } = readouts;

    /// <inheritdoc/>
    public override int Count => Frequencies.Length;

    internal override int[] Fingerprint => Readouts;

    internal static int[] EqualReadouts(int count, int length) =>
        [.. Enumerable.Range(0, count).Select(i => i / length)];

    internal bool IsSameAs(TrajectorySampling other) =>
        Shape == other.Shape
        && MemoryMarshal.AsBytes(Frequencies.AsSpan()).SequenceEqual(MemoryMarshal.AsBytes(other.Frequencies.AsSpan()))
        && MemoryMarshal.AsBytes(Weights.AsSpan()).SequenceEqual(MemoryMarshal.AsBytes(other.Weights.AsSpan()))
        && Readouts.AsSpan().SequenceEqual(other.Readouts);

    /// <summary>The samples of each readout, in the order that they were acquired.</summary>
    internal List<Range> Runs()
    {
        List<Range> runs = [];
        for (var first = 0; first < Count; first = runs[^1].End.Value)
        {
            var length = Readouts.AsSpan(first).IndexOfAnyExcept(Readouts[first]);
            runs.Add(first..(length < 0 ? Count : first + length));
        }

        return runs;
    }

    internal override Sampling EvenlyWeighted() =>
        new TrajectorySampling(Shape, Frequencies, [.. Enumerable.Repeat(1f, Count)], Readouts);

    internal override Sampling Subset(int[] indices) =>
        new TrajectorySampling(
            Shape,
            Array.ConvertAll(indices, i => Frequencies[i]),
            Weights is null ? null : Array.ConvertAll(indices, i => Weights[i]),
            Array.ConvertAll(indices, i => Readouts[i])
        );

    internal override int[] Keep(Undersampling undersampling, bool[]? ownMask, int placeInSeries) =>
        undersampling is { Pattern: MaskPattern.Regular, PartialFourier: null }
            ? IndicesWhere(i => Readouts[i] % undersampling.Factor == 0)
            : throw new InvalidInputException(
                "Masks and pf need a Cartesian scan. Otherwise --undersample R=4 keeps every fourth readout."
            );

    /// <inheritdoc/>
    public override Complex32 Frequency(int index) => Frequencies[index];

    /// <inheritdoc/>
    public override int Readout(int index) => Readouts[index];
}
