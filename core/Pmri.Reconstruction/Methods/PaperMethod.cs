using Pmri.Reconstruction.CoilImages;
using static Pmri.Reconstruction.Settings.Parameters;

namespace Pmri.Reconstruction.Methods;

/// <summary>Zhang and Baqee's step 1, which treats each coil alone, followed by the two-sided step 2.</summary>
internal sealed class PaperMethod()
    : TwoStepMethod(
        "paper",
        "The paper's first step, each coil alone, then the second.",
        Lambda1 with
        {
            Default = "0.001",
        },
        Gamma1 with
        {
            Default = "0.0003",
        },
        KeepSamples with
        {
            Default = "false",
        }
    )
{
    public override CoilSolution SolveCoilImages(
        SliceProblem problem,
        ReconstructionSettings settings,
        CancellationToken cancellation
    )
    {
        var images = problem.Start(settings.Word(Init));
        return new CoilSolution(
            images,
            CoilImageProblem.Solve(
                problem,
                null,
                WaveletAndStopping(settings) with
                {
                    Lambda1 = settings.Real(Lambda1),
                },
                images,
                cancellation
            )
        );
    }
}
