using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.CoilImages;
using Pmri.Reconstruction.Settings;
using static Pmri.Reconstruction.Settings.Parameters;

namespace Pmri.Reconstruction.Methods;

internal sealed class ConvexMethod()
    : TwoStepMethod(
        "convex",
        "Two convex steps, with coil consistency in the first.",
        Window,
        NullThreshold,
        PhaseFreedom,
        Lambda1,
        Gamma1,
        Kappa,
        KeepSamples
    )
{
    private static readonly Parameter NullThreshold = new(
        "nullThreshold",
        Stage.Calibration,
        "3e-5",
        "Where the calibration's null space begins, as a share of its largest eigenvalue."
    )
    {
        Range = (1e-6, 1),
    };
    private static readonly Parameter PhaseFreedom = new(
        "phaseFreedom",
        Stage.Calibration,
        "0",
        "1 leaves the image's phase free; towards 0 it is held to the smooth phase of the calibration region."
    )
    {
        Range = (0, 1),
    };

    public override CoilSolution SolveCoilImages(
        SliceProblem problem,
        ReconstructionSettings settings,
        CancellationToken cancellation
    )
    {
        var parameters = WaveletAndStopping(settings) with
        {
            Lambda1 = settings.Real(Lambda1),
            Kappa = settings.Real(Kappa),
        };
        var wanted = parameters.Kappa > 0;
        var consistency =
            wanted && problem.Slice.Coils > 1
                ? problem.Form(settings.Key(Stage.Calibration), () => Calibrate(problem, settings, cancellation))
                : null;
        var images = problem.Start(settings.Word(Init));
        var report = CoilImageProblem.Solve(problem, consistency, parameters, images, cancellation);
        var reason =
            problem.Slice.Coils == 1 ? "there is one coil" : "there is no fully sampled centre to calibrate on";
        return new CoilSolution(
            images,
            report,
            wanted && consistency is null ? $"The coil-consistency term was dropped: {reason}." : null
        );
    }

    private static IPixelForm? Calibrate(
        SliceProblem problem,
        ReconstructionSettings settings,
        CancellationToken cancellation
    ) =>
        problem.Centre(cancellation) is { } centre
            ? NullSpaceCalibration.Learn(
                centre,
                problem.Slice.Shape,
                new(settings.Whole(Window), settings.Real(NullThreshold), settings.Real(PhaseFreedom)),
                cancellation
            )
            : null;
}
