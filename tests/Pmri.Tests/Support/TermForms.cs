using Pmri.Reconstruction.Terms;

namespace Pmri.Tests.Support;

/// <summary>The three ways in which the solver can be given one regulariser.</summary>
public enum TermForm
{
    Fused,

    /// <summary>By its operator and proximal map alone.</summary>
    Plain,

    /// <summary>The same, with an operator of which the solver knows nothing.</summary>
    UsersOperator,
}

internal static class TermForms
{
    public static Regulariser In(this Regulariser regulariser, TermForm form) =>
        form switch
        {
            TermForm.Fused => regulariser,
            TermForm.Plain => new Restated(regulariser, regulariser.Operator),
            _ => new Restated(regulariser, new Disguised(regulariser.Operator)),
        };

    private sealed class Restated(Regulariser inner, LinearOperator map) : Regulariser(inner.Weight, map)
    {
        public override void Prox(ImageStack values, float threshold) => inner.Prox(values, threshold);

        public override double Value(ImageStack values) => inner.Value(values);
    }

    private sealed class Disguised(LinearOperator inner) : LinearOperator
    {
        public override int Outputs(int images) => inner.Outputs(images);

        public override void Apply(ImageStack images, ImageStack values) => inner.Apply(images, values);

        public override void Adjoint(ImageStack values, ImageStack images) => inner.Adjoint(values, images);
    }
}
