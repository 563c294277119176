namespace Pmri.Formats;

/// <summary>What a file does not say about itself. Each property is the command-line option of the same name.</summary>
public sealed record ScanOptions
{
    /// <summary>The array that holds the scan, the ISMRMRD group, or the number of a Siemens measurement.</summary>
    public string? Variable { get; init; }

    /// <summary>The array's axes in order, such as <c>read,phase,coil</c>.</summary>
    public string? Axes { get; init; }

    /// <summary>
    /// <c>kspace</c> (the default), <c>image</c> for coil images, or <c>hybrid</c> if only the readout is transformed
    /// already (<c>hybrid:phase</c> for the other axis).
    /// </summary>
    public string? Domain { get; init; }

    /// <summary>A variable of the scan's file, or another file, that marks the acquired samples.</summary>
    public string? Mask { get; init; }

    /// <summary>
    /// A variable or file with the trajectory of a non-Cartesian scan, or a name such as <c>golden</c>.
    /// </summary>
    public string? Trajectory { get; init; }

    /// <summary>The trajectory's unit: <c>normalised</c> (±0.5), <c>pixels</c> (±N/2) or <c>radians</c> (±π).</summary>
    public string? TrajectoryUnit { get; init; }

    /// <summary>A variable or file with density weights.</summary>
    public string? Weights { get; init; }

    /// <summary>The image size, such as <c>260x360</c>. A Cartesian scan is interpolated to it.</summary>
    public string? Size { get; init; }

    /// <summary>A variable or file with an image to score against.</summary>
    public string? Reference { get; init; }

    /// <summary>Whether to ignore a noise scan.</summary>
    public bool NoWhitening { get; init; }

    /// <summary>A variable or file with a reference scan to calibrate on.</summary>
    public string? Calibration { get; init; }

    /// <summary>A variable or file with a noise scan to whiten by.</summary>
    public string? Noise { get; init; }

    /// <summary>A variable or file with complex sensitivity maps, for <c>sense</c>.</summary>
    public string? Maps { get; init; }

    /// <summary>
    /// How a real array holds complex samples: <c>last</c> or <c>first</c> for an axis of two, <c>interleaved</c> or
    /// <c>halves</c> along the last axis, or along another as in <c>halves:0</c>.
    /// </summary>
    public string? RealImag { get; init; }

    /// <summary>
    /// Which of <c>kspace</c>, <c>image</c> and <c>mask</c> have their centre at index zero, along all axes or as in
    /// <c>image:phase</c>.
    /// </summary>
    public string? Uncentred { get; init; }

    /// <summary>The sign in the exponent that made k-space: <c>negative</c> (the default) or <c>positive</c>.</summary>
    public string? FourierSign { get; init; }

    /// <summary>The stored line at the centre of k-space, counted from zero.</summary>
    public int? CentreLine { get; init; }

    /// <summary>The stored partition at the centre of k-space, counted from zero.</summary>
    public int? CentrePartition { get; init; }

    /// <summary>The stored sample of a readout at the centre of k-space, counted from zero.</summary>
    public int? CentreSample { get; init; }

    /// <summary>
    /// For raw files whose line counters mean nothing: <c>ascending</c>, <c>descending</c>, <c>centre-out</c>, or a
    /// file that lists the lines.
    /// </summary>
    public string? LineOrder { get; init; }

    /// <summary>
    /// For raw files whose counters mean nothing: the loops that made the readouts, innermost first, as in
    /// <c>echo=3,line</c>.
    /// </summary>
    public string? Loops { get; init; }

    /// <summary>A factor on the stored trajectory, applied before its unit.</summary>
    public double? TrajectoryScale { get; init; }

    /// <summary>Whether to zero spikes in k-space.</summary>
    public bool Despike { get; init; }

    /// <summary>
    /// The slices to take, counted from zero: <c>10..14</c> with both ends, or a list as in <c>0,5..7</c>.
    /// </summary>
    public string? Slices { get; init; }

    /// <summary>
    /// <c>square</c> crops the image and the reference to their central square, as fastMRI's evaluation does.
    /// </summary>
    public string? Crop { get; init; }

    /// <summary>A variable or file with a temporal basis that the series is confined to, as (image, vector).</summary>
    public string? Basis { get; init; }

    /// <summary>
    /// How a 3D scan's three axes are written: <c>planes</c> (the default), or <c>input</c> for the scan's own order.
    /// </summary>
    public string? Order { get; init; }

    /// <summary>
    /// The gradient delays of straight spokes: <c>auto</c> (the default), <c>none</c>, or <c>x,y,xy</c> in samples.
    /// </summary>
    public string? Delays { get; init; }

    /// <summary>
    /// Cuts a stream of readouts into frames of so many. A sweep takes a list, and makes a dataset of each.
    /// </summary>
    public string? SpokesPerFrame { get; init; }

    /// <summary>Whether to shift a raw non-Cartesian scan by the in-plane offset that its header gives.</summary>
    public bool ApplyOffset { get; init; }

    /// <summary>
    /// The scan's Pulseq file, or a folder that holds it, or <c>none</c>. By default it is sought beside the scan.
    /// </summary>
    public string? Sequence { get; init; }

    /// <summary>
    /// How averages are combined: <c>complex</c> (the default), <c>aligned</c> to give them one phase first,
    /// <c>magnitude</c> for the mean of their images, or <c>separate</c> for repetitions.
    /// </summary>
    public string? Averages { get; init; }

    /// <summary>Whether to even out the coils' shading in the image that is written.</summary>
    public bool CorrectShading { get; init; }

    /// <summary>
    /// Facts of the scan under the names and in the units of BIDS, as in <c>EchoTime=0.004,0.009,FlipAngle=15</c>.
    /// </summary>
    public string? Acquisition { get; init; }

    /// <summary>Whether each average is reconstructed alone.</summary>
    internal bool KeepsAverages => Averages is "magnitude" or "separate";

    internal static string[] ArraysOnly { get; } = ["axes", "weights", "real-imag"];

    internal static string[] ReadoutsOnly { get; } = ["delays", "spokes-per-frame", "apply-offset"];

    internal static string[] NonCartesianOnly { get; } =
    ["weights", "trajectory-unit", "trajectory-scale", .. ReadoutsOnly];

    internal static string[] GridOnly { get; } =
    ["mask", "uncentred", "centre-line", "centre-partition", "centre-sample", "despike"];

    internal static string[] Domains { get; } = ["kspace", "k-space", "image", "hybrid", "hybrid:read", "hybrid:phase"];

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

    internal static int[] ParseSpokesPerFrame(string text)
    {
        var counts = Array.ConvertAll(text.Split(','), part =>
            int.TryParse(part, System.Globalization.CultureInfo.InvariantCulture, out var count) ? count : 0
        );
        return counts.Length <= 100 && Array.TrueForAll(counts, count => count > 0)
            ? [.. counts.Distinct()]
            : throw new InvalidInputException(
                $"spokes-per-frame cannot be '{Text.Excerpt(text)}': it takes a whole number from 1, or in a sweep up "
                    + $"to 100 of them."
            );
    }

    /// <summary>
    /// The spokes that an even pattern spreads over its angles: those of a frame, or else all of an image's.
    /// </summary>
    internal int PeriodOf(int spokes) => SpokesPerFrame is null ? spokes : ParseSpokesPerFrame(SpokesPerFrame)[0];

    /// <summary>Refuses options that this kind of scan cannot use, so that none is silently ignored.</summary>
    internal void Refuse(string kind, params string[] keys)
    {
        if (ScanOptionNames.Given(this).Keys.FirstOrDefault(keys.Contains) is { } key)
            throw new InvalidInputException($"--{key} does not apply to {kind}.");
    }
}
