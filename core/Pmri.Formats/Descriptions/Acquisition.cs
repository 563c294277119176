namespace Pmri.Formats;

/// <summary>
/// What a header says of how the scan was made, for DICOM and the sidecar. It holds nothing about the patient.
/// </summary>
/// <remarks>Times are in milliseconds, and whatever is not known is null.</remarks>
internal sealed record Acquisition
{
    public const string Siemens = "Siemens";

    public static readonly string[] Makers = [Siemens, "Philips", "GE", "Canon", "Bruker", "United Imaging"];
    private static readonly string[] Positions = ["HFS", "HFP", "HFDR", "HFDL", "FFS", "FFP", "FFDR", "FFDL"];

    public double? RepetitionTime { get; init; }

    /// <summary>Of each echo.</summary>
    public double[] EchoTimes { get; init; } = [];

    /// <summary>One for all images, or else of each set.</summary>
    public double[] InversionTimes { get; init; } = [];

    /// <summary>From the heartbeat's trigger to the start of each frame.</summary>
    public double[] TriggerTimes { get; init; } = [];

    /// <summary>Along phase, as the protocol asks for it.</summary>
    public int? Acceleration { get; init; }

    /// <summary>In degrees.</summary>
    public double? FlipAngle { get; init; }

    /// <summary>In tesla.</summary>
    public double? FieldStrength { get; init; }

    /// <summary>In megahertz.</summary>
    public double? Frequency { get; init; }

    /// <summary>Of a 2D slice, in millimetres. The slices may lie further apart.</summary>
    public double? Thickness { get; init; }

    public bool IsVolume { get; init; }

    /// <summary>How the patient lay, as one of DICOM's codes. Any other text is dropped.</summary>
    public string? Position
    {
        get;
        init => field = Positions.Contains(value) ? value : null;
    }

    /// <summary>One of the known makers, by the start of the text. Any other text is dropped.</summary>
    public string? Manufacturer
    {
        get;
        init =>
            field = Array.Find(Makers, maker =>
                $"{value} ".StartsWith(maker + " ", StringComparison.OrdinalIgnoreCase)
            );
    }

    /// <summary>Of EPI: 1 if positive off-resonance moves signal to later columns, and −1 if to earlier ones.</summary>
    public int? PhaseDirection { get; init; }

    /// <summary>
    /// Of EPI: the echo spacing of an unaccelerated scan with the image's matrix and the same distortion.
    /// </summary>
    public double? EffectiveEchoSpacing { get; init; }

    public double? TotalReadoutTime { get; init; }

    /// <summary>From one volume of a functional run to the next.</summary>
    public double? VolumeTime { get; init; }

    /// <summary>From one frame to the next.</summary>
    public double? FrameInterval =>
        TriggerTimes is [var first, .., var last] ? (last - first) / (TriggerTimes.Length - 1) : null;

    /// <returns>Null if there are several, and they cannot be paired with so many sets.</returns>
    public double? InversionTime(int set, int sets) =>
        InversionTimes is [var only] ? only
        : InversionTimes.Length == sets ? InversionTimes[set]
        : null;

    /// <summary>A header's number, if it can be a measure of anything.</summary>
    public static double? Known(double? value) => value is > 1e-6 and < 1e9 ? value : null;
}
