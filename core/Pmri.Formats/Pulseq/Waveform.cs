namespace Pmri.Formats.Pulseq;

/// <summary>A gradient's shape in time: straight pieces, with nothing before or after them.</summary>
internal sealed class Waveform
{
    private readonly double[] times;
    private readonly (double From, double To)[] pieces;
    private readonly double[] areas;

    private Waveform(double[] times, (double From, double To)[] pieces)
    {
        (this.times, this.pieces) = (times, pieces);
        areas = new double[times.Length];
        for (var i = 0; i < pieces.Length; i++)
        {
            if (!(times[i + 1] >= times[i]))
                throw new InvalidInputException("a gradient's times run backward.");
            areas[i + 1] = areas[i] + (times[i + 1] - times[i]) * (pieces[i].From + pieces[i].To) / 2;
        }
    }

    public double End => times[^1];

    public static Waveform ThroughCorners(double[] times, double[] values) =>
        times.Length == values.Length
            ? new(times, [.. values.Zip(values.Skip(1))])
            : throw new InvalidInputException(
                Invariant($"a gradient has {values.Length:N0} samples at {times.Length:N0} times.")
            );

    /// <summary>
    /// From the mean over each step of the raster. A step's slope is the lesser of those toward its neighbours, which
    /// keeps the corners of a trapezoid that was stored this way.
    /// </summary>
    public static Waveform OnRaster(double[] means, double raster)
    {
        var pieces = new (double, double)[means.Length];
        for (var i = 0; i < means.Length; i++)
        {
            var before = i > 0 ? means[i] - means[i - 1] : means[Math.Min(1, means.Length - 1)] - means[0];
            var after = i + 1 < means.Length ? means[i + 1] - means[i] : before;
            var rise = before * after > 0 ? Math.MinMagnitude(before, after) : 0;
            pieces[i] = (means[i] - rise / 2, means[i] + rise / 2);
        }

        return new([.. Enumerable.Range(0, means.Length + 1).Select(step => step * raster)], pieces);
    }

    public double AreaUntil(double time)
    {
        if (time <= times[0] || time >= End)
            return time <= times[0] ? 0 : areas[^1];
        var piece = PieceAt(time);
        return areas[piece] + (time - times[piece]) * (pieces[piece].From + Within(piece, time)) / 2;
    }

    public double At(double time) => time <= times[0] || time >= End ? 0 : Within(PieceAt(time), time);

    private int PieceAt(double time) => Array.BinarySearch(times, time) is var found && found >= 0 ? found : ~found - 1;

    private double Within(int piece, double time) =>
        time == times[piece]
            ? pieces[piece].From
            : double.Lerp(
                pieces[piece].From,
                pieces[piece].To,
                (time - times[piece]) / (times[piece + 1] - times[piece])
            );
}

/// <summary>A gradient event, in Hz/m and seconds from the start of its block.</summary>
internal sealed record Gradient(double Amplitude, double Delay, Waveform Shape)
{
    public double End => Delay + Shape.End;

    public double AreaUntil(double time) => Amplitude * Shape.AreaUntil(time - Delay);

    public double At(double time) => Amplitude * Shape.At(time - Delay);
}
