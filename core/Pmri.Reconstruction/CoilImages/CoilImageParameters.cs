using Pmri.Reconstruction.Transforms;

namespace Pmri.Reconstruction.CoilImages;

/// <summary>The weights and the stopping rule of step 1.</summary>
internal sealed record CoilImageParameters
{
    public float Lambda1 { get; init; }

    public float Gamma1 { get; init; }

    public float Kappa { get; init; }

    public double[] WaveletFilter { get; init; } = Wavelet.Haar;

    public int WaveletLevels { get; init; } = 3;

    /// <summary>Whether a wavelet coefficient's modulus is taken over all coils together.</summary>
    public bool JointWavelets { get; init; }

    public double Tolerance { get; init; }

    public int MaxIterations { get; init; }
}
