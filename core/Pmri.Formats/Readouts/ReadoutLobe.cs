namespace Pmri.Formats.Readouts;

/// <summary>The read gradient of a scan that samples on its ramps. Times are in microseconds.</summary>
/// <param name="Rise">Of the gradient.</param>
/// <param name="Flat">Its flat top.</param>
/// <param name="Fall">Of the gradient.</param>
/// <param name="Delay">From its start to that of the sampling; zero if that lies in its middle.</param>
/// <param name="Dwell">From one sample to the next.</param>
internal sealed record ReadoutLobe(double Rise, double Flat, double Fall, double Delay, double Dwell)
{
    /// <summary>Whether the ramps are quarters of a sine, and not straight.</summary>
    public bool IsSinusoidal { get; init; }

    /// <summary>
    /// How far the slice lies off the isocentre along the readout, in encoded fields of view, if the receiver followed
    /// that with one frequency. That suits only the flat top.
    /// </summary>
    public Func<ReadoutHead, double> Offset { get; init; } = _ => 0;

    public double Duration => Rise + Flat + Fall;

    /// <returns>Null unless the numbers describe a lobe with ramps.</returns>
    public static ReadoutLobe? Of(double? rise, double? flat, double? fall, double? delay, double? dwell) =>
        rise > 0 && (flat ?? 0) >= 0 && dwell > 0 && rise + (flat ?? 0) + dwell < 1e7
            ? new(
                rise.Value,
                flat ?? 0,
                fall is > 0 and < 1e7 ? fall.Value : rise.Value,
                delay is > 0 and < 1e7 ? delay.Value : 0,
                dwell.Value
            )
            : null;

    /// <param name="samples">Of a readout.</param>
    /// <param name="centre">The sample at the centre of k-space, of a forward readout.</param>
    /// <param name="length">The steps that a whole readout spans.</param>
    /// <param name="isBackward">Whether the gradient is negative.</param>
    /// <param name="offset">As <see cref="Offset"/> gives it.</param>
    public LinePlaces Places(int samples, int centre, int length, bool isBackward, double offset)
    {
        var start = Delay > 0 ? Delay : (Duration - samples * Dwell) / 2;
        if (samples < 3 || start < -Dwell || start + (samples - 1) * Dwell > Duration)
        {
            throw new InvalidInputException(
                Invariant(
                    $"its header gives a read gradient of {Duration:G4} µs, which cannot hold {samples} samples of "
                        + $"{Dwell:G4} µs."
                )
            );
        }

        var whole = AreaUntil(Duration);
        var echo = Math.Abs(centre - samples / 2) <= 1 ? whole / 2 : AreaUntil(start + (centre + 0.5) * Dwell);
        var step = 2 * Math.Max(echo - AreaUntil(start), AreaUntil(start + samples * Dwell) - echo) / length;
        var times = Enumerable.Range(0, samples).Select(sample => start + (sample + 0.5) * Dwell).ToArray();
        var positions = Array.ConvertAll(times, time =>
            (float)(((isBackward ? whole - AreaUntil(time) : AreaUntil(time)) - echo) / step)
        );
        return new(positions) { Factors = offset == 0 ? null : Array.ConvertAll(times, MissedTurn) };

        Complex32 MissedTurn(double time)
        {
            var ahead = time - Duration / 2 - (AreaUntil(time) - AreaUntil(Duration / 2));
            return Complex32.FromTurns((isBackward ? -offset : offset) * ahead / step);
        }
    }

    /// <summary>Of a gradient of height one.</summary>
    private double AreaUntil(double time) =>
        OfRamp(time, Rise) + Math.Clamp(time - Rise, 0, Flat) + OfRamp(Fall, Fall) - OfRamp(Duration - time, Fall);

    private double OfRamp(double time, double ramp)
    {
        var share = Math.Clamp(time / ramp, 0, 1);
        return ramp * (IsSinusoidal ? (1 - double.CosPi(share / 2)) * 2 / Math.PI : share * share / 2);
    }
}
