namespace Pmri.Numerics.Algebra;

internal enum ProductPart
{
    All,

    /// <summary>The tiles on and below the diagonal.</summary>
    Lower,

    /// <summary>The same, of factors that are lower triangular.</summary>
    LowerOfTriangular,
}

/// <summary>
/// The matrix product under calibration and step 2. MathNet's managed one is some fifty times slower.
/// </summary>
internal static unsafe class MatrixProduct
{
    /// <summary><c>C ← C + scale · AᵀB</c>, with <c>A</c> depth × rows and <c>B</c> depth × columns.</summary>
    public static void Add(
        float scale,
        MatrixCorner a,
        MatrixCorner b,
        MatrixCorner c,
        int rows,
        int columns,
        int depth,
        ProductPart part = ProductPart.All
    ) => Simd.Run(new Kernel(scale, a, b, c, rows, columns, depth, part));

    private readonly struct Kernel(
        float scale,
        MatrixCorner a,
        MatrixCorner b,
        MatrixCorner c,
        int rows,
        int columns,
        int depth,
        ProductPart part
    ) : IKernel
    {
        // A panel of B this deep stays in the first-level cache.
        private const int PanelDepth = 128;

        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            for (var k = 0; k < depth; k += PanelDepth)
            {
                var count = Math.Min(PanelDepth, depth - k);
                var lastRow = part == ProductPart.LowerOfTriangular ? Math.Min(rows, k + count) : rows;
                for (var column = 0; column < columns; column += 3 * TV.Lanes)
                {
                    var vectors = Math.Min(3, (columns - column + TV.Lanes - 1) / TV.Lanes);
                    for (var row = part == ProductPart.All ? 0 : column & ~3; row < lastRow; row += 4)
                    {
                        float* left = a.Start + k * a.Stride + row;
                        float* right = b.Start + k * b.Stride + column;
                        float* target = c.Start + row * c.Stride + column;
                        if (vectors == 2)
                            NarrowTile<TV>(left, right, target, count);
                        else
                            Tile<TV>(left, right, target, count, vectors);
                    }
                }
            }

            return 0;
        }

        [MethodImpl(Simd.Hot)]
        private void Tile<TV>(float* left, float* right, float* target, int count, int vectors)
            where TV : unmanaged, ISimd<TV>
        {
            TV c00 = default,
                c01 = default,
                c02 = default,
                c10 = default,
                c11 = default,
                c12 = default;
            TV c20 = default,
                c21 = default,
                c22 = default,
                c30 = default,
                c31 = default,
                c32 = default;
            nint second = vectors > 1 ? TV.Lanes : 0;
            nint third = vectors > 2 ? 2 * TV.Lanes : 0;
            nint leftStride = a.Stride;
            nint rightStride = b.Stride;
            for (; count > 0; count--, left += leftStride, right += rightStride)
            {
                TV b0 = TV.Load(right);
                TV b1 = TV.Load(right + second);
                TV b2 = TV.Load(right + third);
                TV x = TV.Of(left[0]);
                c00 = TV.MulAdd(x, b0, c00);
                c01 = TV.MulAdd(x, b1, c01);
                c02 = TV.MulAdd(x, b2, c02);
                x = TV.Of(left[1]);
                c10 = TV.MulAdd(x, b0, c10);
                c11 = TV.MulAdd(x, b1, c11);
                c12 = TV.MulAdd(x, b2, c12);
                x = TV.Of(left[2]);
                c20 = TV.MulAdd(x, b0, c20);
                c21 = TV.MulAdd(x, b1, c21);
                c22 = TV.MulAdd(x, b2, c22);
                x = TV.Of(left[3]);
                c30 = TV.MulAdd(x, b0, c30);
                c31 = TV.MulAdd(x, b1, c31);
                c32 = TV.MulAdd(x, b2, c32);
            }

            AddColumn(target, c00, c10, c20, c30);
            if (vectors > 1)
                AddColumn(target + second, c01, c11, c21, c31);
            if (vectors > 2)
                AddColumn(target + third, c02, c12, c22, c32);
        }

        /// <summary>The same for two vectors, which is all that a cell of a series has.</summary>
        [MethodImpl(Simd.Hot)]
        private void NarrowTile<TV>(float* left, float* right, float* target, int count)
            where TV : unmanaged, ISimd<TV>
        {
            TV c00 = default,
                c01 = default,
                c10 = default,
                c11 = default;
            TV c20 = default,
                c21 = default,
                c30 = default,
                c31 = default;
            nint leftStride = a.Stride;
            nint rightStride = b.Stride;
            for (; count > 0; count--, left += leftStride, right += rightStride)
            {
                TV b0 = TV.Load(right);
                TV b1 = TV.Load(right + TV.Lanes);
                TV x = TV.Of(left[0]);
                c00 = TV.MulAdd(x, b0, c00);
                c01 = TV.MulAdd(x, b1, c01);
                x = TV.Of(left[1]);
                c10 = TV.MulAdd(x, b0, c10);
                c11 = TV.MulAdd(x, b1, c11);
                x = TV.Of(left[2]);
                c20 = TV.MulAdd(x, b0, c20);
                c21 = TV.MulAdd(x, b1, c21);
                x = TV.Of(left[3]);
                c30 = TV.MulAdd(x, b0, c30);
                c31 = TV.MulAdd(x, b1, c31);
            }

            AddColumn(target, c00, c10, c20, c30);
            AddColumn(target + TV.Lanes, c01, c11, c21, c31);
        }

        [MethodImpl(Simd.Inline)]
        private void AddColumn<TV>(float* target, TV r0, TV r1, TV r2, TV r3)
            where TV : unmanaged, ISimd<TV>
        {
            var factor = TV.Of(scale);
            TV.Store(target, TV.MulAdd(factor, r0, TV.Load(target)));
            TV.Store(target + c.Stride, TV.MulAdd(factor, r1, TV.Load(target + c.Stride)));
            TV.Store(target + 2 * c.Stride, TV.MulAdd(factor, r2, TV.Load(target + 2 * c.Stride)));
            TV.Store(target + 3 * c.Stride, TV.MulAdd(factor, r3, TV.Load(target + 3 * c.Stride)));
        }
    }
}
