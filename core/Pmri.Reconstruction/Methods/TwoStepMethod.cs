using Pmri.Reconstruction.CoilImages;
using Pmri.Reconstruction.Magnitude;
using Pmri.Reconstruction.Settings;
using static Pmri.Reconstruction.Settings.Parameters;

namespace Pmri.Reconstruction.Methods;

/// <summary>What the two convex methods share: their parameters, and step 2.</summary>
internal abstract class TwoStepMethod(string name, string summary, params Parameter[] own)
    : Method(
        name,
        summary,
        [
            Coils,
            .. own,
            Settings.Parameters.Wavelet,
            Levels,
            Tolerance,
            MaxIterations,
            Init,
            Lambda2,
            Gamma2,
            ConeKind,
            Slack,
            Smoothing,
        ]
    )
{
    public static readonly Parameter Lambda2 = new("lambda2", Stage.Magnitude, "0.01", "Weight of the nuclear norm.")
    {
        Range = (0, 1e4),
    };
    public static readonly Parameter Gamma2 = new(
        "gamma2",
        Stage.Magnitude,
        "none",
        "Penalty on leaving the cone; none makes the cone a constraint."
    )
    {
        Words = ["none"],
        Range = (1e-6, 1e9),
    };
    public static readonly Parameter ConeKind = new(
        "cone",
        Stage.Magnitude,
        "two-sided",
        "Bound the sensitivities on both sides, or from above only, whose optimum is not the anatomy."
    )
    {
        Words = ["two-sided", "published"],
    };
    public static readonly Parameter Slack = new(
        "slack",
        Stage.Magnitude,
        "0",
        "How far a sensitivity may stray from its estimate, as a share of it."
    )
    {
        Range = (0, 1),
    };
    public static readonly Parameter Smoothing = new(
        "smoothing",
        Stage.Magnitude,
        "0",
        "Gaussian smoothing of the sensitivity estimates, in pixels."
    )
    {
        Range = (0, 32),
    };

    public static CoilImageParameters WaveletAndStopping(ReconstructionSettings settings) =>
        new()
        {
            Gamma1 = settings.Real(Gamma1),
            WaveletFilter =
                settings.Word(Settings.Parameters.Wavelet) == "haar"
                    ? Transforms.Wavelet.Haar
                    : Transforms.Wavelet.Daubechies,
            WaveletLevels = settings.Whole(Levels),
            Tolerance = settings.Number(Tolerance),
            MaxIterations = settings.Whole(MaxIterations),
        };

    public override (float[] Image, SolverReport Report) Combine(
        ImageStack images,
        ReconstructionSettings settings,
        CancellationToken cancellation
    )
    {
        using var cone = CreateCone(images, settings);
        var parameters = new MagnitudeParameters(
            settings.Number(Lambda2),
            settings.NumberOrNull(Gamma2),
            settings.Number(Tolerance),
            settings.Whole(MaxIterations)
        );
        return MagnitudeProblem.Solve(cone, parameters, [], cancellation);
    }

    public override Cone CreateCone(ImageStack images, ReconstructionSettings settings)
    {
        var slack = settings.Real(Slack);
        return Cone.FromImages(
            images,
            settings.Real(Smoothing),
            settings.Word(ConeKind) == "published" ? 0 : 1 - slack,
            1 + slack
        );
    }
}
