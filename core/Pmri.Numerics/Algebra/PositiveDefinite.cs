namespace Pmri.Numerics.Algebra;

/// <summary>Symmetric positive definite matrices, through a blocked Cholesky factorisation.</summary>
internal static class PositiveDefinite
{
    /// <summary>The inverse. The matrix itself is overwritten by its factor.</summary>
    [MethodImpl(Simd.Hot)]
    public static Matrix Invert(Matrix matrix, CancellationToken cancellation)
    {
        var n = matrix.Rows;
        var smallestPivot = (float)(1e-7 * matrix.Trace() / n) + 1e-30f;

        // The row operations that turn A = UᵀU into U turn the identity into U⁻ᵀ.
        using var lower = new Matrix(n, n);
        lower.AddToDiagonal(1);
        for (var first = 0; first < n; first += Simd.MaxLanes)
        {
            cancellation.ThrowIfCancellationRequested();
            var end = Math.Min(n, first + Simd.MaxLanes);
            MatrixProduct.Add(
                -1,
                matrix.At(0, first),
                matrix.At(0, first),
                matrix.At(first, first),
                end - first,
                n - first,
                first
            );
            MatrixProduct.Add(-1, matrix.At(0, first), lower.At(0, 0), lower.At(first, 0), end - first, first, first);
            for (var i = first; i < end; i++)
            {
                Span<float> factorRow = matrix.Row(i)[first..];
                Span<float> inverseRow = lower.Row(i)[..end];
                var pivot = 1 / MathF.Sqrt(Math.Max(matrix[i, i], smallestPivot));
                Reals.Scale(pivot, factorRow);
                Reals.Scale(pivot, inverseRow);
                for (var below = i + 1; below < end; below++)
                {
                    Reals.AddScaled(-matrix[i, below], factorRow, matrix.Row(below)[first..]);
                    Reals.AddScaled(-matrix[i, below], inverseRow, lower.Row(below));
                }
            }
        }

        return lower.Gram(lowerTriangular: true);
    }

    /// <summary>The largest eigenvalue, by power iteration.</summary>
    public static float LargestEigenvalue(Matrix matrix)
    {
        float[] vector = new float[matrix.Rows];
        float[] product = new float[matrix.Rows];
        var strongest = 0;
        for (var i = 1; i < matrix.Rows; i++)
            strongest = matrix[i, i] > matrix[strongest, strongest] ? i : strongest;
        vector[strongest] = 1;
        float length = 0;
        for (var iteration = 0; iteration < 12; iteration++)
        {
            for (var i = 0; i < matrix.Rows; i++)
                product[i] = (float)Reals.Dot(matrix.Row(i), vector);
            length = (float)Math.Sqrt(Reals.Dot(product, product));
            if (length == 0)
                break;
            Reals.Combine(1 / length, product, 0, vector);
        }

        return length;
    }
}
