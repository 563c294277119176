using System.Diagnostics.CodeAnalysis;

namespace Pmri.Numerics.Arrays;

/// <summary>Arrays of a slice's size, whose first touch would otherwise cost more than filling them.</summary>
[Experimental("PMRI_INTERNAL")]
public static class LargeArray
{
    /// <summary>Its contents are whatever was there.</summary>
    public static unsafe T[] Of<T>(int length)
        where T : unmanaged
    {
        var array = GC.AllocateUninitializedArray<T>(length);
        var bytes = (long)length * Unsafe.SizeOf<T>();
        if (HugePages.Suit(bytes))
        {
            fixed (T* start = array)
                HugePages.RequestAround((nint)start, bytes);
        }

        return array;
    }
}
