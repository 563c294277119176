using System.Collections.Immutable;
using System.Numerics;
using Pmri.Formats.Bytes;

namespace Pmri.Formats.Pulseq;

/// <summary>An excitation.</summary>
/// <param name="Time">Of its pulse's centre, in seconds.</param>
/// <param name="FlipAngle">In degrees.</param>
/// <param name="Offset">Of its slice from the centre of the field of view, in metres along the gradients.</param>
/// <param name="Bands">The slices that it excites at once.</param>
internal sealed record Shot(double Time, double FlipAngle, Vector3 Offset, int Bands);

/// <summary>One ADC event as it is played. Places in k-space are in cycles a metre.</summary>
/// <param name="Adc">Its timing.</param>
/// <param name="Start">Of its block, in seconds.</param>
/// <param name="Origin">What is added to its path.</param>
/// <param name="Path">Each sample's move since the start of the block. Like blocks share one array.</param>
/// <param name="Shot">Null if nothing has been excited yet.</param>
/// <param name="Labels">Those that have been set or raised so far.</param>
internal sealed record PlayedAdc(
    Adc Adc,
    double Start,
    Vector3 Origin,
    Vector3[] Path,
    Shot? Shot,
    ImmutableDictionary<string, int> Labels
)
{
    public Vector3 Place(int sample) => Origin + Path[sample];

    public int Label(string name) => Labels.GetValueOrDefault(name);
}

/// <summary>Plays a sequence's blocks, and follows the place in k-space through its gradients and pulses.</summary>
internal sealed class Playback
{
    private const long MaxPathSamples = 1 << 26;

    /// <summary>A pulse that does not say its use refocuses if it flips further than this.</summary>
    private const double LargestExcitation = 100;

    /// <summary>Times within this of each other, in seconds, are the same.</summary>
    private const double SameTime = 25e-6;

    private readonly SequenceEvents events;
    private readonly Dictionary<(Adc, (int, int, int), Quaternion), Vector3[]> paths = [];
    private readonly bool hasSmallFlips;
    private ImmutableDictionary<string, int> labels = ImmutableDictionary<string, int>.Empty;
    private (double X, double Y, double Z) place;
    private Shot? shot;
    private (double Last, double Spacing)? train;
    private long pathSamples;
    private double time;

    private Playback(SequenceText text)
    {
        events = new(text);
        hasSmallFlips = text.Blocks.Exists(block => events.Pulse(block.Pulse)?.FlipAngle <= LargestExcitation);
    }

    public static List<PlayedAdc> Of(SequenceText text)
    {
        var playback = new Playback(text);
        List<PlayedAdc> played = [];
        foreach (var block in text.Blocks)
        {
            LongWork.Check();
            if (playback.Play(block) is { } adc)
                played.Add(adc);
        }

        return played;
    }

    private PlayedAdc? Play(Block block)
    {
        var (changes, rotation) = events.Extensions(block.Extension);
        foreach (var (name, value, isSet) in changes)
            labels = labels.SetItem(name, isSet ? value : labels.GetValueOrDefault(name) + value);
        var gradients = new Gradients(
            events.Gradient(block.Gradients.X),
            events.Gradient(block.Gradients.Y),
            events.Gradient(block.Gradients.Z),
            rotation
        );
        if (events.Pulse(block.Pulse) is { } pulse)
            Apply(pulse, gradients);

        var played = events.Adc(block.Adc) is { } adc
            ? new PlayedAdc(
                adc,
                time,
                new((float)place.X, (float)place.Y, (float)place.Z),
                PathOf(block, adc, gradients),
                shot,
                labels
            )
            : null;
        var moved = gradients.AreaUntil(double.MaxValue);
        place = (place.X + moved.X, place.Y + moved.Y, place.Z + moved.Z);
        time += events.Duration(block);
        return played;
    }

    /// <summary>Sets the place that the block would have begun at, for all that follows the pulse's centre.</summary>
    private void Apply(Pulse pulse, Gradients gradients)
    {
        var now = time + pulse.Centre;
        var before = gradients.AreaUntil(pulse.Centre);
        var gradient = gradients.At(pulse.Centre);
        var use = pulse.Use == PulseUse.Unknown ? InferUse(pulse, now, gradient) : pulse.Use;
        if (use == PulseUse.Refocusing)
        {
            place = (-place.X - 2 * before.X, -place.Y - 2 * before.Y, -place.Z - 2 * before.Z);
            train = (now, train?.Spacing ?? 2 * (now - (shot?.Time ?? 0)));
        }
        else if (use == PulseUse.Excitation)
        {
            var selects = gradient.Length() > 1;
            var isSteady =
                Vector3.Distance(gradients.At(pulse.Centre + pulse.Shape.Duration / 7), gradient)
                < 0.01f * gradient.Length();
            var offset = selects ? gradient * (float)pulse.Frequency / gradient.LengthSquared() : default;
            shot = new(now, pulse.FlipAngle, offset, selects && isSteady ? pulse.Shape.Bands : 1);
            (place, train) = ((-before.X, -before.Y, -before.Z), null);
        }
    }

    /// <summary>
    /// An inversion or a saturation that is taken for something else does no harm, since an excitation follows it. The
    /// later pulses of a spin-echo train may flip little, and are known by keeping its rhythm.
    /// </summary>
    private PulseUse InferUse(Pulse pulse, double now, Vector3 gradient)
    {
        if (train is var (last, spacing) && Math.Abs(now - last - spacing) < SameTime)
            return PulseUse.Refocusing;
        var isSpectral = gradient == default && pulse.Frequency != 0;
        if (pulse.FlipAngle <= LargestExcitation || !hasSmallFlips)
            return PulseUse.Excitation;
        return isSpectral || shot is null ? PulseUse.Other : PulseUse.Refocusing;
    }

    private Vector3[] PathOf(Block block, Adc adc, Gradients gradients)
    {
        // ADC events that differ only in phase have different numbers, so they are told apart by their timing.
        var key = (adc, block.Gradients, gradients.Rotation);
        if (paths.TryGetValue(key, out var known))
            return known;
        pathSamples += adc.Samples;
        if (pathSamples > MaxPathSamples)
            throw new InvalidInputException(
                Invariant($"its different readouts hold more than {MaxPathSamples:N0} samples, which is the limit.")
            );

        var path = new Vector3[adc.Samples];
        for (var sample = 0; sample < path.Length; sample++)
        {
            var (x, y, z) = gradients.AreaUntil(adc.TimeOf(sample));
            path[sample] = new((float)x, (float)y, (float)z);
        }

        return paths[key] = path;
    }

    private readonly record struct Gradients(Gradient? X, Gradient? Y, Gradient? Z, Quaternion Rotation)
    {
        public (double X, double Y, double Z) AreaUntil(double time) =>
            Turned(X?.AreaUntil(time) ?? 0, Y?.AreaUntil(time) ?? 0, Z?.AreaUntil(time) ?? 0);

        public Vector3 At(double time) =>
            Vector3.Transform(
                new((float)(X?.At(time) ?? 0), (float)(Y?.At(time) ?? 0), (float)(Z?.At(time) ?? 0)),
                Rotation
            );

        /// <summary>What is not turned keeps its double precision, which long trains of blips need.</summary>
        private (double, double, double) Turned(double x, double y, double z)
        {
            if (Rotation.IsIdentity)
                return (x, y, z);
            var turned = Vector3.Transform(new((float)x, (float)y, (float)z), Rotation);
            return (turned.X, turned.Y, turned.Z);
        }
    }
}
