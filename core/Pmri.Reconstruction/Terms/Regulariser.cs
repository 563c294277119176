using System.Diagnostics.CodeAnalysis;

namespace Pmri.Reconstruction.Terms;

/// <summary>
/// A term <c>weight · f(Kz)</c> of the coil images <c>z</c>: a linear operator <c>K</c>, and the proximal map of a
/// convex function <c>f</c>.
/// </summary>
/// <param name="weight">Its factor in the objective.</param>
/// <param name="map"><c>K</c>.</param>
[SuppressMessage("ApiDesign", "RS0022", Justification = "This is the one way to derive a term.")]
public abstract class Regulariser(double weight, LinearOperator map) : Term(weight)
{
    /// <summary><c>K</c>.</summary>
    public LinearOperator Operator => map;

    /// <summary>Replaces <c>v</c> by the <c>d</c> that minimises <c>threshold · f(d) + ½‖d − v‖²</c>.</summary>
    public abstract void Prox(ImageStack values, float threshold);

    /// <summary><c>f</c>, for the objective that results report.</summary>
    public abstract double Value(ImageStack values);

    /// <summary>A regulariser with a fused kernel gives that instead.</summary>
    internal override Split CreateSplit(SplitContext context) => new PlainSplit(this, context);
}
