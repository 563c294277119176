using System.Numerics;
using static Pmri.Formats.Pulseq.SequenceText;

namespace Pmri.Formats.Pulseq;

/// <summary>An ADC event. Sample <c>i</c> is taken <c>i + ½</c> dwells after its delay. Times are in seconds.</summary>
internal sealed record Adc(int Samples, double Dwell, double Delay)
{
    public double End => Delay + Samples * Dwell;

    public double TimeOf(double sample) => Delay + (sample + 0.5) * Dwell;
}

/// <summary>What a block's extensions do.</summary>
/// <param name="Labels">Those that are set come before those that are raised.</param>
/// <param name="Rotation">Of its gradients.</param>
internal sealed record Extensions(List<(string Name, int Value, bool IsSet)> Labels, Quaternion Rotation);

/// <summary>
/// A sequence's events in seconds and hertz, whatever its version. Each is made when it is first used.
/// </summary>
internal sealed class SequenceEvents(SequenceText text)
{
    private const double Microsecond = 1e-6;
    private const int MaxAdcSamples = 1 << 24;
    private const long MaxShapeSamples = 1 << 25;
    private const int MaxExtensionsOfBlock = 100;

    /// <summary>From version 1.5, the time shape of a gradient that has a sample at every half step.</summary>
    private const int Oversampled = -1;

    private readonly double gradientRaster = Raster(text, "GradientRasterTime", 1e-5);
    private readonly double pulseRaster = Raster(text, "RadiofrequencyRasterTime", 1e-6);
    private readonly double blockRaster = Raster(text, "BlockDurationRaster", 1e-5);
    private readonly Dictionary<int, Gradient> gradients = [];
    private readonly Dictionary<int, Pulse> pulses = [];
    private readonly Dictionary<int, Adc> adcs = [];
    private readonly Dictionary<int, Extensions> extensions = [];
    private readonly Dictionary<(int, int, double, double), Waveform> waveforms = [];
    private readonly Dictionary<(int, int, int), PulseShape> pulseShapes = [];
    private long decoded;

    public Gradient? Gradient(int id) => id == 0 ? null : Cached(gradients, id, ReadGradient);

    public Pulse? Pulse(int id) => id == 0 ? null : Cached(pulses, id, ReadPulse);

    public Adc? Adc(int id) => id == 0 ? null : Cached(adcs, id, ReadAdc);

    public Extensions Extensions(int id) => Cached(extensions, id, ReadExtensions);

    /// <summary>Before version 1.4, a block lasts as long as its longest event.</summary>
    public double Duration(Block block)
    {
        if (text.Minor >= 4)
            return block.Timing >= 0
                ? block.Timing * blockRaster
                : throw new InvalidInputException("a block's duration is negative.");
        var delay = block.Timing == 0 ? 0 : Number(text.Row("DELAYS", (int)block.Timing, 1)[0]) * Microsecond;
        var (x, y, z) = block.Gradients;
        double?[] ends =
        [
            delay,
            Pulse(block.Pulse)?.End,
            Adc(block.Adc)?.End,
            Gradient(x)?.End,
            Gradient(y)?.End,
            Gradient(z)?.End,
        ];
        return ends.Max()!.Value;
    }

    private static double Raster(SequenceText text, string name, double usual) =>
        text.Definition(name) is [] ? usual
        : text.Numbers(name) is [> 0 and < 1 and var raster] ? raster
        : throw new InvalidInputException($"its {name} is not a time in seconds.");

    private static TValue Cached<TKey, TValue>(Dictionary<TKey, TValue> known, TKey key, Func<TKey, TValue> make)
        where TKey : notnull => known.TryGetValue(key, out var value) ? value : known[key] = make(key);

    private Gradient ReadGradient(int id)
    {
        if (text.Has("TRAP", id))
        {
            var trapezoid = Array.ConvertAll(text.Row("TRAP", id, 5), Number);
            var (rise, flat, fall) = (
                trapezoid[1] * Microsecond,
                trapezoid[2] * Microsecond,
                trapezoid[3] * Microsecond
            );
            return new(
                trapezoid[0],
                trapezoid[4] * Microsecond,
                Waveform.ThroughCorners([0, rise, rise + flat, rise + flat + fall], [0, 1, 1, 0])
            );
        }

        var row = text.Row(
            "GRADIENTS",
            id,
            text.Minor switch
            {
                5 => 6,
                4 => 4,
                _ => 3,
            }
        );
        var amplitude = Number(row[0]);
        var (shape, times) = text.Minor >= 4 ? (Whole(row[^3]), Whole(row[^2])) : (Whole(row[1]), 0);
        var (first, last) =
            text.Minor == 5 && times == Oversampled && amplitude != 0
                ? (Number(row[1]) / amplitude, Number(row[2]) / amplitude)
                : (0, 0);
        return new(amplitude, Number(row[^1]) * Microsecond, Cached(waveforms, (shape, times, first, last), Make));

        Waveform Make((int, int, double, double) _)
        {
            var values = Shape(shape);
            return times switch
            {
                0 => Waveform.OnRaster(values, gradientRaster),
                Oversampled => Waveform.ThroughCorners(
                    [.. Enumerable.Range(0, values.Length + 2).Select(half => half * gradientRaster / 2)],
                    [first, .. values, last]
                ),
                _ => Waveform.ThroughCorners(Array.ConvertAll(Shape(times), step => step * gradientRaster), values),
            };
        }
    }

    private Pulse ReadPulse(int id)
    {
        var row = text.Row(
            "RF",
            id,
            text.Minor switch
            {
                5 => 11,
                4 => 7,
                _ => 6,
            }
        );
        var (delayColumn, frequencyColumn) = text.Minor switch
        {
            5 => (5, 8),
            4 => (4, 5),
            _ => (3, 4),
        };
        var shape = Cached(pulseShapes, (Whole(row[1]), Whole(row[2]), text.Minor >= 4 ? Whole(row[3]) : 0), Make);
        var delay = Number(row[delayColumn]) * Microsecond;
        var centre = text.Minor == 5 ? Number(row[4]) * Microsecond : shape.Centre;
        var use = (text.Minor == 5 ? row[^1] : "u") switch
        {
            "u" => PulseUse.Unknown,
            "e" => PulseUse.Excitation,
            "r" => PulseUse.Refocusing,
            _ => PulseUse.Other,
        };
        return new(
            shape,
            360 * Math.Abs(Number(row[0])) * shape.Area,
            delay + centre,
            delay + shape.Duration,
            Number(row[frequencyColumn]),
            use
        );

        PulseShape Make((int Magnitude, int Phase, int Times) ids)
        {
            var magnitudes = Shape(ids.Magnitude);
            var times = ids.Times > 0 ? Array.ConvertAll(Shape(ids.Times), step => step * pulseRaster) : null;
            return new(
                magnitudes,
                ids.Phase == 0 ? new double[magnitudes.Length] : Shape(ids.Phase),
                times,
                pulseRaster
            );
        }
    }

    private Adc ReadAdc(int id)
    {
        var row = text.Row("ADC", id, text.Minor == 5 ? 8 : 5);
        return Whole(row[0]) is >= 1 and <= MaxAdcSamples and var samples && Number(row[1]) > 0
            ? new(samples, Number(row[1]) * 1e-9, Number(row[2]) * Microsecond)
            : throw new InvalidInputException(
                Invariant($"entry {id} of ADC needs a dwell time, and from 1 to {MaxAdcSamples:N0} samples.")
            );
    }

    /// <summary>Triggers, shims and soft delays move no sample.</summary>
    private Extensions ReadExtensions(int id)
    {
        List<(string Name, int Value, bool IsSet)> labels = [];
        var rotation = Quaternion.Identity;
        for (var count = 0; id != 0; count++)
        {
            if (count == MaxExtensionsOfBlock)
                throw new InvalidInputException(
                    Invariant(
                        $"a block has more than {MaxExtensionsOfBlock} extensions, or their list runs in a circle."
                    )
                );
            var entry = Array.ConvertAll(text.Row("EXTENSIONS", id, 3), Whole);
            var name = text.ExtensionNamed(entry[0]);
            if (name is "LABELSET" or "LABELINC" && text.Row(name, entry[1], 2) is var label)
                labels.Add((label[1], Whole(label[0]), name == "LABELSET"));
            if (name == "ROTATIONS")
                rotation = ReadRotation(entry[1]);
            id = entry[2];
        }

        return new([.. labels.OrderByDescending(label => label.IsSet)], rotation);
    }

    private Quaternion ReadRotation(int id)
    {
        var parts = Array.ConvertAll(text.Row("ROTATIONS", id, 4), word => (float)Number(word));
        var rotation = new Quaternion(parts[1], parts[2], parts[3], parts[0]);
        return Math.Abs(rotation.Length() - 1) < 0.01f
            ? Quaternion.Normalize(rotation)
            : throw new InvalidInputException(Invariant($"entry {id} of ROTATIONS is not a unit quaternion."));
    }

    private double[] Shape(int id)
    {
        var stored = text.Shapes.GetValueOrDefault(id)
            ?? throw new InvalidInputException(Invariant($"it uses shape {id}, and does not define it."));
        decoded += Math.Max(0, stored.Count);
        return decoded <= MaxShapeSamples
            ? stored.Samples(mayBePlain: text.Minor >= 4)
            : throw new InvalidInputException(
                Invariant($"its shapes hold more than {MaxShapeSamples:N0} samples, which is the limit.")
            );
    }
}
