using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using System.Runtime.InteropServices;
using Pmri.Reconstruction.Results;

namespace Pmri.Reconstruction.Phases;

/// <summary>
/// Brings the planes of 3D scans to one phase. Each plane's is known but for a constant, which is chosen so that its
/// <see cref="ArrayKind.PhaseGauge"/> continues its neighbour's. Only the coils enter that, so the object's own phase
/// along the readout stays. A later echo's planes follow the first echo's, so differences between echoes stay too.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public sealed class VolumePhase
{
    private readonly Dictionary<int, Complex32[]> gauges = [];
    private Complex32[] previous = [];

    /// <summary>The arrays that a volume must have computed, so that these can be written.</summary>
    public static string[] Needs(IReadOnlyCollection<string> arrays) =>
        arrays.Intersect([ArrayKind.Phase.Name, ArrayKind.Complex.Name, ArrayKind.Maps.Name]).Any()
            ? [.. arrays.Append(ArrayKind.PhaseGauge.Name).Distinct()]
            : [.. arrays];

    /// <summary>A plane's arrays, with their phase turned. Planes must come in order.</summary>
    /// <param name="place">A number that is the same for this plane in every echo or frame.</param>
    /// <param name="arrays">As they are stored.</param>
    public IReadOnlyDictionary<string, ResultArray> Align(int place, IReadOnlyDictionary<string, ResultArray> arrays)
    {
        if (!arrays.TryGetValue(ArrayKind.PhaseGauge.Name, out var stored) || !stored.Values.Span.ContainsAnyExcept(0))
            return arrays;
        var gauge = stored.ComplexValues.ToArray();
        var product = Complex.Zero;
        foreach (var (own, other) in gauge.Zip(gauges.GetValueOrDefault(place, previous)))
            product += new Complex(own.Re, -own.Im) * new Complex(other.Re, other.Im);
        var turn = Complex32.FromTurns(product.Phase / Math.Tau);
        previous = Array.ConvertAll(gauge, value => value * turn);
        gauges.TryAdd(place, previous);
        return arrays.ToDictionary(array => array.Key, array => Turned(array.Value, -product.Phase));
    }

    private static ResultArray Turned(ResultArray array, double angle)
    {
        // The maps turn the other way, so that the coil images stay their product with the image.
        if (array.Kind == ArrayKind.Maps)
            angle = -angle;
        else if (array.Kind != ArrayKind.Phase && array.Kind != ArrayKind.Complex)
            return array;
        var values = array.Values.ToArray();
        if (array.Kind.IsComplex)
        {
            var turn = Complex32.FromTurns(angle / Math.Tau);
            foreach (ref var value in MemoryMarshal.Cast<float, Complex32>(values.AsSpan()))
                value *= turn;
        }
        else
        {
            foreach (ref var value in values.AsSpan())
                value = (float)Math.IEEERemainder(value + angle, Math.Tau);
        }

        return new(array.Kind, array.Shape, values);
    }
}
