using System.Numerics;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Calibration;

/// <summary>
/// Lets a reference scan's lines join the image, if it matches the image: the same but for a gain and a phase, to
/// within the noise.
/// </summary>
internal static class MatchingReference
{
    /// <summary>
    /// The misfit that a matching scan may leave, in noise variances. Its own noise and the image's make two.
    /// </summary>
    private const double Tolerance = 4;

    /// <summary>
    /// Half the rows on which they are compared. At the peak of k-space the least change of contrast shows.
    /// </summary>
    private const int HalfRows = 4;

    /// <returns>The slice with the lines that it lacked, and no calibration; or as it is.</returns>
    public static KSpaceSlice Join(KSpaceSlice slice)
    {
        if (
            slice
            is not {
                OwnsCalibration: true,
                Sampling: CartesianSampling own,
                Calibration: { Sampling: CartesianSampling theirs } reference
            }
        )
            return slice;
        var acquired = own.Mask();
        var known = theirs.Mask();
        var rows = own.Occupied().Rows;
        if (
            !own.IsLines()
            || !theirs.IsLines()
            || rows.Zip(theirs.Occupied().Rows).Any(row => row.First && !row.Second)
        )
            return slice;

        var shape = slice.Shape;
        var values = slice.ToGrid();
        var source = reference.ToGrid();
        var shared = Array.FindAll(own.Positions, pixel =>
            known[pixel] && Math.Abs(pixel / shape.Columns - shape.Rows / 2) <= HalfRows
        );
        var places = Enumerable
            .Range(0, slice.Coils)
            .SelectMany(_ => shared, (coil, pixel) => coil * shape.Pixels + pixel)
            .ToArray();
        if (shared.Length <= 2 * HalfRows + 1 || FitGain(source, values, places) is not { } gain)
            return slice;
        var misfit = places.Average(place => (source[place] * gain - values[place]).SquaredMagnitude());
        if (!(misfit <= Tolerance * Math.Pow(NoiseLevel.Floor(slice), 2)))
            return slice;

        foreach (var pixel in theirs.Positions.Where(pixel => !acquired[pixel] && rows[pixel / shape.Columns]))
        {
            acquired[pixel] = true;
            for (var place = pixel; place < values.Length; place += shape.Pixels)
                values[place] = source[place] * gain;
        }

        return slice.WithGrid(values, acquired) with
        {
            Calibration = null,
            HasBorrowedCentre = true,
        };
    }

    private static Complex32? FitGain(Complex32[] source, Complex32[] target, int[] places)
    {
        Complex product = 0;
        double energy = 0;
        foreach (var place in places)
        {
            product +=
                new Complex(source[place].Re, -source[place].Im) * new Complex(target[place].Re, target[place].Im);
            energy += source[place].SquaredMagnitude();
        }

        return energy > 0 ? new((float)(product.Real / energy), (float)(product.Imaginary / energy)) : null;
    }
}
