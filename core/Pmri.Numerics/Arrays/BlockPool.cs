namespace Pmri.Numerics.Arrays;

/// <summary>Pinned memory, of which <paramref name="Capacity"/> floats lie from an aligned place on.</summary>
internal sealed record Block(float[] Storage, nint Start, int Capacity);

/// <summary>
/// Keeps blocks for the next slice, because touching fresh pages costs about as much as ten iterations.
/// </summary>
internal static unsafe class BlockPool
{
    private const int CacheLine = 64;
    private const int MostBlocks = 1024;
    private static readonly long MostFloats = 40L * 1024 * 1024 * Environment.ProcessorCount;

    private static readonly List<Block> Free = [];
    private static long freeFloats;

    /// <summary>The longest block there can be.</summary>
    public static int MaxFloats => Array.MaxLength - HugePages.Bytes;

    /// <summary>Its contents are whatever was there.</summary>
    public static Block Rent(int floats) => TakeFree(floats) ?? Allocate(floats);

    public static void Return(Block block)
    {
        lock (Free)
        {
            Free.Add(block);
            freeFloats += block.Capacity;
            while (freeFloats > MostFloats || Free.Count > MostBlocks)
                RemoveAt(0);
        }
    }

    /// <summary>The tightest fit, and among equals the one that is likeliest to be in the cache.</summary>
    [MethodImpl(Simd.Hot)]
    private static Block? TakeFree(int floats)
    {
        lock (Free)
        {
            var best = -1;
            var leastSpare = floats + 1L;
            for (var i = Free.Count - 1; i >= 0 && leastSpare > 0; i--)
            {
                var spare = Free[i].Capacity - floats;
                if (spare < 0 || spare >= leastSpare)
                    continue;

                best = i;
                leastSpare = spare;
            }

            return best < 0 ? null : RemoveAt(best);
        }
    }

    private static Block RemoveAt(int index)
    {
        var block = Free[index];
        Free.RemoveAt(index);
        freeFloats -= block.Capacity;
        return block;
    }

    private static Block Allocate(int floats)
    {
        var isHuge = HugePages.AreOffered && floats >= HugePages.Bytes / sizeof(float);
        var alignment = isHuge ? HugePages.Bytes : CacheLine;
        var storage = GC.AllocateUninitializedArray<float>(floats + alignment / sizeof(float), pinned: true);
        var start = ((nint)Unsafe.AsPointer(ref storage[0]) + alignment - 1) & -alignment;
        if (isHuge)
            HugePages.Request((float*)start, floats);

        return new(storage, start, floats);
    }
}
