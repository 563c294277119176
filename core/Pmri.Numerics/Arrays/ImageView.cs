namespace Pmri.Numerics.Arrays;

/// <summary>
/// One complex image as two planes. The padding to the right and below is zero, and kernels keep it so.
/// </summary>
internal readonly unsafe struct ImageView(float* re, float* im, Shape shape)
{
    public readonly float* Re = re;
    public readonly float* Im = im;
    public readonly Shape Shape = shape;
    public readonly int Stride = shape.Stride;

    public int Length => Shape.Rows * Stride;

    public Span<float> ReSpan => new(Re, Length);

    public Span<float> ImSpan => new(Im, Length);

    /// <summary>The parts exchanged, which turns a forward transform into the inverse one.</summary>
    public ImageView Swapped => new(Im, Re, Shape);

    public Complex32 this[int row, int column]
    {
        [MethodImpl(Simd.Inline)]
        get => new(Re[row * Stride + column], Im[row * Stride + column]);
        [MethodImpl(Simd.Inline)]
        set => (Re[row * Stride + column], Im[row * Stride + column]) = (value.Re, value.Im);
    }

    /// <summary>Fills the image from rows of interleaved complex numbers.</summary>
    [MethodImpl(Simd.Hot)]
    public void Load(ReadOnlySpan<Complex32> values)
    {
        for (int row = 0, i = 0; row < Shape.Rows; row++)
        {
            for (var column = 0; column < Shape.Columns; column++)
                this[row, column] = values[i++];
        }
    }

    /// <summary>The reverse of <see cref="Load"/>.</summary>
    [MethodImpl(Simd.Hot)]
    public void Store(Span<Complex32> values)
    {
        for (int row = 0, i = 0; row < Shape.Rows; row++)
        {
            for (var column = 0; column < Shape.Columns; column++)
                values[i++] = this[row, column];
        }
    }

    public void Clear()
    {
        ReSpan.Clear();
        ImSpan.Clear();
    }

    public void CopyTo(ImageView destination)
    {
        ReSpan.CopyTo(destination.ReSpan);
        ImSpan.CopyTo(destination.ImSpan);
    }
}
