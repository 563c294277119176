namespace Pmri.Numerics.Algebra;

/// <summary>A real matrix in rows, zero-padded for the vector kernels.</summary>
internal sealed unsafe class Matrix : IDisposable
{
    private readonly FloatBuffer buffer;

    /// <param name="rows">Its rows.</param>
    /// <param name="columns">Its columns.</param>
    /// <param name="padsRows">Products and transposes work on whole tiles, so a matrix without this is only a
    /// table.</param>
    public Matrix(int rows, int columns, bool padsRows = true)
    {
        Rows = rows;
        Columns = columns;
        Stride = Simd.Pad(columns) | Simd.MaxLanes;
        buffer = new FloatBuffer((long)(padsRows ? Simd.Pad(rows) : rows) * Stride);
    }

    public int Rows { get; }

    public int Columns { get; }

    public int Stride { get; }

    public Span<float> Span => buffer.Span;

    public ref float this[int row, int column]
    {
        [MethodImpl(Simd.Inline)]
        get => ref buffer.Start[(nint)row * Stride + column];
    }

    /// <summary><c>aᵀ b</c>.</summary>
    public static Matrix TransposeTimes(Matrix a, Matrix b)
    {
        var product = new Matrix(a.Columns, b.Columns);
        MatrixProduct.Add(1, a.At(0, 0), b.At(0, 0), product.At(0, 0), a.Columns, b.Columns, a.Rows);
        return product;
    }

    [MethodImpl(Simd.Inline)]
    public MatrixCorner At(int row, int column) => new(buffer.Start + (nint)row * Stride + column, Stride);

    [MethodImpl(Simd.Inline)]
    public Span<float> Row(int row) => new(At(row, 0).Start, Columns);

    /// <summary><c>AᵀA</c>. Declaring <c>A</c> lower triangular skips its zeros.</summary>
    public Matrix Gram(bool lowerTriangular = false)
    {
        var gram = new Matrix(Columns, Columns);
        MatrixProduct.Add(
            1,
            At(0, 0),
            At(0, 0),
            gram.At(0, 0),
            Columns,
            Columns,
            Rows,
            lowerTriangular ? ProductPart.LowerOfTriangular : ProductPart.Lower
        );
        gram.MirrorLower();
        return gram;
    }

    /// <summary>Completes a symmetric product of which only <see cref="ProductPart.Lower"/> was computed.</summary>
    public void MirrorLower() => TransposeInto(this, lowerOnly: true);

    public Matrix Transposed()
    {
        var transposed = new Matrix(Columns, Rows);
        TransposeInto(transposed, lowerOnly: false);
        return transposed;
    }

    public void TransposeInto(Matrix destination) => TransposeInto(destination, lowerOnly: false);

    public void AddToDiagonal(float value)
    {
        for (var i = 0; i < Rows; i++)
            this[i, i] += value;
    }

    public double Trace() => Enumerable.Range(0, Rows).Sum(i => (double)this[i, i]);

    public void Dispose() => buffer.Dispose();

    private void TransposeInto(Matrix destination, bool lowerOnly) =>
        Simd.Run(new Transposition(this, destination, lowerOnly));

    private readonly struct Transposition(Matrix source, Matrix destination, bool lowerOnly) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            for (var row = 0; row < source.Rows; row += TV.Lanes)
            {
                for (var column = 0; column < (lowerOnly ? row : source.Columns); column += TV.Lanes)
                {
                    TV.Transpose(
                        source.At(row, column).Start,
                        source.Stride,
                        destination.At(column, row).Start,
                        destination.Stride
                    );
                }
            }

            return 0;
        }
    }
}

/// <summary>The top-left element of a block of a matrix.</summary>
internal readonly unsafe struct MatrixCorner(float* start, nint stride)
{
    public readonly float* Start = start;
    public readonly nint Stride = stride;
}
