using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.BuiltIn;

internal sealed class ZeroFilledMethod()
    : Method(
        "zero-filled",
        "Root sum of squares of the inverse FFT, or of density-weighted gridding.",
        Parameters.Coils.WithDefault("all")
    )
{
    internal override bool Unfolds => false;

    public override long EstimateBytes(SliceSize size) => size.Images(3 * size.Coils);

    public override CoilSolution SolveCoilImages(
        SliceProblem problem,
        ParameterValues values,
        CancellationToken cancellationToken
    ) =>
        new(problem.Start(StartingImage.ZeroFilled), SolverReport.Direct)
        {
            HoldsSamples = problem.Encoding.IsOrthonormal,
        };
}
