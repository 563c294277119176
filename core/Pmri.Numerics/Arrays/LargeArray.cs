using System.Diagnostics.CodeAnalysis;

namespace Pmri.Numerics.Arrays;

/// <summary>Arrays of a slice's size, whose first touch would otherwise cost more than filling them.</summary>
[Experimental("PMRI_INTERNAL")]
public static class LargeArray
{
    /// <summary>
    /// Dead copies of a slice this large would pile up, and a collection takes less than filling one.
    /// </summary>
    private const long WorthCollecting = 128 << 20;

    /// <summary>Its contents are whatever was there.</summary>
    public static unsafe T[] Of<T>(int length)
        where T : unmanaged
    {
        var bytes = (long)length * Unsafe.SizeOf<T>();
        if (bytes >= WorthCollecting)
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);

        var array = GC.AllocateUninitializedArray<T>(length);
        if (HugePages.Suit(bytes))
        {
            fixed (T* start = array)
                HugePages.RequestAround((nint)start, bytes);
        }

        return array;
    }

    /// <summary>Gives the system back all that is kept for the next slice.</summary>
    public static void ReleaseIdle()
    {
        GC.Collect();
        GC.WaitForPendingFinalizers();
        BlockPool.Empty();
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
    }
}
