using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Settings;

/// <summary>The parameters that several methods share. A method declares those that are its own.</summary>
public static class Parameters
{
    /// <summary>The name under which settings choose the method.</summary>
    public const string MethodName = "method";

    /// <summary>Above this many coils, <c>coils=auto</c> compresses to this many.</summary>
    public const int AutomaticCoils = 24;

    /// <summary><c>R</c>, which every method takes.</summary>
    public static Parameter<double> Acceleration { get; } =
        Parameter.Number(
            "R",
            1,
            min: 1,
            max: 1024,
            "Keep every R-th line or spoke of a full scan (the ground truth); with a pattern, one sample in R.",
            Stage.Sampling
        );

    /// <summary><c>acs</c>, which every method takes.</summary>
    public static Parameter<int> CentreLines { get; } =
        Parameter.Whole(
            "acs",
            24,
            min: 0,
            max: 4096,
            "Central lines (ACS) that are kept beside every R-th, which they do not count.",
            Stage.Sampling
        );

    /// <summary><c>pattern</c>, which every method takes.</summary>
    public static Parameter<MaskPattern> Pattern { get; } =
        Parameter.Choice(
            "pattern",
            "regular",
            [
                ("regular", MaskPattern.Regular),
                ("random", MaskPattern.Random),
                ("equispaced", MaskPattern.Equispaced),
                ("poisson", MaskPattern.Poisson),
                ("mask", MaskPattern.Mask),
                ("kt", MaskPattern.Kt),
            ],
            "How samples are kept; kt keeps other lines in each image of a series.",
            Stage.Sampling
        );

    /// <summary><c>centre</c>, which every method takes; null to suit the pattern and the rate.</summary>
    public static Parameter<double?> Centre { get; } =
        new(
            "centre",
            Stage.Sampling,
            "A pattern's fully sampled share of the lines, or of each side; auto is 0.32/R, or 0.1 for poisson.",
            [("auto", null)],
            new(0, 1),
            number => number,
            "auto"
        );

    /// <summary><c>seed</c>, which every method takes.</summary>
    public static Parameter<int> Seed { get; } =
        Parameter.Whole("seed", 0, min: 0, max: int.MaxValue, "Chooses among a pattern's masks.", Stage.Sampling);

    /// <summary><c>mask</c>, which every method takes. A sweep gives each file a word for its name.</summary>
    public static Parameter Mask { get; } =
        new("mask", Stage.Sampling, "Your own mask to undersample by.", ["none"], null, "none") { TakesAnyWord = true };

    /// <summary><c>pf</c>, which every method takes.</summary>
    public static Parameter<double> PartialFourier { get; } =
        Parameter.Number(
            "pf",
            1,
            min: 0.5,
            max: 1,
            "Partial Fourier: keep only this share of the lines, from the last.",
            Stage.Sampling
        );

    /// <summary>Those that say which samples are kept.</summary>
    public static IReadOnlyList<Parameter> OfUndersampling { get; } =
    [Acceleration, CentreLines, Pattern, Centre, Seed, Mask, PartialFourier];

    /// <summary><c>coils</c>, which every method takes: the most coils to solve for.</summary>
    public static Parameter<int> Coils { get; } =
        new(
            "coils",
            Stage.Sampling,
            "Compress to this many virtual coils; auto keeps up to 24, or 12 for a non-Cartesian series.",
            [("auto", AutomaticCoils), ("all", int.MaxValue)],
            new(1, 512, IsWhole: true),
            number => (int)number,
            "auto"
        );

    /// <summary><c>window</c>.</summary>
    public static Parameter<int> Window { get; } =
        Parameter.Whole(
            "window",
            6,
            min: 3,
            max: 9,
            "Side of the calibration window, in k-space samples.",
            Stage.Calibration
        );

    /// <summary><c>nullThreshold</c>.</summary>
    public static Parameter<double> NullThreshold { get; } =
        Parameter.Number(
            "nullThreshold",
            3e-5,
            min: 1e-6,
            max: 1,
            "Where the calibration's null space begins, as a share of its largest eigenvalue.",
            Stage.Calibration
        );

    /// <summary><c>phaseFreedom</c>.</summary>
    public static Parameter<double> PhaseFreedom { get; } =
        Parameter.Number(
            "phaseFreedom",
            0,
            min: 0,
            max: 1,
            "1 leaves the image's phase free; towards 0 it is held to the smooth phase of the calibration region.",
            Stage.Calibration
        );

    /// <summary><c>recalibrations</c>; null to choose by the size of the centre.</summary>
    public static Parameter<int?> Recalibrations { get; } =
        new(
            "recalibrations",
            Stage.Calibration,
            "Rounds of completing k-space and calibrating on it; auto gives a wide calibration region none.",
            [("auto", null)],
            new(0, 100, IsWhole: true),
            number => (int)number,
            "auto"
        );

    /// <summary><c>lambda1</c>.</summary>
    public static Parameter<double> Lambda1 { get; } =
        Parameter.Number("lambda1", 2e-4, min: 0, max: 100, "Weight of total variation.");

    /// <summary><c>gamma1</c>.</summary>
    public static Parameter<double> Gamma1 { get; } =
        Parameter.Number("gamma1", 0, min: 0, max: 100, "Weight of the wavelet coefficients.");

    /// <summary><c>kappa</c>.</summary>
    public static Parameter<double> Kappa { get; } =
        Parameter.Number("kappa", 4, min: 0, max: 1000, "Weight of coil consistency.");

    /// <summary><c>wavelet</c>.</summary>
    public static Parameter<WaveletFamily> Wavelet { get; } =
        Parameter.Choice(
            "wavelet",
            "haar",
            [("haar", WaveletFamily.Haar), ("daubechies", WaveletFamily.Daubechies)],
            "Wavelet family."
        );

    /// <summary><c>levels</c>.</summary>
    public static Parameter<int> Levels { get; } = Parameter.Whole("levels", 3, min: 0, max: 12, "Wavelet levels.");

    /// <summary><c>tolerance</c>.</summary>
    public static Parameter<double> Tolerance { get; } =
        Parameter.Number(
            "tolerance",
            0.002,
            min: 0,
            max: 1,
            "Stop when the residuals fall under this share of the image's norm."
        );

    /// <summary><c>maxIterations</c>.</summary>
    public static Parameter<int> MaxIterations { get; } =
        Parameter.Whole("maxIterations", 1000, min: 1, max: 1_000_000, "The most iterations of each solver.");

    /// <summary><c>init</c>.</summary>
    public static Parameter<StartingImage> Init { get; } =
        Parameter.Choice(
            "init",
            "zero-filled",
            [
                ("zero-filled", StartingImage.ZeroFilled),
                ("zero", StartingImage.Zero),
                ("random", StartingImage.Random),
                ("diagonal", StartingImage.Diagonal),
            ],
            "Starting image."
        );

    /// <summary><c>keepSamples</c>. A method only declares it: pmri puts the samples back.</summary>
    public static Parameter<bool> KeepSamples { get; } =
        Parameter.Flag(
            "keepSamples",
            true,
            "Put the acquired samples back into the coil images. Better on clean scans, worse on noisy ones.",
            Stage.Magnitude
        );

    /// <summary><c>lambda2</c>.</summary>
    public static Parameter<double> Lambda2 { get; } =
        Parameter.Number("lambda2", 0.01, min: 0, max: 1e4, "Weight of the nuclear norm.", Stage.Magnitude);

    /// <summary><c>smoothing</c>.</summary>
    public static Parameter<double> Smoothing { get; } =
        Parameter.Number(
            "smoothing",
            0,
            min: 0,
            max: 32,
            "Gaussian smoothing of the sensitivity estimates, in pixels.",
            Stage.Magnitude
        );

    /// <summary>Those that coil consistency reads.</summary>
    public static IReadOnlyList<Parameter> OfConsistency { get; } =
    [Window, NullThreshold, PhaseFreedom, Recalibrations, Kappa];
}
