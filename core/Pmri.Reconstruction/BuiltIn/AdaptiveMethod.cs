using Pmri.Reconstruction.Joint;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;
using Pmri.Reconstruction.Terms;

namespace Pmri.Reconstruction.BuiltIn;

/// <summary>
/// Goes on from <c>convex</c> with a filter in place of most total variation. Each pass learns the filter from the
/// current
/// image and is then linear; the whole is not one convex problem.
/// </summary>
internal sealed class AdaptiveMethod()
    : ConvexMethod(
        "adaptive",
        "convex, refined by filters that are learnt from groups of similar patches.",
        Threshold,
        Coupling,
        Passes
    )
{
    private const int IterationsOfPass = 6;
    private const double Penalty = 0.0055;
    private const double UsualThreshold = 0.07;

    /// <summary>
    /// The filter sees only the combined image. This share of total variation steadies what it cannot, such as a folded
    /// rim.
    /// </summary>
    private const double KeptVariation = 0.1;

    /// <summary>The first pass's threshold is this much higher than the last's, to clear what step 1 left.</summary>
    private const double Annealing = 2.3;

    /// <summary>The noise, in the image's units, that raises the threshold by √2.</summary>
    private const double TellingNoise = 0.045;

    private static readonly Parameter<double> Threshold = Parameter.Number(
        "threshold",
        UsualThreshold,
        min: 1e-6,
        max: 100,
        "Size of a patch coefficient that the filter halves, before it is raised for noise.",
        Stage.Refinement
    );

    private static readonly Parameter<double> Coupling = Parameter.Number(
        "coupling",
        0.75,
        min: 0,
        max: 1000,
        "Weight of coil consistency in the refinement, as a multiple of that in step 1.",
        Stage.Refinement
    );

    private static readonly Parameter<int> Passes = Parameter.Whole(
        "passes",
        5,
        min: 1,
        max: 1000,
        "Times that the filter is learnt and applied.",
        Stage.Refinement
    );

    public override int Version => 1;

    public override IReadOnlyList<Parameter[]> TuningMoves =>
        [
            [Threshold],
            [Coupling],
        ];

    public override IReadOnlyDictionary<string, string> TuningStart => new Dictionary<string, string>();

    /// <summary>
    /// Beside step 1: a byte for each of 64 coefficients a pixel, a few images, and step 1's solution.
    /// </summary>
    public override long EstimateBytes(SliceSize size) => base.EstimateBytes(size) + size.Images(24);

    public override CoilSolution Refine(
        SliceProblem problem,
        CoilSolution first,
        ParameterValues values,
        CancellationToken cancellationToken
    ) =>
        Reduced(problem, values, cancellationToken) is { } reduced
            ? reduced.Expand(Refine(reduced.Problem, reduced.Compress(first.Images), first, values, cancellationToken))
            : Refine(problem, first.Images.Clone(), first, values, cancellationToken);

    public override IReadOnlyList<CoilSolution>? RefineGroup(
        GroupProblem group,
        IReadOnlyList<CoilSolution> first,
        ParameterValues values,
        CancellationToken cancellationToken
    )
    {
        var strength = values.Get(Threshold) / UsualThreshold;
        return JointConvex
            .Of(group, values, cancellationToken)!
            .Refine((JointSolution)first, values.Get(Passes), strength, cancellationToken);
    }

    private static CoilSolution Refine(
        SliceProblem problem,
        ImageStack images,
        CoilSolution first,
        ParameterValues values,
        CancellationToken cancellationToken
    )
    {
        var consistency = (CoilConsistency)problem.Consistency(values, cancellationToken);

        var weight = values.Get(Coupling) * consistency.Weight;
        using var variation = new EdgeAwareVariation(
            KeptVariation * values.Get(Parameters.Lambda1),
            values.Get(Edges),
            images.Shape
        );
        variation.Adapt(images);
        using var patches = new PatchSimilarity(Penalty, images);
        using var solver = new CoilImageProblem(
            problem,
            [new CoilConsistency(weight, consistency.Form) { Softness = 0.17f }, variation, patches],
            images,
            cancellationToken
        );

        var threshold = values.Get(Threshold) * double.Hypot(1, problem.Noise / TellingNoise);
        var passes = values.Get(Passes);
        for (var left = passes - 1; left >= 0; left--)
        {
            patches.Learn(images, (float)(threshold * Math.Pow(Annealing, left / Math.Max(1.0, passes - 1))));
            solver.Run(new(0, IterationsOfPass));
        }

        var report = solver.Report();
        return new(
            images,
            first.Report with
            {
                Iterations = first.Report.Iterations + report.Iterations,
                Objective = report.Objective,
            },
            first.Note
        )
        {
            Fit = solver.Fit,
            Residuals = [.. first.Residuals, .. solver.Residuals],
        };
    }
}
