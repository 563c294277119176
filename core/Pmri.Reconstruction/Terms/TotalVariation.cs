namespace Pmri.Reconstruction.Terms;

/// <summary>Isotropic, periodic total variation of each coil image.</summary>
/// <param name="weight">Its factor in the objective.</param>
public sealed class TotalVariation(double weight) : Regulariser(weight, LinearOperator.Gradient)
{
    /// <inheritdoc/>
    public override void Prox(ImageStack values, float threshold) => values.Shrink(threshold, group: 2);

    /// <inheritdoc/>
    public override double Value(ImageStack values) => values.SumOfLengths(group: 2);

    internal override Split CreateSplit(SplitContext context) =>
        new TotalVariationSplit(context.Images, context.Density * Weight, context.Penalty(Weight));
}
