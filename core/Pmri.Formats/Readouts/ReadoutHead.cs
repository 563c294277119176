using System.Numerics;

namespace Pmri.Formats.Readouts;

/// <summary>What a readout was acquired for.</summary>
internal enum ReadoutRole
{
    Image,

    /// <summary>Flagged for calibration alone. It may still be a line of the image.</summary>
    Reference,
    Noise,
    PhaseCorrection,

    /// <summary>A scan for evening out the brightness, though some writers flag their images so.</summary>
    SurfaceCoil,

    /// <summary>Navigators, feedback, dummy scans and phase stabilisation.</summary>
    Auxiliary,
}

/// <summary>Where a readout belongs. <c>User</c> numbers the combinations of a sequence's free counters.</summary>
internal readonly record struct Counters(
    ushort Line,
    ushort Partition,
    ushort Average,
    ushort Slice,
    ushort Contrast,
    ushort Phase,
    ushort Repetition,
    ushort Set,
    int User = 0
)
{
    /// <summary>The same line of the same image, whichever time it was acquired.</summary>
    public Counters Place => this with { Average = 0, User = 0 };
}

/// <summary>The centre of a slice and its three directions, in LPS millimetres.</summary>
internal sealed record Placement(Vector3 Position, Vector3 Read, Vector3 Phase, Vector3 Slice);

/// <summary>All that is known of a readout without its samples. <c>Row</c> is its place in the file.</summary>
internal sealed record ReadoutHead(
    int Row,
    ReadoutRole Role,
    ushort Samples,
    ushort Coils,
    Counters Counters,
    Placement Placement
)
{
    public ushort DiscardPre { get; init; }

    public ushort DiscardPost { get; init; }

    /// <summary>The sample at the centre of k-space.</summary>
    public int CentreSample { get; init; }

    /// <summary>Its place in <see cref="Protocol.Encodings"/>.</summary>
    public ushort Encoding { get; init; }

    public ushort TrajectoryComponents { get; init; }

    public bool IsReversed { get; init; }

    /// <summary>Since the last heartbeat, in ticks of 2.5 ms.</summary>
    public uint TicksSinceTrigger { get; init; }

    /// <summary>Null if the samples lie a step apart, around <see cref="CentreSample"/>.</summary>
    public LinePlaces? Places { get; init; }

    public int KeptSamples => Samples - DiscardPre - DiscardPost;
}
