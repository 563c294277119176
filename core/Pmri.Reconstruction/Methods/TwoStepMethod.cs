using Pmri.Reconstruction.Magnitude;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;
using Pmri.Reconstruction.Terms;
using static Pmri.Reconstruction.Settings.Parameters;

namespace Pmri.Reconstruction.Methods;

/// <summary>The two convex steps: a subclass lists the terms of step 1, and step 2 combines the coil images.</summary>
/// <param name="name">As <c>--method</c> spells it.</param>
/// <param name="summary">A sentence for <c>pmri methods</c>.</param>
/// <param name="parameters">Those of its terms. The solvers' and step 2's are added, unless it lists them with other
/// defaults.</param>
public abstract class TwoStepMethod(string name, string summary, params IReadOnlyList<Parameter> parameters)
    : Method(name, summary, WithSolvers(parameters))
{
    private static readonly Parameter<double?> Gamma2 = new(
        "gamma2",
        Stage.Magnitude,
        "Penalty on leaving the cone; none makes the cone a constraint.",
        [("none", null)],
        new(1e-6, 1e9),
        number => number,
        "none"
    );

    private static readonly Parameter<bool> IsTwoSided = Parameter.Choice(
        "cone",
        "two-sided",
        [("two-sided", true), ("published", false)],
        "Bound the sensitivities on both sides, or from above only, whose optimum is not the anatomy.",
        Stage.Magnitude
    );

    private static readonly Parameter<double> Slack = Parameter.Number(
        "slack",
        0,
        min: 0,
        max: 1,
        "How far a sensitivity may stray from its estimate, as a share of it.",
        Stage.Magnitude
    );

    /// <inheritdoc/>
    public override CoilSolution SolveCoilImages(
        SliceProblem problem,
        ParameterValues values,
        CancellationToken cancellationToken
    ) => problem.Minimise(Terms(problem, values, cancellationToken), values, cancellationToken);

    /// <inheritdoc/>
    public override (float[] Image, SolverReport Report) Combine(
        ImageStack images,
        ParameterValues values,
        CancellationToken cancellationToken
    )
    {
        var isPlain = values.Get(Slack) == 0 && values.Get(Smoothing) == 0 && values.Get(IsTwoSided);
        using var cone = isPlain ? Cone.OfRootSumOfSquares(images) : CreateCone(images, values);
        var step2 = new MagnitudeParameters(
            values.Get(Lambda2),
            values.Get(Gamma2),
            values.Get(Tolerance),
            values.Get(MaxIterations)
        );
        return MagnitudeProblem.Solve(cone, step2, [], cancellationToken);
    }

    internal override Cone CreateCone(ImageStack images, ParameterValues values)
    {
        var slack = (float)values.Get(Slack);
        var lower = values.Get(IsTwoSided) ? 1 - slack : 0;
        return Cone.FromImages(images, (float)values.Get(Smoothing), lower, 1 + slack);
    }

    /// <summary>What step 1 minimises beside the data term.</summary>
    protected abstract IReadOnlyList<Term> Terms(
        SliceProblem problem,
        ParameterValues values,
        CancellationToken cancellationToken
    );

    private static Parameter[] WithSolvers(IReadOnlyList<Parameter> own)
    {
        Parameter[] ofSolvers = [Tolerance, MaxIterations, Init, Lambda2, Gamma2, IsTwoSided, Slack, Smoothing];
        return
        [
            .. own,
            .. ofSolvers.Where(usual => !own.Any(mine => mine.Name == usual.Name && mine.Help == usual.Help)),
        ];
    }
}
