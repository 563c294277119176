using Pmri.Numerics.Arrays;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;
using Pmri.Reconstruction.Terms;

namespace JointTv;

/// <summary>The two convex steps, with edges that all coils share.</summary>
public sealed class JointTvMethod()
    : TwoStepMethod(
        "joint-tv",
        "Coil consistency, and total variation across the coils.",
        [Mu, .. Parameters.OfConsistency, Parameters.KeepSamples]
    )
{
    private static readonly Parameter<double> Mu = Parameter.Number(
        "mu",
        5e-4,
        min: 0,
        max: 10,
        "Weight of joint total variation."
    );

    /// <summary>Raise it when you change the numbers, or stored results will be reused.</summary>
    public override int Version => 1;

    /// <inheritdoc/>
    public override IReadOnlyList<Parameter[]> TuningMoves =>
        [
            [Mu, Parameters.Kappa],
        ];

    /// <inheritdoc/>
    protected override IReadOnlyList<Term> Terms(
        SliceProblem problem,
        ParameterValues values,
        CancellationToken cancellationToken
    ) => [problem.Consistency(values, cancellationToken), new JointVariation(values.Get(Mu))];
}

/// <summary>At each pixel, the length of all coils' gradients together.</summary>
internal sealed class JointVariation(double weight) : Regulariser(weight, LinearOperator.Gradient)
{
    public override void Prox(ImageStack values, float threshold) => values.Shrink(threshold, group: values.Count);

    public override double Value(ImageStack values) => values.SumOfLengths(group: values.Count);
}
