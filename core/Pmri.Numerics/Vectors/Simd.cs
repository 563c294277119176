using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Pmri.Numerics.Vectors;

/// <summary>A loop, with its arguments, that can run at any vector width.</summary>
internal interface IKernel
{
    /// <returns>The loop's reduction, or zero if it has none.</returns>
    double Run<TV>()
        where TV : unmanaged, ISimd<TV>;
}

/// <summary>Runs kernels at the widest vector the processor accelerates.</summary>
internal static class Simd
{
    /// <summary>Rows are padded to a multiple of this, so no kernel has a scalar tail.</summary>
    public const int MaxLanes = 16;

    /// <summary>Kernels run too few times for tiered compilation to help: compile them optimised at once.</summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    [ThreadStatic]
    private static int forcedLanes;

    /// <summary>
    /// .NET prefers 256 bits on Skylake Xeons, whose clock drops under wider vectors. These kernels still gain there.
    /// </summary>
    public static int WidestLanes { get; } =
        Avx512F.IsSupported ? 16
        : Vector256.IsHardwareAccelerated && Avx2.IsSupported ? 8
        : Vector128.IsHardwareAccelerated ? 4
        : 1;

    public static int Lanes => forcedLanes == 0 ? WidestLanes : forcedLanes;

    public static int Pad(int length) => (length + MaxLanes - 1) & -MaxLanes;

    /// <summary>Asks for a cache line ahead of its use. Any address will do: a prefetch never faults.</summary>
    [MethodImpl(Inline)]
    public static unsafe void Prefetch(float* address)
    {
        if (Sse.IsSupported)
            Sse.Prefetch1(address);
    }

    public static double Run<TKernel>(TKernel kernel)
        where TKernel : struct, IKernel =>
        Lanes switch
        {
            16 => kernel.Run<Simd512>(),
            8 => kernel.Run<Simd256>(),
            4 => kernel.Run<Simd128>(),
            _ => kernel.Run<SimdScalar>(),
        };

    /// <summary>Runs <paramref name="action"/> on this thread at a narrower width, to test or measure it.</summary>
    public static void WithLanes(int lanes, Action action)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(lanes, WidestLanes);
        forcedLanes = lanes;
        try
        {
            action();
        }
        finally
        {
            forcedLanes = 0;
        }
    }
}
