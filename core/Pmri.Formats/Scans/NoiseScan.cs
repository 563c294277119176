using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Pmri.Formats.Scans;

/// <summary>The coils' noise covariance, up to a factor, and its level.</summary>
internal sealed class NoiseScan
{
    private readonly Matrix<Complex> covariance;
    private readonly long samples;
    private readonly double smoothedEnergy;
    private readonly long smoothedSamples;

    /// <param name="coils">Of each block.</param>
    /// <param name="blocks">Each <c>[coil][sample]</c>.</param>
    public NoiseScan(int coils, IEnumerable<Complex32[]> blocks)
    {
        covariance = Matrix<Complex>.Build.Dense(coils, coils);
        foreach (var block in blocks)
        {
            covariance += CoilMixing.Covariance(block, coils);
            samples += block.Length / coils;

            // A receiver's filter thins the noise near the edges of its band, which lie outside the image.
            for (var i = 2; i < block.Length; i++, smoothedSamples++)
                smoothedEnergy += (block[i - 2] + block[i - 1] * 2 + block[i]).SquaredMagnitude() / 6;
        }
    }

    /// <summary>The microseconds from one sample to the next; null if they are not known.</summary>
    public double? Dwell { get; init; }

    /// <summary>The standard deviation that it implies for a complex sample of this dwell time.</summary>
    public double Deviation(double? dwell) => Math.Sqrt(smoothedEnergy / smoothedSamples * (Dwell / dwell ?? 1));

    /// <summary>Null if the scan is silent or too short.</summary>
    public CoilMixing? Whitening() => CoilMixing.Whitening(covariance, samples);
}
