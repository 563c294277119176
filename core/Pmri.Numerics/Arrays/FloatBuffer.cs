namespace Pmri.Numerics.Arrays;

/// <summary>
/// Floats, aligned to a cache line and recycled when disposed. Hold one in a <c>using</c> while its pointer is
/// in use.
/// </summary>
internal sealed unsafe class FloatBuffer : IDisposable
{
    /// <summary>Kernels may read a vector past the end.</summary>
    private const int Overhang = Simd.MaxLanes;

    private Block? block;

    /// <param name="length">The floats, which begin as zeros.</param>
    /// <param name="isOverwritten">Whether the caller sets them all before it reads any, so that they need no
    /// clearing.</param>
    public FloatBuffer(long length, bool isOverwritten = false)
    {
        if (length > BlockPool.MaxFloats)
            throw new InsufficientMemoryException("An array of over 8 GB is needed.");

        Length = (int)length;
        block = BlockPool.Rent(Length + Overhang);
        Start = block.Start;
        new Span<float>(Start, Length + Overhang)[(isOverwritten ? Length : 0)..].Clear();
    }

    public float* Start { get; private set; }

    public int Length { get; }

    public Span<float> Span =>
        block is null ? throw new ObjectDisposedException(nameof(FloatBuffer)) : new(Start, Length);

    public void Dispose()
    {
        if (block is null)
            return;

        BlockPool.Return(block);
        block = null;
        Start = null;
    }
}
