using System.Text.Json;

namespace Pmri.Client.Results;

/// <summary>The noise that the replicas add to each complex sample.</summary>
/// <param name="Estimate">From the edge of k-space.</param>
/// <param name="OfNoiseScan">Null if there is none.</param>
internal sealed record SampleNoise(double Estimate, double? OfNoiseScan)
{
    /// <summary>Signal only ever raises the estimate. Below this share, the noise scan is of other samples.</summary>
    private const double LeastOfNoiseScan = 0.8;

    public bool IsOfNoiseScan => Estimate >= LeastOfNoiseScan * OfNoiseScan;

    public double Deviation => IsOfNoiseScan ? OfNoiseScan!.Value : Estimate;

    public override string ToString() =>
        Invariant($"{Deviation:G3} a sample, ")
        + (
            IsOfNoiseScan ? Invariant($"by the noise scan (the edge of k-space has {Estimate:G3})")
            : OfNoiseScan is null ? "estimated at the edge of k-space and taken to be white"
            : Invariant($"estimated at the edge of k-space, which has less than the noise scan's {OfNoiseScan:G3}")
        );
}

/// <summary>What a volume's maps of noise come to: their medians inside the object.</summary>
internal sealed record NoiseSummary(SampleNoise Noise, int Replicas, double GFactor, double Snr, double PointSpread)
{
    /// <summary>A linear method that unfolds fully has one, and chance does not move it this far.</summary>
    private const double Blurred = 1.05;

    /// <summary>The standard error of a standard deviation, as a share of it.</summary>
    private double Uncertainty => 1 / Math.Sqrt(2 * (Replicas - 1));

    public void Write(Utf8JsonWriter json)
    {
        json.WriteStartObject("noise");
        json.WriteNumber("deviation", Noise.Deviation);
        json.WriteString("source", Noise.IsOfNoiseScan ? "noise scan" : "estimate");
        json.WriteNumber("replicas", Replicas);
        json.WriteFinite("gfactor", GFactor);
        json.WriteFinite("snr", Snr);
        json.WriteFinite("psf", PointSpread);
        json.WriteEndObject();
    }

    public override string ToString() =>
        Invariant(
            $"Noise of {Noise}. {Replicas} replicas give each pixel to {100 * Uncertainty:F0}%. "
                + $"Medians inside the object: g-factor {GFactor:F2}, "
                + $"SNR {Snr:G3}, point spread {PointSpread:F2} times a full scan's."
        )
        + (GFactor < 1 && PointSpread > Blurred ? " The g-factor is under one because fine detail is damped too." : "");
}
