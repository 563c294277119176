using System.Numerics;
using Pmri.Formats.Readouts;

namespace Pmri.Formats.Pulseq;

/// <summary>The samples of an ADC event that become one readout: all of them, or one line among several.</summary>
/// <param name="adc">As it is played.</param>
/// <param name="number">That event's place among the sequence's.</param>
/// <param name="samples">Its part of them.</param>
internal sealed class Stroke(PlayedAdc adc, int number, Range samples)
{
    public PlayedAdc Adc => adc;

    public int Number => number;

    public int First => samples.Start.Value;

    public int Count => samples.End.Value - First;

    public Vector3 Start => adc.Place(First);

    public Vector3 Middle => adc.Place(First + Count / 2);

    public Vector3 End => adc.Place(First + Count - 1);

    public ReadoutRole Role { get; set; } = RoleOf(adc);

    public Counters Counters { get; set; }

    /// <summary>Of a line.</summary>
    public LinePlaces? Places { get; set; }

    /// <summary>The same for strokes through the same places of one partition, in either direction.</summary>
    public (long, long) Track { get; set; }

    /// <summary>Tells a stroke from one that runs the other way along its track, where that makes it another.</summary>
    public bool IsReturning { get; set; }

    /// <summary>From the excitation to where it passes the centre of k-space most closely, in seconds.</summary>
    public double EchoTime { get; set; }

    public IEnumerable<Vector3> Samples => Enumerable.Range(First, Count).Select(adc.Place);

    /// <summary>What its labels say, or else what it can be.</summary>
    public static ReadoutRole RoleOf(PlayedAdc adc) =>
        adc.Label("NOISE") != 0 || adc.Shot is null ? ReadoutRole.Noise
        : adc.Path[0] == adc.Path[^1] && adc.Path[0] == adc.Path[adc.Path.Length / 3] ? ReadoutRole.Auxiliary
        : adc.Label("NAV") != 0 ? ReadoutRole.PhaseCorrection
        : adc.Label("REF") != 0 && adc.Label("IMA") == 0 ? ReadoutRole.Reference
        : ReadoutRole.Image;

    /// <summary>A readout holds at most 65,535 samples.</summary>
    public static IEnumerable<Stroke> Whole(PlayedAdc adc, int number)
    {
        long samples = adc.Path.Length;
        var pieces = (int)((samples - 1) / ushort.MaxValue + 1);
        return Enumerable
            .Range(0, pieces)
            .Select(piece => new Stroke(
                adc,
                number,
                (int)(piece * samples / pieces)..(int)((piece + 1) * samples / pieces)
            ));
    }

    /// <param name="sample">Counted from its first.</param>
    public double TimeOf(double sample) => adc.Start + adc.Adc.TimeOf(First + sample) - (adc.Shot?.Time ?? 0);
}
