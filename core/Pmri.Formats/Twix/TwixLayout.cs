using System.Numerics;
using Pmri.Formats.Readouts;

namespace Pmri.Formats.Twix;

/// <summary>Where things lie in a readout.</summary>
/// <param name="ScanHeader">The bytes before all coils.</param>
/// <param name="CoilHeader">Those before each coil's samples.</param>
/// <param name="Flags">The place of the flags, which the counts, counters and centres follow.</param>
/// <param name="Slice">That of the position and the quaternion.</param>
/// <param name="Channel">That of a coil's number in its header.</param>
internal sealed record TwixLayout(int ScanHeader, int CoilHeader, int Flags, int Slice, int Channel)
{
    public static TwixLayout Vb { get; } = new(ScanHeader: 0, CoilHeader: 128, Flags: 20, Slice: 96, Channel: 124);

    /// <summary>VE and XA have it too.</summary>
    public static TwixLayout Vd { get; } = new(ScanHeader: 192, CoilHeader: 32, Flags: 40, Slice: 100, Channel: 24);

    /// <summary>The bytes that describe a readout.</summary>
    public int HeadLength => Math.Max(ScanHeader, CoilHeader);

    public long CoilLength(int samples) => CoilHeader + 8L * samples;
}

/// <summary>The fields from a readout's flags to its centres, as they are stored.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal readonly record struct TwixFields(
    TwixFlags Flags,
    ushort Samples,
    ushort Coils,
    ushort Line,
    ushort Average,
    ushort Slice,
    ushort Partition,
    ushort Echo,
    ushort Phase,
    ushort Repetition,
    ushort Set,
    ushort Segment,
    ulong FirstFree,
    ushort LastFree,
    ushort CutBefore,
    ushort CutAfter,
    ushort CentreSample,
    ushort CoilSelection,
    float Offcentre,
    uint SincePulse,
    ushort CentreLine,
    ushort CentrePartition
)
{
    public ReadoutRole Role =>
        Has(TwixFlags.Noise) ? ReadoutRole.Noise
        : Has(TwixFlags.PhaseCorrection) ? ReadoutRole.PhaseCorrection
        : Has(TwixFlags.Feedback | TwixFlags.PhaseStabilisation | TwixFlags.Monitoring) ? ReadoutRole.Auxiliary
        : Has(TwixFlags.Reference) && !Has(TwixFlags.ReferenceAndImage) ? ReadoutRole.Reference
        : ReadoutRole.Image;

    public bool Has(TwixFlags any) => (Flags & any) != 0;
}

/// <summary>
/// A readout's slice as it is stored: its centre, and the rotation that takes x, y, z to phase, read, slice.
/// </summary>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal readonly record struct TwixSlice(Vector3 Position, float Real, Vector3 Imaginary)
{
    /// <summary>
    /// The scanner's Fourier sign is the opposite of ours, so our image runs against each encoded direction.
    /// </summary>
    public Placement Place(Vector3 table, bool isVolume)
    {
        var rotation = new Quaternion(Imaginary, Real);
        if (!(Math.Abs(rotation.Length() - 1) < 0.01f))
            return new(Position, default, default, default);
        rotation = Quaternion.Normalize(rotation);
        return new(
            Position + table,
            Vector3.Transform(-Vector3.UnitY, rotation),
            Vector3.Transform(-Vector3.UnitX, rotation),
            Vector3.Transform(isVolume ? -Vector3.UnitZ : Vector3.UnitZ, rotation)
        );
    }
}
