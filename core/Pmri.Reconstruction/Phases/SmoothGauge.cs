using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Pmri.Reconstruction.Phases;

/// <summary>
/// Each cell's direction is known only up to a phase. This chooses the phases that make neighbours differ least.
/// A reference coil would put a pole wherever its own signal vanishes; this choice has none.
/// </summary>
internal static class SmoothGauge
{
    /// <summary>The least weight of a link, as a share of the largest: it ties dark regions in.</summary>
    private const double Floor = 1e-3;

    /// <param name="directions">Unit vectors on a square grid, in rows. They are turned in place.</param>
    /// <param name="strengths">How much signal stands behind each.</param>
    /// <param name="side">The grid's side.</param>
    public static void Apply(Complex[][] directions, double[] strengths, int side)
    {
        AlignOutwards(directions, side);
        SpreadTwist(directions, strengths, side);
        FixCommonPhase(directions, strengths);
    }

    public static Complex Inner(Complex[] a, Complex[] b)
    {
        var sum = Complex.Zero;
        for (var i = 0; i < a.Length; i++)
            sum += Complex.Conjugate(a[i]) * b[i];
        return sum;
    }

    /// <summary>
    /// Along the middle column and then along each row. This leaves every link's angle small, so none wraps.
    /// </summary>
    private static void AlignOutwards(Complex[][] directions, int side)
    {
        var middle = side / 2;
        AlignLine(start: middle, step: side);
        for (var row = 0; row < side; row++)
            AlignLine(start: row * side, step: 1);

        void AlignLine(int start, int step)
        {
            for (var i = middle + 1; i < side; i++)
                Align(start + i * step, start + (i - 1) * step);
            for (var i = middle - 1; i >= 0; i--)
                Align(start + i * step, start + (i + 1) * step);
        }

        void Align(int cell, int neighbour) =>
            Turn(directions[cell], -Inner(directions[neighbour], directions[cell]).Phase);
    }

    /// <summary>
    /// The least-squares fit of one phase a cell to the angles of all links: a weighted Poisson problem.
    /// </summary>
    private static void SpreadTwist(Complex[][] directions, double[] strengths, int side)
    {
        var cells = directions.Length;
        var strongest = strengths.Max() + double.Epsilon;
        var laplacian = Matrix<double>.Build.DenseDiagonal(cells, cells, 1e-9);
        var divergence = MathNet.Numerics.LinearAlgebra.Vector<double>.Build.Dense(cells);
        for (var cell = 0; cell < cells; cell++)
        {
            if (cell % side < side - 1)
                Link(cell, cell + 1);
            if (cell + side < cells)
                Link(cell, cell + side);
        }

        var phases = laplacian.Cholesky().Solve(divergence);
        for (var cell = 0; cell < cells; cell++)
            Turn(directions[cell], -phases[cell]);

        void Link(int from, int to)
        {
            var weight = Math.Min(strengths[from], strengths[to]) / strongest + Floor;
            var angle = Inner(directions[from], directions[to]).Phase;
            laplacian[from, from] += weight;
            laplacian[to, to] += weight;
            laplacian[from, to] -= weight;
            laplacian[to, from] -= weight;
            divergence[to] += weight * angle;
            divergence[from] -= weight * angle;
        }
    }

    /// <summary>
    /// Gives the first live coil a mean phase of zero where it is strong. The strongest coil would not do: which that
    /// is can change from echo to echo.
    /// </summary>
    private static void FixCommonPhase(Complex[][] directions, double[] strengths)
    {
        var means = new Complex[directions[0].Length];
        foreach (var (direction, strength) in directions.Zip(strengths))
        {
            for (var coil = 0; coil < means.Length; coil++)
                means[coil] += strength * Math.Pow(direction[coil].Magnitude, 2) * direction[coil];
        }

        var live = 0.02 * means.Max(mean => mean.Magnitude);
        var common = Array.Find(means, mean => mean.Magnitude > live).Phase;
        Array.ForEach(directions, direction => Turn(direction, -common));
    }

    private static void Turn(Complex[] direction, double angle)
    {
        var factor = Complex.FromPolarCoordinates(1, angle);
        for (var i = 0; i < direction.Length; i++)
            direction[i] *= factor;
    }
}
