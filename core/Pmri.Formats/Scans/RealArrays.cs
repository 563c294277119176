using System.Numerics;
using Pmri.Formats.Arrays;
using Pmri.Numerics.Transforms;

namespace Pmri.Formats.Scans;

/// <summary>Makes complex samples of a real array, or says how that can be done.</summary>
internal static class RealArrays
{
    /// <summary>K-space has at least this share of its energy in its strongest hundredth.</summary>
    private const double Peaked = 0.25;

    public static StoredArray Complete(StoredArray array, ScanContext context)
    {
        var options = context.Options;
        if (options.RealImag is { } given)
            return PairedArray.Of(array, Pairing.Parse(given));
        if (array.IsComplex || options.Domain == "image")
            return array;

        var axes = array.LongAxes;
        var form =
            axes.Length < 3 ? null
            : array.Shape[axes[^1]] == 2 ? "last"
            : array.Shape[axes[0]] == 2 ? "first"
            : null;
        if (form is null)
            throw new InvalidInputException($"{array} is real, and k-space is complex. {Advice(array, options)}");
        context.Assume(
            $"The {form} axis of {array.ShapeText} holds real and imaginary parts; --real-imag changes that."
        );
        return PairedArray.Of(array, new(form));
    }

    private static string Advice(StoredArray array, ScanOptions options)
    {
        var even = array.LongAxes.Where(axis => array.Shape[axis] % 2 == 0);
        var pairings = even.SelectMany(axis => new Pairing[] { new("interleaved", axis), new("halves", axis) });
        var (best, spread) = pairings
            .Select(pairing => (pairing, Spread: Spread(PairedArray.Of(array, pairing), options)))
            .DefaultIfEmpty()
            .MinBy(scored => scored.Spread);
        if (spread is null)
            return "If it holds coil images, add --domain image; if real and imaginary parts, --real-imag.";
        var spelt = best.Axis == array.LongAxes[^1] ? best with { Axis = null } : best;
        return $"Its values look like real and imaginary parts: add --real-imag {spelt}.";
    }

    /// <summary>
    /// How evenly the middle slice's coil images fill their field of view. A wrong pairing adds a mirrored ghost, which
    /// fills it more. Null if the values do not look like k-space.
    /// </summary>
    private static double? Spread(StoredArray paired, ScanOptions options)
    {
        var names = options.Axes ?? AxisMap.Guess(paired);
        if (names is null || paired.Length == 0)
            return null;
        var axes = AxisMap.Parse(paired, names);
        var shape = new Shape(axes.Length(AxisMap.Read), axes.Length(AxisMap.Phase));
        if (
            (long)shape.Rows * shape.Columns * axes.Length(AxisMap.Coil) > KSpaceSlice.MaxSamples
            || Math.Max(shape.Rows, shape.Columns) > KSpaceSlice.MaxSide
        )
            return null;
        var blocks = axes.Planes();
        var values = blocks.Read((int)(paired.Length / blocks.BlockLength / 2));

        var energies = Array.ConvertAll(values, value => value.SquaredMagnitude());
        Array.Sort(energies);
        var isSigned = Array.Exists(values, value => value.Re < 0);
        if (!isSigned || !(energies.TakeLast(values.Length / 100).Sum() > Peaked * energies.Sum()))
            return null;

        Fourier.Inverse(values, shape);
        var norms = values
            .Chunk(shape.Pixels)
            .Sum(image => Math.Sqrt(shape.Pixels * image.Sum(value => value.SquaredMagnitude())));
        var fill = values.Sum(value => Math.Sqrt(value.SquaredMagnitude())) / norms;
        var gathered = values.Chunk(shape.Pixels).Sum(image => Gathering(image, shape)) / energies.Sum();
        return fill * (2 - gathered);
    }

    /// <summary>
    /// The length of the energy's mean direction, with each axis as a circle. Copies and ghosts shorten it.
    /// </summary>
    private static double Gathering(Complex32[] image, Shape shape)
    {
        Complex alongRows = 0;
        Complex alongColumns = 0;
        for (var i = 0; i < image.Length; i++)
        {
            var energy = image[i].SquaredMagnitude();
            alongRows += Complex.FromPolarCoordinates(energy, Math.Tau * (i / shape.Columns) / shape.Rows);
            alongColumns += Complex.FromPolarCoordinates(energy, Math.Tau * (i % shape.Columns) / shape.Columns);
        }

        return alongRows.Magnitude + alongColumns.Magnitude;
    }
}
