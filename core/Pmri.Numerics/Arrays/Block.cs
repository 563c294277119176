using System.Runtime.InteropServices;

namespace Pmri.Numerics.Arrays;

/// <summary>
/// Aligned memory outside the collector's heap, so that it goes back at once. One that is lost is freed when it is
/// finalised.
/// </summary>
internal sealed unsafe class Block : SafeHandle
{
    private const int CacheLine = 64;

    private static long heldFloats;

    private readonly bool isMapped;
    private readonly nint start;

    public Block(int floats)
        : base(0, ownsHandle: true)
    {
        Capacity = floats;
        handle = HugePages.Suit(Bytes) ? HugePages.Map(Bytes, out start) : 0;
        isMapped = handle != 0;
        if (!isMapped)
            handle = start = (nint)NativeMemory.AlignedAlloc((nuint)Bytes, CacheLine);

        Interlocked.Add(ref heldFloats, floats);
    }

    /// <summary>Of all blocks, in use or not.</summary>
    public static long HeldFloats => Volatile.Read(ref heldFloats);

    public float* Start => (float*)start;

    public int Capacity { get; }

    public override bool IsInvalid => handle == 0;

    private long Bytes => (long)Capacity * sizeof(float);

    protected override bool ReleaseHandle()
    {
        if (isMapped)
            HugePages.Unmap(handle, Bytes);
        else
            NativeMemory.AlignedFree(Start);

        Interlocked.Add(ref heldFloats, -Capacity);
        return true;
    }
}
