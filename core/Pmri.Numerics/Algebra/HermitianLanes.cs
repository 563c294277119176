namespace Pmri.Numerics.Algebra;

/// <summary>
/// Small complex matrices side by side, one in each lane. Outside it, entry <c>(i, j)</c> of a matrix lies at
/// <c>j · Pad(size) + i</c>, with all imaginary parts after the real ones.
/// </summary>
internal sealed unsafe class HermitianLanes(int size) : IDisposable
{
    public const int Count = Simd.MaxLanes;

    private readonly FloatBuffer buffer = new((long)Count * LengthOf(size));

    public int Size => size;

    /// <summary>Floats from one column to the next.</summary>
    public nint ColumnStep { get; } = Count * Simd.Pad(size);

    /// <summary>Floats from a real part to its imaginary part.</summary>
    public nint Imaginary { get; } = (nint)Count * Simd.Pad(size) * size;

    public Span<float> Span => buffer.Span;

    /// <summary>
    /// The floats of one matrix, with room for the whole tiles that <see cref="MatrixProduct"/> writes.
    /// </summary>
    public static int LengthOf(int size) => (2 * size + 3 & ~3) * Simd.Pad(size);

    /// <summary>The real parts of one entry, for all lanes.</summary>
    [MethodImpl(Simd.Inline)]
    public float* At(int row, int column) => buffer.Start + column * ColumnStep + row * Count;

    /// <summary>Takes <see cref="Count"/> matrices that lie one after another.</summary>
    public void Load(float* matrices) => Simd.Run(new Transposition(matrices, buffer.Start, Count, LengthOf(size)));

    /// <summary>The reverse of <see cref="Load"/>.</summary>
    public void Store(float* matrices) => Simd.Run(new Transposition(buffer.Start, matrices, LengthOf(size), Count));

    [MethodImpl(Simd.Hot)]
    public void Traces(Span<float> traces)
    {
        traces.Clear();
        for (var i = 0; i < size; i++)
            Reals.AddScaled(1, new(At(i, i), Count), traces);
    }

    /// <summary>Adds a number, and a share of each matrix's own trace, to the diagonals.</summary>
    [MethodImpl(Simd.Hot)]
    public void AddToDiagonal(float number, float shareOfTrace)
    {
        Span<float> added = stackalloc float[Count];
        Traces(added);
        foreach (ref var value in added)
            value = number + shareOfTrace * value;
        for (var i = 0; i < size; i++)
            Reals.AddScaled(1, added, new(At(i, i), Count));
    }

    /// <summary><c>A ← PAP</c>, where both are Hermitian.</summary>
    public void Sandwich(HermitianLanes outer, HermitianLanes scratch)
    {
        Simd.Run(new Product(this, outer, scratch, isHermitian: false));
        Simd.Run(new Product(outer, scratch, this, isHermitian: true));
    }

    public void Dispose() => buffer.Dispose();

    private readonly struct Transposition(float* source, float* target, int rows, int columns) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            for (nint row = 0; row < rows; row += TV.Lanes)
            {
                for (nint column = 0; column < columns; column += TV.Lanes)
                    TV.Transpose(source + row * columns + column, columns, target + column * rows + row, rows);
            }

            return 0;
        }
    }

    /// <summary><c>C ← AᴴB</c>. Of a Hermitian product, only one half is worked out.</summary>
    private readonly struct Product(HermitianLanes a, HermitianLanes b, HermitianLanes c, bool isHermitian) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            for (var lane = 0; lane < Count; lane += TV.Lanes)
            {
                for (var column = 0; column < c.Size; column++)
                {
                    for (var row = isHermitian ? column : 0; row < c.Size; row++)
                        SetEntry<TV>(row, column, lane);
                }
            }

            return 0;
        }

        [MethodImpl(Simd.Inline)]
        private void SetEntry<TV>(int row, int column, int lane)
            where TV : unmanaged, ISimd<TV>
        {
            var im = c.Imaginary;
            float* left = a.At(0, row) + lane;
            float* right = b.At(0, column) + lane;
            TV reRe = default;
            TV imIm = default;
            TV reIm = default;
            TV imRe = default;
            for (var end = left + c.Size * Count; left < end; left += Count, right += Count)
            {
                reRe = TV.MulAdd(TV.Load(left), TV.Load(right), reRe);
                imIm = TV.MulAdd(TV.Load(left + im), TV.Load(right + im), imIm);
                reIm = TV.MulAdd(TV.Load(left), TV.Load(right + im), reIm);
                imRe = TV.MulAdd(TV.Load(left + im), TV.Load(right), imRe);
            }

            TV.Store(c.At(row, column) + lane, reRe + imIm);
            TV.Store(c.At(row, column) + lane + im, reIm - imRe);
            if (!isHermitian)
                return;
            TV.Store(c.At(column, row) + lane, reRe + imIm);
            TV.Store(c.At(column, row) + lane + im, row == column ? default : imRe - reIm);
        }
    }
}
