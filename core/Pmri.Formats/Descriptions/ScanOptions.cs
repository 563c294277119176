namespace Pmri.Formats;

/// <summary>What a file does not say about itself. Each property is the command-line option of the same name.</summary>
public sealed record ScanOptions
{
    /// <summary>The array that holds the scan, or the ISMRMRD group.</summary>
    public string? Variable { get; init; }

    /// <summary>The array's axes in order, such as <c>read,phase,coil</c>.</summary>
    public string? Axes { get; init; }

    /// <summary><c>kspace</c> (the default), or <c>image</c> for an array of coil images.</summary>
    public string? Domain { get; init; }

    /// <summary>A variable of the scan's file, or another file, that marks the acquired samples.</summary>
    public string? Mask { get; init; }

    /// <summary>A variable or file with the trajectory of a non-Cartesian scan.</summary>
    public string? Trajectory { get; init; }

    /// <summary>The trajectory's unit: <c>normalised</c> (±0.5), <c>pixels</c> (±N/2) or <c>radians</c> (±π).</summary>
    public string? TrajectoryUnit { get; init; }

    /// <summary>A variable or file with density weights.</summary>
    public string? Weights { get; init; }

    /// <summary>The image size of a non-Cartesian scan, such as <c>260x360</c>.</summary>
    public string? Size { get; init; }

    /// <summary>A variable or file with an image to score against.</summary>
    public string? Reference { get; init; }

    /// <summary>Whether to ignore a noise scan.</summary>
    public bool NoWhitening { get; init; }

    internal static string[] Domains { get; } = ["kspace", "k-space", "image"];

    internal static string[] TrajectoryUnits { get; } = ["normalised", "normalized", "pixels", "radians"];

    internal static Shape ParseSize(string text)
    {
        var sides = text.Split('x', 'X', '×')
            .Select(side =>
                int.TryParse(side, System.Globalization.CultureInfo.InvariantCulture, out var length) ? length : 0
            )
            .ToArray();
        return sides.Length <= 2 && sides.All(side => side is >= 1 and <= KSpaceSlice.MaxSide)
            ? new Shape(sides[0], sides[^1])
            : throw new InvalidInputException(
                $"--size cannot be '{Text.Excerpt(text)}': "
                    + $"write it as 256x256, each side from 1 to {KSpaceSlice.MaxSide}."
            );
    }

    /// <summary>Refuses options that only an array file can use, so that none is silently ignored.</summary>
    internal void RefuseArrayOptions(string kind)
    {
        foreach (
            var (name, value) in new[]
            {
                ("axes", Axes),
                ("domain", Domain),
                ("trajectory", Trajectory),
                ("weights", Weights),
            }
        )
        {
            if (value is not null)
                throw new InvalidInputException($"--{name} does not apply to {kind}, which describes itself.");
        }
    }
}
