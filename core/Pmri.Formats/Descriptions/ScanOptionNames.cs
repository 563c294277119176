using System.Diagnostics.CodeAnalysis;
using System.Globalization;

namespace Pmri.Formats;

/// <summary>One of <see cref="ScanOptions"/> as a spec's key and a command-line option.</summary>
/// <param name="Key">Its name, without dashes in front.</param>
/// <param name="Help">What it does.</param>
/// <param name="Get">Its value as text, or null.</param>
/// <param name="With">Sets it from text.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record ScanOptionName(
    string Key,
    string Help,
    Func<ScanOptions, string?> Get,
    Func<ScanOptions, string, ScanOptions> With
)
{
    /// <summary>Whether the value may be a path.</summary>
    public bool NamesFile { get; init; }

    /// <summary>Whether the command line gives it without a value.</summary>
    public bool IsFlag { get; init; }

    /// <summary>The words that give it this value.</summary>
    public string[] Words(string value) => IsFlag ? ["--" + Key] : ["--" + Key, value];
}

/// <summary>The one list of the options that say how to read a scan.</summary>
[Experimental("PMRI_INTERNAL")]
public static class ScanOptionNames
{
    /// <summary>In the order of the help.</summary>
    public static IReadOnlyList<ScanOptionName> All { get; } =
    [
        new(
            "variable",
            "The array that holds the scan, the ISMRMRD group, or a Siemens file's measurement, from 0.",
            o => o.Variable,
            (o, v) => o with { Variable = v }
        ),
        new(
            "axes",
            "The array's axes, such as read,phase,coil. Also: slice, partition, echo, repetition, frame, set, average.",
            o => o.Axes,
            (o, v) => o with { Axes = v }
        ),
        Choice(
            "domain",
            "kspace; image for coil images; hybrid if only the readout is transformed already.",
            ScanOptions.Domains,
            o => o.Domain,
            (o, v) => o with { Domain = v }
        ),
        new(
            "real-imag",
            "How a real array holds complex samples: last, first, interleaved[:AXIS] or halves[:AXIS].",
            o => o.RealImag,
            (o, v) => o with { RealImag = Pairing.Parse(v).ToString() }
        ),
        new(
            "uncentred",
            "Which of kspace,image,mask have their centre at index 0; for one axis, as in image:phase.",
            o => o.Uncentred,
            (o, v) => o with { Uncentred = Uncentred.Parse(v).Spelling }
        ),
        Choice(
            "fourier-sign",
            "positive if the image comes out turned by 180 degrees; negative is the default.",
            ["negative", "positive"],
            o => o.FourierSign,
            (o, v) => o with { FourierSign = v }
        ),
        Index(
            "centre-line",
            "The stored line at the centre of k-space, from 0.",
            o => o.CentreLine,
            (o, v) => o with { CentreLine = v }
        ),
        Index(
            "centre-partition",
            "The stored partition at the centre of k-space, from 0.",
            o => o.CentrePartition,
            (o, v) => o with { CentrePartition = v }
        ),
        Index(
            "centre-sample",
            "The stored sample of a readout at the centre of k-space, from 0.",
            o => o.CentreSample,
            (o, v) => o with { CentreSample = v }
        ),
        Source(
            "sequence",
            "The scan's Pulseq file, a folder that holds it, or none. One beside the scan is found unasked.",
            o => o.Sequence,
            (o, v) => o with { Sequence = v }
        ),
        Source(
            "line-order",
            "In place of a raw file's line counters: ascending, descending, centre-out, or a file of lines.",
            o => o.LineOrder,
            (o, v) => o with { LineOrder = v }
        ),
        new(
            "loops",
            "In place of a raw file's counters: its loops, innermost first, as in echo=3,line,slice=5.",
            o => o.Loops,
            (o, v) => o with { Loops = Loop.Parse(v).Length > 0 ? v : null }
        ),
        Choice(
            "averages",
            "complex (the default); aligned in phase first; the mean magnitude; or separate, as repetitions.",
            ["complex", "aligned", "magnitude", "separate"],
            o => o.Averages,
            (o, v) => o with { Averages = v }
        ),
        Flag("despike", "Zero the spikes in k-space.", o => o.Despike, (o, v) => o with { Despike = v }),
        Source(
            "mask",
            "A variable or file that marks the acquired samples.",
            o => o.Mask,
            (o, v) => o with { Mask = v }
        ),
        Source(
            "calibration",
            "A variable or file with a reference scan to calibrate on.",
            o => o.Calibration,
            (o, v) => o with { Calibration = v }
        ),
        Source(
            "noise",
            "A variable or file with a noise scan, for prewhitening.",
            o => o.Noise,
            (o, v) => o with { Noise = v }
        ),
        Source(
            "maps",
            "A variable or file with complex sensitivity maps, for --method sense.",
            o => o.Maps,
            (o, v) => o with { Maps = v }
        ),
        Source(
            "basis",
            "A variable or file with a temporal basis to confine the series to, as (image, vector).",
            o => o.Basis,
            (o, v) => o with { Basis = v }
        ),
        Flag(
            "no-whitening",
            "Skip prewhitening by the noise scan.",
            o => o.NoWhitening,
            (o, v) => o with { NoWhitening = v }
        ),
        Source(
            "trajectory",
            $"A variable or file with a non-Cartesian trajectory; or {SpokePattern.Names}.",
            o => o.Trajectory,
            (o, v) => o with { Trajectory = v }
        ),
        Choice(
            "trajectory-unit",
            "normalised (±0.5), pixels (±N/2) or radians (±π).",
            ScanOptions.TrajectoryUnits,
            o => o.TrajectoryUnit,
            (o, v) => o with { TrajectoryUnit = v }
        ),
        new(
            "trajectory-scale",
            "A factor on the trajectory: 0.5 for ±1, or the field of view in metres for 1/m.",
            o => o.TrajectoryScale?.ToString("R", CultureInfo.InvariantCulture),
            (o, v) => o with { TrajectoryScale = Factor(v) }
        ),
        new(
            "delays",
            "Gradient delays of spokes: auto (the default), none, or x,y,xy in samples.",
            o => o.Delays,
            (o, v) => o with { Delays = CheckedDelays(v) }
        ),
        new(
            "spokes-per-frame",
            "Cut a stream of readouts into frames of so many. A sweep takes a list, and makes a dataset of each.",
            o => o.SpokesPerFrame,
            (o, v) => o with { SpokesPerFrame = string.Join(',', ScanOptions.ParseSpokesPerFrame(v)) }
        ),
        Flag(
            "apply-offset",
            "Centre a non-Cartesian slice by its header's in-plane offset, if the scanner has not.",
            o => o.ApplyOffset,
            (o, v) => o with { ApplyOffset = v }
        ),
        Source(
            "weights",
            "A variable or file with the weights of density compensation.",
            o => o.Weights,
            (o, v) => o with { Weights = v }
        ),
        new(
            "size",
            "The image size, such as 260x360. A Cartesian scan is interpolated to it.",
            o => o.Size,
            (o, v) => o with { Size = ParseSize(v).Pixels > 0 ? v : null }
        ),
        Source(
            "reference",
            "A variable or file with the ground truth: an image to score against.",
            o => o.Reference,
            (o, v) => o with { Reference = v }
        ),
        new(
            "slices",
            "Only these slices, counted from 0: 10..14 with both ends, or a list.",
            o => o.Slices,
            (o, v) => o with { Slices = SliceChoice.Parse(v).Length > 0 ? v : null }
        ),
        Choice(
            "crop",
            "square crops the image to its central square, as fastMRI's evaluation does.",
            ["square"],
            o => o.Crop,
            (o, v) => o with { Crop = v }
        ),
        Choice(
            "order",
            "input writes a 3D scan's three axes in the scan's own order; planes is the default.",
            ["planes", "input"],
            o => o.Order,
            (o, v) => o with { Order = v }
        ),
        Flag(
            "correct-shading",
            "Even out the coils' shading in the image that is written, as estimated from that image.",
            o => o.CorrectShading,
            (o, v) => o with { CorrectShading = v }
        ),
        new(
            "acquisition",
            "Facts that the file lacks, in BIDS' names and units, as in EchoTime=0.004,0.009,FlipAngle=15.",
            o => o.Acquisition,
            (o, v) => o with { Acquisition = GivenAcquisition.Checked(v) }
        ),
    ];

    /// <summary>The options that are set, by their keys.</summary>
    public static Dictionary<string, string> Given(ScanOptions options) =>
        All.Where(option => option.Get(options) is not null)
            .ToDictionary(option => option.Key, option => option.Get(options)!);

    /// <summary>A size such as <c>260x360</c>.</summary>
    public static Shape ParseSize(string text) => ScanOptions.ParseSize(text);

    /// <summary>Holds options that a program set to the rules of those that a user typed.</summary>
    internal static void Check(ScanOptions options)
    {
        foreach (var option in All)
        {
            if (option.Get(options) is { } value)
                option.With(options, value);
        }
    }

    private static ScanOptionName Source(
        string key,
        string help,
        Func<ScanOptions, string?> get,
        Func<ScanOptions, string, ScanOptions> with
    ) => new(key, help, get, with) { NamesFile = true };

    private static ScanOptionName Choice(
        string key,
        string help,
        string[] words,
        Func<ScanOptions, string?> get,
        Func<ScanOptions, string, ScanOptions> with
    ) => new(key, help, get, (options, text) => with(options, OneOf(key, text, words)));

    private static ScanOptionName Flag(
        string key,
        string help,
        Func<ScanOptions, bool> get,
        Func<ScanOptions, bool, ScanOptions> with
    ) =>
        new(
            key,
            help,
            options => get(options) ? "true" : null,
            (options, text) => with(options, OneOf(key, text, "true", "false") == "true")
        )
        {
            IsFlag = true,
        };

    private static ScanOptionName Index(
        string key,
        string help,
        Func<ScanOptions, int?> get,
        Func<ScanOptions, int, ScanOptions> with
    )
    {
        return new(
            key,
            help,
            options => get(options)?.ToString(CultureInfo.InvariantCulture),
            (options, text) => with(options, Parse(text))
        );

        int Parse(string text) =>
            ushort.TryParse(text, CultureInfo.InvariantCulture, out var index)
                ? index
                : throw new InvalidInputException(
                    $"{key} cannot be '{Text.Excerpt(text)}': it takes a whole number from 0 to 65535."
                );
    }

    private static string CheckedDelays(string text) =>
        text is "auto" or "none" || GradientDelays.Parse(text) is not null
            ? text
            : throw new InvalidInputException(
                Invariant($"delays cannot be '{Text.Excerpt(text)}': it takes auto, none, or x,y,xy in samples, ")
                    + Invariant($"each within ±{GradientDelays.Largest}.")
            );

    private static double Factor(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var factor)
        && factor is >= 1e-12 and <= 1e12
            ? factor
            : throw new InvalidInputException(
                $"trajectory-scale cannot be '{Text.Excerpt(text)}': it takes a positive number, written with a point."
            );

    private static string OneOf(string key, string value, params string[] words) =>
        words.Contains(value)
            ? value
            : throw new InvalidInputException(
                $"{key} cannot be '{Text.Excerpt(value)}': it takes {string.Join(" or ", words)}."
            );
}
