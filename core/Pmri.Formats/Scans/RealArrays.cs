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

    /// <summary>
    /// A wrong axis copies or folds the image, and a wrong form on the right axis adds a mirrored ghost.
    /// </summary>
    private static string Advice(StoredArray array, ScanOptions options)
    {
        var even = array.LongAxes.Where(axis => array.Shape[axis] % 2 == 0);
        var pairings = even.SelectMany(axis => new Pairing[] { new("interleaved", axis), new("halves", axis) });
        var trials = pairings.Select(pairing => Try(array, pairing, options)).OfType<Trial>().ToList();
        if (trials.Count == 0)
            return "If it holds coil images, add --domain image; if real and imaginary parts, --real-imag.";
        var least = 0.6 * trials.Max(trial => trial.Gathering);
        var best = trials.Where(trial => trial.Gathering >= least).MinBy(trial => trial.Fill)!.Pairing;
        return $"Its values look like real and imaginary parts: add --real-imag "
            + $"{(best.Axis == array.LongAxes[^1] ? best with { Axis = null } : best)}.";
    }

    /// <summary>Reconstructs the middle slice. Null if the values do not look like k-space.</summary>
    private static Trial? Try(StoredArray array, Pairing pairing, ScanOptions options)
    {
        var paired = PairedArray.Of(array, pairing);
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
        return new(pairing, fill, values.Chunk(shape.Pixels).Sum(image => Gathering(image, shape)));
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

        return Math.Sqrt(alongRows.Magnitude * alongColumns.Magnitude);
    }

    /// <summary>
    /// A pairing's coil images: how evenly they fill the field of view, and how far they gather in one place.
    /// </summary>
    private sealed record Trial(Pairing Pairing, double Fill, double Gathering);
}
