namespace Pmri.Formats.Readouts;

/// <summary>A matrix and its field of view in millimetres.</summary>
internal readonly record struct EncodingSpace(int X, int Y, int Z, float FieldX, float FieldY, float FieldZ)
{
    public bool HasFieldOfView => FieldX > 0 && FieldY > 0 && FieldZ > 0 && float.IsFinite(FieldX + FieldY + FieldZ);
}

/// <param name="Encoded">What the readouts encode.</param>
/// <param name="Recon">What the image shows.</param>
/// <param name="CentreLine">The line counter at the centre of k-space.</param>
/// <param name="CentrePartition">The partition counter there.</param>
/// <param name="Trajectory">In the file's own word.</param>
internal sealed record ScanEncoding(
    EncodingSpace Encoded,
    EncodingSpace Recon,
    int CentreLine,
    int CentrePartition,
    string Trajectory = "cartesian"
)
{
    public bool IsCartesian => IsEpi || Trajectory.Equals("cartesian", StringComparison.OrdinalIgnoreCase);

    public bool IsEpi => Trajectory.Equals("epi", StringComparison.OrdinalIgnoreCase);

    /// <summary>Of a 2D scan. Converters inflate the encoded one by the slice oversampling.</summary>
    public float SliceThickness => Recon.FieldZ > 0 ? Recon.FieldZ : Encoded.FieldZ;

    public bool SharesFieldOfView(ScanEncoding other)
    {
        var isFlat = Encoded.Z == 1 && other.Encoded.Z == 1;
        return Agree(Encoded.FieldX, other.Encoded.FieldX)
            && Agree(Encoded.FieldY, other.Encoded.FieldY)
            && (isFlat || Agree(Encoded.FieldZ, other.Encoded.FieldZ));

        static bool Agree(float a, float b) => Math.Abs(a - b) <= 0.01f * a;
    }
}

/// <summary>What a raw file's header says of the scan. It holds nothing about the patient.</summary>
/// <param name="Encodings">The first is the image's.</param>
internal sealed record Protocol(IReadOnlyList<ScanEncoding> Encodings)
{
    public ScanEncoding Main => Encodings[0];

    public bool HasSeparateReference { get; init; }

    /// <summary>Slices excited at once.</summary>
    public int Multiband { get; init; } = 1;

    /// <summary>Whether it refers to a noise scan in another measurement.</summary>
    public bool DependsOnNoiseScan { get; init; }

    /// <summary>The frames that a retrospectively gated cine is to have; zero for any other scan.</summary>
    public int GatedFrames { get; init; }

    public Acquisition? Acquisition { get; init; }

    /// <summary>Null unless the lines are sampled on the ramps of their gradient.</summary>
    public ReadoutLobe? Lobe { get; init; }

    /// <summary>From one line of an echo train to the next, in milliseconds.</summary>
    public double? EchoSpacing { get; init; }

    /// <summary>As <c>--trajectory-unit</c> names it, if the unit is known.</summary>
    public string? TrajectoryUnit { get; init; }

    /// <summary>Whether a placement's directions are the opposites of the gradients'.</summary>
    public bool RunsAgainstGradients { get; init; }

    /// <summary>Whether the line counters merely count the readouts.</summary>
    public bool HasRunningCount { get; init; }
}
