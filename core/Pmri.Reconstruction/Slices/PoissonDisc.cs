using Pmri.Numerics.Scalars;

namespace Pmri.Reconstruction.Slices;

/// <summary>
/// A variable-density Poisson disc. The grid's points are tried in a seeded order, and each that is taken bars those
/// within its radius. The radii are scaled until just enough are taken.
/// </summary>
internal sealed class PoissonDisc
{
    /// <summary>The radius at the edge of k-space, as a multiple of that at the centre.</summary>
    private const double Growth = 3;

    private const int Bisections = 14;

    private readonly Shape shape;
    private readonly int[] order;
    private readonly double scale;

    /// <param name="shape">The grid.</param>
    /// <param name="centre">The points that are taken in any case, and bar nothing.</param>
    /// <param name="count">How many more to take.</param>
    /// <param name="seed">Decides their order.</param>
    public PoissonDisc(Shape shape, bool[] centre, int count, int seed)
    {
        this.shape = shape;
        order = [.. Enumerable.Range(0, shape.Pixels).Where(point => !centre[point])];
        new SeededRandom(seed).Shuffle(order);

        var tooWide = Math.Sqrt(2.0 * shape.Pixels / count);
        for (var step = 0; step < Bisections; step++)
        {
            var middle = (scale + tooWide) / 2;
            if (Throw(middle, count).Count == count)
                scale = middle;
            else
                tooWide = middle;
        }

        Mask = [.. centre];
        Throw(scale, count).ForEach(point => Mask[point] = true);
    }

    public bool[] Mask { get; }

    /// <summary>No point that was taken after this one lies nearer to it.</summary>
    public double Radius(int point) => scale * Spread(point);

    private double Spread(int point)
    {
        var (row, column) = Math.DivRem(point, shape.Columns);
        var down = 2.0 * (row - shape.Rows / 2) / shape.Rows;
        var across = 2.0 * (column - shape.Columns / 2) / shape.Columns;
        return 1 + (Growth - 1) * Math.Sqrt(down * down + across * across);
    }

    [MethodImpl(Simd.Hot)]
    private List<int> Throw(double tried, int most)
    {
        var barred = new bool[shape.Pixels];
        List<int> taken = [];
        for (var next = 0; next < order.Length && taken.Count < most; next++)
        {
            if (barred[order[next]])
                continue;
            taken.Add(order[next]);
            Bar(barred, order[next], tried * Spread(order[next]));
        }
        return taken;
    }

    [MethodImpl(Simd.Hot)]
    private void Bar(bool[] barred, int point, double radius)
    {
        var (row, column) = Math.DivRem(point, shape.Columns);
        var reach = (int)radius;
        for (var y = Math.Max(0, row - reach); y <= Math.Min(shape.Rows - 1, row + reach); y++)
        {
            for (var x = Math.Max(0, column - reach); x <= Math.Min(shape.Columns - 1, column + reach); x++)
                barred[y * shape.Columns + x] |= (y - row) * (y - row) + (x - column) * (x - column) < radius * radius;
        }
    }
}
