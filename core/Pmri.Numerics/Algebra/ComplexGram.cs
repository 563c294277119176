namespace Pmri.Numerics.Algebra;

/// <summary>
/// Complex least squares in real arithmetic, on matrices whose columns alternate real and imaginary parts.
/// </summary>
internal static class ComplexGram
{
    /// <summary>
    /// Adds <paramref name="weight"/> times the Gram matrix of the same data multiplied by <c>i</c>.
    /// At a weight of one the result is the complex Gram matrix, written in reals.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void AddQuarterTurn(Matrix gram, float weight)
    {
        for (var i = 0; i < gram.Rows; i += 2)
        {
            Span<float> upper = gram.Row(i);
            Span<float> lower = gram.Row(i + 1);
            for (var j = 0; j < upper.Length; j += 2)
            {
                (upper[j], lower[j + 1]) = (upper[j] + weight * lower[j + 1], lower[j + 1] + weight * upper[j]);
                (upper[j + 1], lower[j]) = (upper[j + 1] - weight * lower[j], lower[j] - weight * upper[j + 1]);
            }
        }
    }

    /// <summary>
    /// The complex-linear weights (sources × targets) that best predict the last columns of <paramref name="data"/>
    /// from the first <paramref name="sources"/>, with a ridge given as a share of the mean diagonal.
    /// </summary>
    public static Matrix Regress(Matrix data, int sources, float ridge, CancellationToken cancellation)
    {
        using var gram = data.Gram();
        AddQuarterTurn(gram, 1);
        using Matrix normal = new(sources, sources);
        using Matrix right = new(sources, data.Columns - sources);
        for (var i = 0; i < sources; i++)
        {
            gram.Row(i)[..sources].CopyTo(normal.Row(i));
            gram.Row(i)[sources..].CopyTo(right.Row(i));
        }

        normal.AddToDiagonal((float)(ridge * normal.Trace() / sources));
        using var inverse = PositiveDefinite.Invert(normal, cancellation);
        return Matrix.TransposeTimes(inverse, right);
    }
}
