using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Terms;

/// <summary>The sum of the moduli of the coil images' wavelet coefficients.</summary>
/// <param name="weight">Its factor in the objective.</param>
/// <param name="family">The wavelet.</param>
/// <param name="levels">How often the image is halved.</param>
/// <param name="joint">Whether a coefficient's modulus is taken over all coils together.</param>
public sealed class WaveletSparsity(double weight, WaveletFamily family, int levels, bool joint = false)
    : Regulariser(weight, LinearOperator.Wavelets(family, levels))
{
    /// <inheritdoc/>
    public override void Prox(ImageStack values, float threshold) => values.Shrink(threshold, Group(values));

    /// <inheritdoc/>
    public override double Value(ImageStack values) => values.SumOfLengths(Group(values));

    internal override Split CreateSplit(SplitContext context) =>
        new WaveletSplit(context.Images, family, levels, joint, context.Density * Weight, context.Penalty(Weight));

    private int Group(ImageStack values) => joint ? values.Count : 1;
}
