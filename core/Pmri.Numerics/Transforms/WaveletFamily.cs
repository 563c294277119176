namespace Pmri.Numerics.Transforms;

/// <summary>The orthonormal wavelets there are.</summary>
public enum WaveletFamily
{
    /// <summary>Two taps.</summary>
    Haar,

    /// <summary>Four taps, with two vanishing moments.</summary>
    Daubechies,
}
