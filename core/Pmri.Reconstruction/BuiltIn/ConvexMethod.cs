using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;
using Pmri.Reconstruction.Terms;
using static Pmri.Reconstruction.Settings.Parameters;

namespace Pmri.Reconstruction.BuiltIn;

internal class ConvexMethod(string name, string summary, params Parameter[] further)
    : TwoStepMethod(
        name,
        summary,
        [
            Window,
            NullThreshold,
            PhaseFreedom,
            Recalibrations,
            Lambda1,
            Edges,
            Gamma1,
            Kappa,
            KeepSamples,
            Wavelet,
            Levels,
            JointConvex.Joint,
            JointConvex.LowRank,
            JointConvex.Temporal,
            .. further,
            Tolerance.WithDefault("0.003"),
        ]
    )
{
    internal static readonly Parameter<double> Edges = Parameter.Number(
        "edges",
        0.7,
        min: 0,
        max: 2,
        "How far total variation relaxes at the edges of a first estimate; 0 weighs all pixels alike."
    );

    public ConvexMethod()
        : this("convex", "Compressed sensing by two convex steps, with coil consistency in the first.") { }

    public override int Version => 2;

    internal override bool KeepsSolverImages => true;

    public override IReadOnlyList<Parameter[]> TuningMoves =>
        [
            [Lambda1, Gamma1, Kappa],
            [JointConvex.LowRank, JointConvex.Temporal],
        ];

    /// <summary>Slower than the defaults, and a little better on every scan tried.</summary>
    public override IReadOnlyDictionary<string, string> TuningStart =>
        new Dictionary<string, string>
        {
            [Lambda1.Name] = "0.0003",
            [Gamma1.Name] = "0.00015",
            [Kappa.Name] = "8",
            [Wavelet.Name] = "daubechies",
            [Tolerance.Name] = "0.0007",
        };

    /// <summary>The larger of step 1 and of the way back to the real coils.</summary>
    public override long EstimateBytes(SliceSize size)
    {
        var solved = size.HasAutomaticCoils ? ReducedProblem.UsualCoils(size.Coils, size.IsCartesian) : size.Coils;
        return size.Images(
            Math.Max(CoilImageProblem.ImagesHeld(solved, size.IsCartesian), 2 * size.Coils + solved + 4)
        );
    }

    public override CoilSolution SolveCoilImages(
        SliceProblem problem,
        ParameterValues values,
        CancellationToken cancellationToken
    ) =>
        Reduced(problem, values, cancellationToken) is { } reduced
            ? reduced.Expand(base.SolveCoilImages(reduced.Problem, values, cancellationToken))
            : base.SolveCoilImages(problem, values, cancellationToken);

    public override long EstimateBytesInGroup(SliceSize size) => SeriesParameters.BytesOfMember(size);

    /// <summary>With nothing to calibrate the group on, each image finds its own way.</summary>
    public override IReadOnlyList<CoilSolution> SolveGroup(
        GroupProblem group,
        ParameterValues values,
        CancellationToken cancellationToken
    ) => JointConvex.Of(group, values, cancellationToken) is { } joint ? joint.Solve(cancellationToken) : [];

    /// <summary>A user who gives <c>coils</c> gets exactly those.</summary>
    protected static ReducedProblem? Reduced(
        SliceProblem problem,
        ParameterValues values,
        CancellationToken cancellation
    ) => values.TextOf(Coils.Name) == Coils.Default ? problem.Reduced(cancellation) : null;

    protected override IReadOnlyList<Term> Terms(
        SliceProblem problem,
        ParameterValues values,
        CancellationToken cancellationToken
    ) =>
        [
            problem.Consistency(values, cancellationToken),
            values.Get(Edges) > 0
                ? new EdgeAwareVariation(values.Get(Lambda1), values.Get(Edges), problem.Slice.Shape)
                : new TotalVariation(values.Get(Lambda1)),
            new WaveletSparsity(values.Get(Gamma1), values.Get(Wavelet), values.Get(Levels)),
        ];
}
