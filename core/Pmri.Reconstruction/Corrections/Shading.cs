using System.Diagnostics.CodeAnalysis;
using Pmri.Numerics.Algebra;

namespace Pmri.Reconstruction.Corrections;

/// <summary>
/// The smooth brightness that surface coils give an image or a volume, estimated from the image alone. Its logarithm is
/// a polynomial whose slopes are fitted to the image's. The fit is robust, so the edges of anatomy count for little.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public sealed class Shading
{
    /// <summary>The image is fitted in cells, at most so many along an axis.</summary>
    public const int MostCells = 64;

    private const int Degree = 4;
    private const int Rounds = 8;

    /// <summary>A cell is in the object if it has this share of a bright one's magnitude.</summary>
    private const float InObject = 0.1f;

    /// <summary>As a share of the mean diagonal. It keeps the polynomial calm where there is no object.</summary>
    private const float Ridge = 1e-4f;

    private readonly (int Plane, int Row, int Column)[] powers;
    private float[] coefficients;
    private (float Least, float Most, float Mean) inObject;

    private Shading(bool isVolume)
    {
        powers =
        [
            .. from plane in Enumerable.Range(0, isVolume ? Degree + 1 : 1)
            from row in Enumerable.Range(0, Degree + 1 - plane)
            from column in Enumerable.Range(0, Degree + 1 - plane - row)
            where plane + row + column > 0
            select (plane, row, column),
        ];
        coefficients = new float[powers.Length];
    }

    /// <param name="planes">Magnitudes: one image, or planes that are evenly spread over a volume.</param>
    /// <param name="shape">Of each.</param>
    public static Shading Of(IReadOnlyList<float[]> planes, Shape shape)
    {
        var most = planes.Count > 1 ? MostCells / 2 : MostCells;
        var grid = new Shape(Math.Min(most, shape.Rows), Math.Min(most, shape.Columns));
        float[] cells = [.. planes.SelectMany(plane => InCells(plane, shape, grid))];
        var least = InObject * cells.Order().ElementAt(cells.Length * 98 / 100);
        var shading = new Shading(isVolume: planes.Count > 1);
        var terms = cells.Select((value, cell) => value > least ? TermsOf(cell) : null).ToArray();

        (int Step, int Length)[] axes = [(1, grid.Columns), (grid.Columns, grid.Rows), (grid.Pixels, planes.Count)];
        List<Slope> slopes =
        [
            .. from axis in axes
            from cell in Enumerable.Range(0, cells.Length)
            let next = cell + axis.Step
            where cell / axis.Step % axis.Length < axis.Length - 1 && terms[cell] is not null && terms[next] is not null
            select new Slope(
                [.. terms[next]!.Zip(terms[cell]!, (a, b) => a - b)],
                MathF.Log(cells[next] / cells[cell])
            ),
        ];
        if (slopes.Count <= 4 * shading.powers.Length)
            return shading;

        for (var round = 0; round < Rounds; round++)
            shading.Refit(slopes);
        var logarithms = terms.OfType<float[]>().Select(own => (float)Reals.Dot(own, shading.coefficients)).ToList();
        shading.inObject = (logarithms.Min(), logarithms.Max(), logarithms.Average());
        return shading;

        float[] TermsOf(int cell) =>
            shading.Terms(
                Place(cell / grid.Pixels, planes.Count),
                Place(cell % grid.Pixels / grid.Columns, grid.Rows),
                Place(cell % grid.Columns, grid.Columns)
            );
    }

    /// <summary>
    /// What each pixel of one of so many planes is to be multiplied by. In the object that averages one.
    /// </summary>
    public float[] Gains(int plane, int planes, Shape shape)
    {
        var gains = new float[shape.Pixels];
        for (var i = 0; i < gains.Length; i++)
        {
            var terms = Terms(
                Place(plane, planes),
                Place(i / shape.Columns, shape.Rows),
                Place(i % shape.Columns, shape.Columns)
            );
            gains[i] = MathF.Exp(
                inObject.Mean - Math.Clamp((float)Reals.Dot(terms, coefficients), inObject.Least, inObject.Most)
            );
        }

        return gains;
    }

    /// <summary>From −1 to 1.</summary>
    private static float Place(int index, int length) => (2f * index + 1) / length - 1;

    private static float[] InCells(float[] image, Shape shape, Shape grid)
    {
        var (sums, counts) = (new float[grid.Pixels], new int[grid.Pixels]);
        for (var i = 0; i < image.Length; i++)
        {
            var cell =
                i / shape.Columns * grid.Rows / shape.Rows * grid.Columns
                + i % shape.Columns * grid.Columns / shape.Columns;
            sums[cell] += image[i];
            counts[cell]++;
        }

        return [.. sums.Zip(counts, (sum, count) => sum / count)];
    }

    private static float Chebyshev(int degree, float x) =>
        degree < 2 ? (degree == 0 ? 1 : x) : 2 * x * Chebyshev(degree - 1, x) - Chebyshev(degree - 2, x);

    private float[] Terms(float plane, float row, float column) =>
        Array.ConvertAll(powers, power =>
            Chebyshev(power.Plane, plane) * Chebyshev(power.Row, row) * Chebyshev(power.Column, column)
        );

    /// <summary>One round of least squares under Cauchy's weights, whose scale is the median misfit.</summary>
    private void Refit(List<Slope> slopes)
    {
        var misfits = slopes.ConvertAll(slope =>
            Math.Abs(slope.OfImage - (float)Reals.Dot(slope.OfTerms, coefficients))
        );
        var scale = Math.Max(1e-4f, misfits.Order().ElementAt(misfits.Count / 2));
        using var normal = new Matrix(powers.Length, powers.Length);
        var wanted = new float[powers.Length];
        foreach (var (slope, misfit) in slopes.Zip(misfits))
        {
            var weight = 1 / (1 + misfit * misfit / (scale * scale));
            Reals.AddScaled(weight * slope.OfImage, slope.OfTerms, wanted);
            for (var term = 0; term < powers.Length; term++)
                Reals.AddScaled(weight * slope.OfTerms[term], slope.OfTerms, normal.Row(term));
        }

        normal.AddToDiagonal((float)(Ridge * normal.Trace() / powers.Length));
        using var inverse = PositiveDefinite.Invert(normal, CancellationToken.None);
        coefficients = [.. powers.Select((_, term) => (float)Reals.Dot(inverse.Row(term), wanted))];
    }

    /// <summary>The change from a cell to its neighbour.</summary>
    private sealed record Slope(float[] OfTerms, float OfImage);
}
