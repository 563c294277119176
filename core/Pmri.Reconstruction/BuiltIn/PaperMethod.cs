using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;
using Pmri.Reconstruction.Terms;
using static Pmri.Reconstruction.Settings.Parameters;

namespace Pmri.Reconstruction.BuiltIn;

/// <summary>Zhang and Baqee's step 1, which treats each coil alone, followed by the two-sided step 2.</summary>
internal sealed class PaperMethod()
    : TwoStepMethod(
        "paper",
        "The paper's first step, each coil alone, then the second.",
        [Lambda1.WithDefault("0.001"), Gamma1.WithDefault("0.0003"), KeepSamples.WithDefault("false"), Wavelet, Levels]
    )
{
    internal override bool KeepsSolverImages => true;

    public override IReadOnlyList<Parameter[]> TuningMoves =>
        [
            [Lambda1],
            [Gamma1],
        ];

    protected override IReadOnlyList<Term> Terms(
        SliceProblem problem,
        ParameterValues values,
        CancellationToken cancellationToken
    ) =>
        [
            new TotalVariation(values.Get(Lambda1)),
            new WaveletSparsity(values.Get(Gamma1), values.Get(Wavelet), values.Get(Levels)),
        ];
}
