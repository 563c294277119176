namespace Pmri.Numerics.Algebra;

/// <summary>
/// The proximal map of the nuclear norm: every singular value falls by a threshold, to no less than zero.
/// It decomposes the Gram matrix of the shorter side, in double so that small singular values survive the squaring.
/// </summary>
internal sealed unsafe class SingularValueShrinkage : IDisposable
{
    private readonly Shape shape;
    private readonly int shorter;
    private readonly int longer;
    private readonly SymmetricEigen eigen;
    private readonly Matrix wide;
    private readonly Matrix removed;
    private readonly Matrix shrunk;
    private readonly double[] precise;

    public SingularValueShrinkage(Shape shape)
    {
        this.shape = shape;
        shorter = Math.Min(shape.Rows, shape.Columns);
        longer = Math.Max(shape.Rows, shape.Columns);
        eigen = new SymmetricEigen(shorter);
        wide = new Matrix(shorter, longer);
        removed = new Matrix(shorter, shorter);
        shrunk = new Matrix(shorter, longer);
        precise = GC.AllocateUninitializedArray<double>(shape.Pixels);
    }

    /// <returns>The nuclear norm of the result.</returns>
    [MethodImpl(Simd.Hot)]
    public double Apply(ReadOnlySpan<float> image, float threshold, Span<float> result, CancellationToken cancellation)
    {
        var (across, along) = shape.Rows <= shape.Columns ? (shape.Columns, 1) : (1, shape.Columns);
        fixed (double* rows = precise)
        {
            for (var i = 0; i < shorter; i++)
            {
                for (var j = 0; j < longer; j++)
                    rows[i * longer + j] = wide[i, j] = image[i * across + j * along];
                for (var k = 0; k <= i; k++)
                    eigen.Input[i * shorter + k] = Doubles.Dot(rows + i * longer, rows + k * longer, longer);
            }
        }

        eigen.Solve(cancellation);

        // Subtracting what is removed, U min(1, τ/σ) Uᵀ Y, keeps rounding in U away from the large singular values.
        double nuclearNorm = 0;
        for (var i = 0; i < shorter; i++)
        {
            var singularValue = Math.Sqrt(Math.Max(0, eigen.Values[i]));
            nuclearNorm += Math.Max(0, singularValue - threshold);
            Reals.Scale(
                singularValue > threshold ? (float)Math.Sqrt(threshold / singularValue) : 1,
                eigen.Vectors.Row(i)
            );
        }

        removed.Span.Clear();
        MatrixProduct.Add(
            1,
            eigen.Vectors.At(0, 0),
            eigen.Vectors.At(0, 0),
            removed.At(0, 0),
            shorter,
            shorter,
            shorter
        );
        wide.Span.CopyTo(shrunk.Span);
        MatrixProduct.Add(-1, removed.At(0, 0), wide.At(0, 0), shrunk.At(0, 0), shorter, longer, shorter);
        for (var i = 0; i < shorter; i++)
        {
            for (var j = 0; j < longer; j++)
                result[i * across + j * along] = nuclearNorm == 0 ? 0 : shrunk[i, j];
        }

        return nuclearNorm;
    }

    public void Dispose()
    {
        eigen.Dispose();
        wide.Dispose();
        removed.Dispose();
        shrunk.Dispose();
    }
}
