using MathNet.Numerics.LinearAlgebra;
using Matrix = Pmri.Numerics.Algebra.Matrix;

namespace Pmri.Reconstruction.Corrections;

/// <summary>
/// Brings a line's samples from wherever they lie along it to the grid. Of all objects within the field of view that
/// the widest spacing encodes, it takes the faintest that fits them, and cuts that to the grid's field of view.
/// </summary>
internal sealed class Regridding : IDisposable
{
    /// <summary>The fit takes the cube of this in time.</summary>
    public const int MostUnevenSamples = 2048;

    /// <summary>A sample this near to a point of the grid, in steps, is on it.</summary>
    public const float Exact = 0.002f;

    /// <summary>Keeps the crowded samples at the foot of a ramp from amplifying noise.</summary>
    private const double Ridge = 1e-3;

    private readonly float[] positions;
    private readonly int length;

    /// <summary>From each sample to each point; null if the samples lie on the grid.</summary>
    private readonly Matrix? weights;

    /// <param name="positions">Of two or more samples, in steps of the grid from its centre, rising or falling.</param>
    /// <param name="length">Of the grid.</param>
    public Regridding(float[] positions, int length)
    {
        (this.positions, this.length) = (positions, length);
        var (narrowest, widest) = Spacings(positions);
        var isEven = widest - narrowest < Exact;
        if (isEven && Math.Abs(widest - 1) < Exact && Array.TrueForAll(positions, IsOnGrid))
            return;
        if (positions.Length > (isEven ? 4 : 1) * MostUnevenSamples)
            throw new InvalidInputException(
                Invariant($"a line of {positions.Length:N0} samples is too long to regrid.")
            );

        var found = Matrix<double>.Build.Dense(positions.Length, length, (sample, point) =>
            Math.Min(1, widest) * Sinc((positions[sample] - (point - length / 2)) / Math.Max(1, widest))
        );
        if (!isEven)
        {
            var likeness = Matrix<double>.Build.Dense(positions.Length, positions.Length, (one, other) =>
                one == other ? 1 : Sinc((positions[one] - positions[other]) / widest) / (1 + Ridge)
            );
            found = likeness.Cholesky().Solve(found);
        }

        weights = new(positions.Length, length);
        foreach (var (sample, point, weight) in found.EnumerateIndexed())
            weights[sample, point] = (float)weight;

        static bool IsOnGrid(float position) => Math.Abs(position - MathF.Round(position)) < 5 * Exact;
    }

    public static (double Narrowest, double Widest) Spacings(ReadOnlySpan<float> positions)
    {
        var (narrowest, widest) = (double.MaxValue, 0.0);
        for (var i = 1; i < positions.Length; i++)
        {
            double spacing = Math.Abs(positions[i] - positions[i - 1]);
            (narrowest, widest) = (Math.Min(narrowest, spacing), Math.Max(widest, spacing));
        }

        return (narrowest, widest);
    }

    /// <summary>From <c>[coil][sample]</c> to <c>[coil][point]</c>.</summary>
    [MethodImpl(Simd.Hot)]
    public Complex32[] Apply(ReadOnlySpan<Complex32> samples)
    {
        var count = positions.Length;
        var coils = samples.Length / count;
        var line = new Complex32[coils * length];
        if (weights is null)
        {
            for (var i = 0; i < samples.Length; i++)
            {
                var point = (int)MathF.Round(positions[i % count]) + length / 2;
                if ((uint)point < length)
                    line[i / count * length + point] = samples[i];
            }

            return line;
        }

        using var parts = new Matrix(count, 2 * coils);
        for (var i = 0; i < samples.Length; i++)
            (parts[i % count, i / count * 2], parts[i % count, i / count * 2 + 1]) = samples[i];
        using var mixed = Matrix.TransposeTimes(parts, weights);
        for (var i = 0; i < line.Length; i++)
            line[i] = new(mixed[i / length * 2, i % length], mixed[i / length * 2 + 1, i % length]);
        return line;
    }

    public void Dispose() => weights?.Dispose();

    private static double Sinc(double x) => Math.Abs(x) < 1e-9 ? 1 : double.SinPi(x) / (Math.PI * x);
}
