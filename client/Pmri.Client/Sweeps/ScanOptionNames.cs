using Pmri.Formats.Arrays;
using Pmri.Numerics.Arrays;

namespace Pmri.Client.Sweeps;

/// <summary>One of <see cref="ScanOptions"/> as a spec's key and a command-line option.</summary>
/// <param name="Key">Its name, without dashes in front.</param>
/// <param name="Help">What it does.</param>
/// <param name="Get">Its value as text, or null.</param>
/// <param name="With">Sets it from text.</param>
/// <param name="NamesFile">Whether the value may be a path.</param>
internal sealed record ScanOptionName(
    string Key,
    string Help,
    Func<ScanOptions, string?> Get,
    Func<ScanOptions, string, ScanOptions> With,
    bool NamesFile = false
);

internal static class ScanOptionNames
{
    public const string NoWhitening = "no-whitening";

    public static IReadOnlyList<ScanOptionName> All { get; } =
    [
        new(
            "variable",
            "The array that holds the scan, or the ISMRMRD group.",
            o => o.Variable,
            (o, v) => o with { Variable = v }
        ),
        new(
            "axes",
            "The array's axes, such as read,phase,coil. Also: slice, partition, echo, repetition, frame, set.",
            o => o.Axes,
            (o, v) => o with { Axes = v }
        ),
        new(
            "domain",
            "kspace, or image if the array holds coil images.",
            o => o.Domain,
            (o, v) => o with { Domain = OneOf("domain", v, ScanOptions.Domains) }
        ),
        new(
            "mask",
            "A variable or file that marks the acquired samples.",
            o => o.Mask,
            (o, v) => o with { Mask = v },
            NamesFile: true
        ),
        new(
            "trajectory",
            "A variable or file with a non-Cartesian trajectory.",
            o => o.Trajectory,
            (o, v) => o with { Trajectory = v },
            NamesFile: true
        ),
        new(
            "trajectory-unit",
            "normalised (±0.5), pixels (±N/2) or radians (±π).",
            o => o.TrajectoryUnit,
            (o, v) => o with { TrajectoryUnit = OneOf("trajectory-unit", v, ScanOptions.TrajectoryUnits) }
        ),
        new(
            "weights",
            "A variable or file with density weights.",
            o => o.Weights,
            (o, v) => o with { Weights = v },
            NamesFile: true
        ),
        new(
            "size",
            "The image size of a non-Cartesian scan, such as 260x360.",
            o => o.Size,
            (o, v) => o with { Size = ScanOptions.ParseSize(v).Pixels > 0 ? v : null }
        ),
        new(
            "reference",
            "A variable or file with an image to score against.",
            o => o.Reference,
            (o, v) => o with { Reference = v },
            NamesFile: true
        ),
        new(
            NoWhitening,
            "Ignore the noise scan.",
            o => o.NoWhitening ? "true" : null,
            (o, v) => o with { NoWhitening = OneOf(NoWhitening, v, "true", "false") == "true" }
        ),
    ];

    /// <summary>
    /// The full path, if the value is a file (or <c>file:variable</c>) in the folder; otherwise it is a variable.
    /// </summary>
    public static string Resolve(string value, string folder)
    {
        var inFolder = Path.Combine(folder, value);
        return ArrayFile.Exists(ArrayFile.SplitReference(inFolder).Path) ? Path.GetFullPath(inFolder) : value;
    }

    /// <summary>The files that a scan is read from: its own, and those that its options name.</summary>
    public static IEnumerable<string> FilesOf(SweepDataset dataset)
    {
        var named = All.Where(option => option.NamesFile)
            .Select(option => option.Get(dataset.Options))
            .OfType<string>();
        var paths = named.Select(ArrayFile.SplitReference).Select(reference => reference.Path).Prepend(dataset.Path);
        return paths
            .Where(ArrayFile.Exists)
            .Select(path => CflFile.HeaderOf(path) is null ? path : CflFile.DataOf(path));
    }

    public static Shape ParseSize(string text) => ScanOptions.ParseSize(text);

    private static string OneOf(string key, string value, params string[] words) =>
        words.Contains(value)
            ? value
            : throw new InvalidInputException(
                $"{key} cannot be '{Text.Excerpt(value)}': it takes {string.Join(" or ", words)}."
            );
}
