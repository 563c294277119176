using System.Text.RegularExpressions;

namespace Pmri.Formats.Arrays;

/// <summary>
/// What <c>pmri simulate</c> notes in a header's free text, where other programs ignore it, so that its files need
/// no options. A size marks a non-Cartesian scan, whose trajectory is a variable of the file or lies beside it.
/// </summary>
internal sealed partial record ScanLabel(string? Axes, string? Size)
{
    public const string TrajectoryName = "trajectory";

    public static ScanLabel? Find(string headerText) =>
        Pattern().Match(headerText) is { Success: true } found
            ? new(
                found.Groups[1].Success ? found.Groups[1].Value : null,
                found.Groups[2].Success ? found.Groups[2].Value : null
            )
            : null;

    public static string TrajectoryBeside(string path) =>
        $"{Path.ChangeExtension(path, null)}-{TrajectoryName}{Path.GetExtension(path)}";

    /// <summary>The options, with what they leave open filled in.</summary>
    public ScanOptions Complete(ScanOptions options, ArrayFile file) =>
        options with
        {
            Axes = options.Axes ?? Axes,
            Size = options.Size ?? Size,
            Trajectory = options.Trajectory
                ?? (Size is null ? null : file.Find(TrajectoryName)?.Name ?? TrajectoryBeside(file.Location)),
        };

    public override string ToString() =>
        $"pmri-scan{(Axes is null ? "" : $" axes={Axes}")}{(Size is null ? "" : $" size={Size}")}";

    [GeneratedRegex("pmri-scan(?: axes=([a-z,]{1,80}))?(?: size=([0-9x]{1,9}))?")]
    private static partial Regex Pattern();
}
