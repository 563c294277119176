using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Pmri.Formats.Scans;

/// <summary>The coils' noise covariance, up to a factor.</summary>
internal sealed class NoiseScan
{
    private readonly Matrix<Complex> covariance;
    private readonly long samples;

    /// <param name="coils">Of each block.</param>
    /// <param name="blocks">Each <c>[coil][sample]</c>.</param>
    public NoiseScan(int coils, IEnumerable<Complex32[]> blocks)
    {
        covariance = Matrix<Complex>.Build.Dense(coils, coils);
        foreach (var block in blocks)
        {
            covariance += CoilMixing.Covariance(block, coils);
            samples += block.Length / coils;
        }
    }

    /// <summary>Null if the scan is silent or too short.</summary>
    public CoilMixing? Whitening() => CoilMixing.Whitening(covariance, samples);
}
