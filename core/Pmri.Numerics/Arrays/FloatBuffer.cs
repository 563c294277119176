namespace Pmri.Numerics.Arrays;

/// <summary>
/// Pinned floats, aligned to a cache line. Disposed buffers are kept for the next slice, because touching
/// fresh pages costs about as much as ten iterations. Hold one in a <c>using</c> while its pointer is in use.
/// </summary>
internal sealed unsafe class FloatBuffer : IDisposable
{
    private static readonly long PoolLimitFloats = 40L * 1024 * 1024 * Environment.ProcessorCount;
    private static readonly List<float[]> Pool = [];
    private static long pooledFloats;
    private float[]? storage;

    public FloatBuffer(long length)
    {
        if (length > Array.MaxLength - 2 * Simd.MaxLanes)
        {
            throw new InsufficientMemoryException("An array of over 8 GB is needed.");
        }
        Length = (int)length;
        // One vector for alignment, and one that kernels may read past the end.
        storage = Rent(Length + 2 * Simd.MaxLanes);
        Start = (float*)(((nint)Unsafe.AsPointer(ref storage[0]) + 63) & ~(nint)63);
    }

    public float* Start { get; private set; }

    public int Length { get; }

    public Span<float> Span =>
        storage is null ? throw new ObjectDisposedException(nameof(FloatBuffer)) : new(Start, Length);

    public void Dispose()
    {
        if (storage is null)
            return;
        lock (Pool)
        {
            Pool.Add(storage);
            pooledFloats += storage.Length;
            while (pooledFloats > PoolLimitFloats || Pool.Count > 1024)
            {
                pooledFloats -= Pool[0].Length;
                Pool.RemoveAt(0);
            }
        }

        storage = null;
        Start = null;
    }

    private static float[] Rent(int length)
    {
        float[]? found = null;
        lock (Pool)
        {
            for (var i = Pool.Count - 1; i >= 0 && found is null; i--)
            {
                if (Pool[i].Length != length)
                    continue;
                found = Pool[i];
                Pool.RemoveAt(i);
                pooledFloats -= length;
            }
        }

        if (found is null)
            return GC.AllocateArray<float>(length, pinned: true);
        Array.Clear(found);
        return found;
    }
}
