using Pmri.Reconstruction.Methods;

namespace Pmri.Reconstruction.Settings;

/// <summary>The parameters that several methods share. A method declares those that are its own.</summary>
internal static class Parameters
{
    public const string MethodName = "method";

    /// <summary>Above this many coils, <c>coils=auto</c> compresses to this many.</summary>
    public const int AutomaticCoils = 24;

    public static readonly Parameter Acceleration = new(
        "R",
        Stage.Sampling,
        "1",
        "Keep every R-th phase line, spoke or interleaf of a full scan, which becomes the reference."
    )
    {
        Range = (1, 1024),
        IsWhole = true,
    };
    public static readonly Parameter CentreLines = new(
        "acs",
        Stage.Sampling,
        "24",
        "Further Cartesian lines kept at the centre when R is above 1."
    )
    {
        Range = (0, 4096),
        IsWhole = true,
    };
    public static readonly Parameter Coils = new(
        "coils",
        Stage.Sampling,
        "auto",
        "Compress to this many virtual coils; auto compresses more than 24 to 24."
    )
    {
        Words = ["auto", "all"],
        Range = (1, 512),
        IsWhole = true,
    };
    public static readonly Parameter Window = new(
        "window",
        Stage.Calibration,
        "6",
        "Side of the calibration window, in k-space samples."
    )
    {
        Range = (3, 9),
        IsWhole = true,
    };
    public static readonly Parameter Lambda1 = new("lambda1", Stage.CoilImages, "0.0002", "Weight of total variation.")
    {
        Range = (0, 100),
    };
    public static readonly Parameter Gamma1 = new(
        "gamma1",
        Stage.CoilImages,
        "0",
        "Weight of the wavelet coefficients."
    )
    {
        Range = (0, 100),
    };
    public static readonly Parameter Kappa = new("kappa", Stage.CoilImages, "4", "Weight of coil consistency.")
    {
        Range = (0, 1000),
    };
    public static readonly Parameter Wavelet = new("wavelet", Stage.CoilImages, "haar", "Wavelet family.")
    {
        Words = ["haar", "daubechies"],
    };
    public static readonly Parameter Levels = new("levels", Stage.CoilImages, "3", "Wavelet levels.")
    {
        Range = (0, 12),
        IsWhole = true,
    };
    public static readonly Parameter Tolerance = new(
        "tolerance",
        Stage.CoilImages,
        "0.002",
        "Stop when the residuals fall under this share of the image's norm."
    )
    {
        Range = (0, 1),
    };
    public static readonly Parameter MaxIterations = new(
        "maxIterations",
        Stage.CoilImages,
        "1000",
        "The most iterations of each solver."
    )
    {
        Range = (1, 1e6),
        IsWhole = true,
    };
    public static readonly Parameter Init = new("init", Stage.CoilImages, "zero-filled", "Starting image.")
    {
        Words = ["zero-filled", "zero", "random", "diagonal"],
    };
    public static readonly Parameter KeepSamples = new(
        "keepSamples",
        Stage.Magnitude,
        "true",
        "Put the acquired samples back into the coil images. Better on clean scans, worse on noisy ones."
    )
    {
        Words = ["true", "false"],
    };

    /// <summary>Every parameter's name, in the order of the table's columns.</summary>
    public static IReadOnlyList<string> Names => Catalogue.Names;

    /// <summary>The parameter of this name in any method.</summary>
    public static Parameter Find(string name) =>
        Catalogue.ByName.GetValueOrDefault(name.Trim())
        ?? throw new InvalidInputException(
            $"There is no parameter '{Text.Excerpt(name)}'. {Text.Suggest(name, Catalogue.Names)}"
        );

    // Apart, because the methods' declarations use the fields above.
    private static class Catalogue
    {
        private static readonly Parameter[] All =
        [
            new(MethodName, Stage.Calibration, Method.All[0].Name, "The method.")
            {
                Words = [.. Method.All.Select(method => method.Name)],
            },
            .. Method.All.SelectMany(method => method.Parameters).DistinctBy(parameter => parameter.Name),
        ];

        public static string[] Names { get; } = [.. All.Select(parameter => parameter.Name)];

        public static Dictionary<string, Parameter> ByName { get; } =
            All.ToDictionary(parameter => parameter.Name, StringComparer.OrdinalIgnoreCase);
    }
}
