namespace Pmri.Numerics.Arrays;

/// <summary>
/// Keeps blocks for the next slice, because touching fresh pages costs about as much as ten iterations.
/// </summary>
internal static class BlockPool
{
    private const int MostBlocks = 1024;
    private static readonly long MostFloats = 40L * 1024 * 1024 * Environment.ProcessorCount;

    private static readonly long AlwaysKept = 16L * 1024 * 1024 * Environment.ProcessorCount;

    private static readonly List<Block> Free = [];
    private static long freeFloats;
    private static long heldAtCollection = MostFloats;

    /// <summary>The longest block there can be.</summary>
    public static int MaxFloats => Array.MaxLength - 2 * Simd.MaxLanes;

    /// <summary>Of the blocks that are in use.</summary>
    public static long RentedBytes => sizeof(float) * (Block.HeldFloats - Volatile.Read(ref freeFloats));

    /// <summary>Its contents are whatever was there.</summary>
    public static Block Rent(int floats) => TakeFree(floats) ?? Allocate(floats);

    public static void Return(Block block)
    {
        lock (Free)
        {
            Free.Add(block);
            freeFloats += block.Capacity;
            while (freeFloats > MostFloats || Free.Count > MostBlocks)
                Release(0);
        }
    }

    /// <summary>Frees the idle blocks.</summary>
    public static void Empty()
    {
        lock (Free)
        {
            while (Free.Count > 0)
                Release(0);
        }
    }

    /// <summary>The tightest fit, and among equals the one that is likeliest to be in the cache.</summary>
    [MethodImpl(Simd.Hot)]
    private static Block? TakeFree(int floats)
    {
        lock (Free)
        {
            var best = -1;
            var leastSpare = floats / 2 + 1;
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

    /// <summary>
    /// Past what small slices need, idle blocks make room for a new one, so that a process holds little more than its
    /// largest step does.
    /// </summary>
    private static Block Allocate(int floats)
    {
        lock (Free)
        {
            for (long freed = 0; Block.HeldFloats + floats > AlwaysKept && freed < floats && Free.Count > 0; )
                freed += Release(Free.IndexOf(Free.MaxBy(block => block.Capacity)!));

            // Blocks that a plug-in never disposed come back only by a collection.
            if (Block.HeldFloats + floats > 2 * heldAtCollection)
            {
                heldAtCollection = Block.HeldFloats + floats;
                GC.Collect();
            }
        }

        return new(floats);
    }

    private static int Release(int index)
    {
        using var block = RemoveAt(index);
        return block.Capacity;
    }
}
