using Pmri.Numerics.Transforms;

namespace Pmri.Formats.Pulseq;

/// <summary>What a pulse does to the place in k-space.</summary>
internal enum PulseUse
{
    /// <summary>The file does not say.</summary>
    Unknown,
    Excitation,
    Refocusing,

    /// <summary>Inversion, saturation and the like.</summary>
    Other,
}

/// <summary>An RF event. Times are in seconds from the start of its block.</summary>
/// <param name="Shape">Of its amplitude and phase.</param>
/// <param name="FlipAngle">In degrees.</param>
/// <param name="Centre">The time at which it acts.</param>
/// <param name="End">Of its shape.</param>
/// <param name="Frequency">Its offset in hertz.</param>
/// <param name="Use">As the file says.</param>
internal sealed record Pulse(
    PulseShape Shape,
    double FlipAngle,
    double Centre,
    double End,
    double Frequency,
    PulseUse Use
);

/// <summary>What follows from a pulse's shapes alone.</summary>
internal sealed class PulseShape
{
    private const int MostSpectrumSamples = 4096;

    private readonly Lazy<int> bands;

    /// <param name="magnitudes">Up to one.</param>
    /// <param name="turns">The phase of each.</param>
    /// <param name="times">Of each, in seconds; null if each fills a step of the raster.</param>
    /// <param name="raster">In seconds.</param>
    public PulseShape(double[] magnitudes, double[] turns, double[]? times, double raster)
    {
        if (turns.Length != magnitudes.Length || (times?.Length ?? turns.Length) != turns.Length)
            throw new InvalidInputException("a pulse's shapes differ in length.");
        Complex32[] values =
        [
            .. magnitudes.Zip(turns, (magnitude, turn) => Complex32.FromTurns(turn) * (float)magnitude),
        ];
        var sum = values.Select((value, i) => value * (float)Width(i)).Aggregate((all, own) => all + own);
        Area = Math.Sqrt(sum.SquaredMagnitude());

        var peak = magnitudes.Max(Math.Abs);
        Centre = (Time(Array.FindIndex(magnitudes, IsPeak)) + Time(Array.FindLastIndex(magnitudes, IsPeak))) / 2;
        Duration = times?[^1] ?? magnitudes.Length * raster;
        bands = new(() => times is null ? CountBands(values) : 1);

        bool IsPeak(double magnitude) => Math.Abs(magnitude) >= 0.99999 * peak;

        double Time(int i) => times?[i] ?? (i + 0.5) * raster;

        double Width(int i) =>
            times is null ? raster : (times[Math.Min(i + 1, times.Length - 1)] - times[Math.Max(i - 1, 0)]) / 2;
    }

    /// <summary>In seconds, at an amplitude of one.</summary>
    public double Area { get; }

    /// <summary>The middle of its peak.</summary>
    public double Centre { get; }

    public double Duration { get; }

    /// <summary>The separate strong bands of its spectrum, each of which is a slice under a steady gradient.</summary>
    public int Bands => bands.Value;

    private static int CountBands(Complex32[] values)
    {
        var each = values.Length / MostSpectrumSamples + 1;
        var spectrum = new Complex32[4 * MostSpectrumSamples];
        for (var i = 0; i < values.Length; i++)
            spectrum[i / each] += values[i];
        Fourier.AlongFirstAxis(spectrum, new(spectrum.Length, 1), inverse: false);

        var peak = spectrum.Max(value => value.SquaredMagnitude());
        var (count, isInside) = (0, false);
        foreach (var share in spectrum.Select(value => Math.Sqrt(value.SquaredMagnitude() / peak)))
        {
            count += !isInside && share > 0.7 ? 1 : 0;
            isInside = share > (isInside ? 0.1 : 0.7);
        }

        return count;
    }
}
