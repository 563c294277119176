using System.Numerics;
using Pmri.Numerics.Algebra;
using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Corrections;

/// <summary>
/// Finds the phase between forward and backward lines from an image's own samples. A ghost fills the background, and
/// lays a second direction among the coils over the object. Both raise the determinant of the coils' covariance in a
/// small patch, also in an aliased image, so the phase that makes those determinants least is the right one.
/// </summary>
internal sealed class GhostSearch
{
    private const int MostCoils = 8;
    private const int MostSamples = 64;
    private const int PatchSide = 4;
    private const int CoarseConstants = 8;
    private const int CoarseShift = 5;

    /// <summary>What counts as dark, as a share of a patch's mean energy.</summary>
    private const double Floor = 1e-4;

    /// <summary>A phase is believed if it lowers the mean logarithm of the determinants by this much.</summary>
    private const double Convincing = 0.01;

    private readonly Complex32[] forward;
    private readonly Complex32[] backward;
    private readonly Shape shape;
    private readonly int coils;
    private readonly double floor;

    /// <param name="forwardLines">Of one Cartesian plane, with some signal.</param>
    /// <param name="backwardLines">Its others.</param>
    public GhostSearch(KSpaceSlice forwardLines, KSpaceSlice backwardLines)
    {
        var peak = Math.Max(forwardLines.Peak(), backwardLines.Peak());
        KSpaceSlice[] both = [forwardLines.DividedBy(peak), backwardLines.DividedBy(peak)];
        coils = Math.Min(MostCoils, forwardLines.Coils);
        if (coils < forwardLines.Coils)
            both = Array.ConvertAll(both, CoilMixing.Compression(both, coils).Apply);

        var lines = ChooseLines(both[0].Grid.Occupied().Columns, both[1].Grid.Occupied().Columns);
        shape = new(Math.Min(MostSamples, forwardLines.Shape.Rows), lines.Length);
        (forward, backward) = (Images(both[0], lines), Images(both[1], lines));
        floor =
            Floor
            * PatchSide
            * PatchSide
            * forward.Concat(backward).Sum(value => value.SquaredMagnitude())
            / shape.Pixels;
    }

    /// <param name="near">What a like image had, which spares the search for a start.</param>
    /// <returns>No phase, unless one clearly helps.</returns>
    public LinePhase Find(LinePhase? near = null)
    {
        var start = near ?? Coarse();
        var place = PatternSearch.Descend(
            new(start.Constant, start.Shift, 0),
            [Vector3.UnitX, Vector3.UnitY / 2],
            (near is null ? 0.3f : 0.1f, 0.003f),
            at => Math.Abs(at.Y) <= LinePhase.LargestShift ? Cost(new(at.X, at.Y)) : double.MaxValue
        );
        var found = new LinePhase(place.X, place.Y);

        // Half a turn more moves an interleaved image by half its field of view, and costs the same.
        var lesser = found with { Constant = MathF.IEEERemainder(found.Constant, MathF.PI) };
        found = near is null && Cost(lesser) < Cost(found) + Convincing ? lesser : found;
        return Cost(found) < Cost(default) - Convincing ? found : default;
    }

    /// <summary>
    /// The acquired lines at their common spacing; only the central ones, if both directions have many there.
    /// </summary>
    private static int[] ChooseLines(bool[] forward, bool[] backward)
    {
        var acquired = Enumerable.Range(0, forward.Length).Where(line => forward[line] || backward[line]).ToList();
        var step = Math.Max(
            1,
            acquired.Aggregate(0, (common, line) => (int)BigInteger.GreatestCommonDivisor(common, line - acquired[0]))
        );
        int[] all = [.. Enumerable.Range(0, forward.Length).Where(line => (line - acquired[0]) % step == 0)];
        int[] central = [.. all.Skip((all.Length - MostSamples) / 2).Take(MostSamples)];
        var fewer = Math.Min(central.Count(line => forward[line]), central.Count(line => backward[line]));
        return fewer >= MostSamples / 4 ? central : all;
    }

    private LinePhase Coarse() =>
        Enumerable
            .Range(-2 * CoarseShift, 4 * CoarseShift + 1)
            .SelectMany(
                _ => Enumerable.Range(-CoarseConstants / 2, CoarseConstants),
                (half, part) => new LinePhase(MathF.Tau * part / CoarseConstants, half / 2f)
            )
            .MinBy(Cost);

    /// <summary>As <c>[pixel][coil]</c>, tapered so that they do not ring into the background.</summary>
    private Complex32[] Images(KSpaceSlice slice, int[] lines)
    {
        var (whole, grid) = (slice.Shape, slice.ToGrid());
        var values = new Complex32[coils * shape.Pixels];
        for (var i = 0; i < values.Length; i++)
        {
            var (coil, pixel) = Math.DivRem(i, shape.Pixels);
            var (row, column) = Math.DivRem(pixel, shape.Columns);
            var taper = float.SinPi((row + 0.5f) / shape.Rows) * float.SinPi((column + 0.5f) / shape.Columns);
            values[i] =
                grid[coil * whole.Pixels + (whole.Rows / 2 - shape.Rows / 2 + row) * whole.Columns + lines[column]]
                * taper;
        }

        Fourier.Inverse(values, shape);
        return [.. values.Select((_, i) => values[i % coils * shape.Pixels + i / coils])];
    }

    [MethodImpl(Simd.Hot)]
    private double Cost(LinePhase phase)
    {
        var turns = new Complex32[shape.Rows];
        for (var row = 0; row < shape.Rows; row++)
            turns[row] = Complex32.FromTurns(phase.TurnsAt(row, shape.Rows));

        Span<Complex32> pixel = stackalloc Complex32[coils];
        Span<Complex32> covariance = stackalloc Complex32[coils * coils];
        double total = 0;
        var patches = 0;
        for (var top = 0; top < shape.Rows; top += PatchSide)
        {
            for (var left = 0; left < shape.Columns; left += PatchSide, patches++)
            {
                covariance.Clear();
                for (var i = 0; i < PatchSide * PatchSide; i++)
                {
                    var row = (top + i / PatchSide) % shape.Rows;
                    var first = (row * shape.Columns + (left + i % PatchSide) % shape.Columns) * coils;
                    for (var coil = 0; coil < coils; coil++)
                    {
                        pixel[coil] = forward[first + coil] + backward[first + coil] * turns[row];
                        for (var other = 0; other <= coil; other++)
                            covariance[coil * coils + other] += pixel[coil] * pixel[other].Conjugate();
                    }
                }

                total += LogDeterminant(covariance);
            }
        }

        return total / patches;
    }

    /// <summary>With the floor on its diagonal, by elimination in its lower triangle.</summary>
    [MethodImpl(Simd.Hot)]
    private double LogDeterminant(Span<Complex32> matrix)
    {
        double product = 1;
        for (var pivot = 0; pivot < coils; pivot++)
        {
            var diagonal = Math.Max(0, matrix[pivot * coils + pivot].Re) + floor;
            product *= diagonal / floor;
            for (var row = pivot + 1; row < coils; row++)
            {
                var factor = matrix[row * coils + pivot] * (float)(1 / diagonal);
                for (var column = pivot + 1; column <= row; column++)
                    matrix[row * coils + column] -= factor * matrix[column * coils + pivot].Conjugate();
            }
        }

        return Math.Log(product);
    }
}
