namespace Pmri.Formats.Twix;

/// <summary>The bits of a readout's flags that are read.</summary>
[Flags]
internal enum TwixFlags : ulong
{
    None = 0,
    End = 1UL << 0,
    Feedback = 1UL << 1 | 1UL << 2,
    Physiology = 1UL << 5,
    OwnGain = 1UL << 10,
    PhaseStabilisation = 1UL << 14 | 1UL << 15,
    SignReversed = 1UL << 17,
    PhaseCorrection = 1UL << 21,
    Reference = 1UL << 22,
    ReferenceAndImage = 1UL << 23,
    Reversed = 1UL << 24,
    Noise = 1UL << 25,
    FirstInSlice = 1UL << 28,
    LastInSlice = 1UL << 29,
    MultibandReference = 1UL << 38,

    /// <summary>Dummy scans of a gated scan, and readouts that monitor the transmitter.</summary>
    Monitoring = 1UL << 51 | 1UL << 53 | 1UL << 56 | 1UL << 60,
}
