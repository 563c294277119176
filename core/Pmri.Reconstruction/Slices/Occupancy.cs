using System.Runtime.InteropServices;

namespace Pmri.Reconstruction.Slices;

/// <summary>The places of a grid that are not zero in some coil.</summary>
internal sealed class Occupancy(Shape shape) : IDisposable
{
    private const long BesideSigns = 0x7FFFFFFF_7FFFFFFF;

    private readonly FloatBuffer bits = new(2L * shape.Pixels);

    public void Add(ReadOnlySpan<Complex32> plane) =>
        Reals.MergeBits(MemoryMarshal.Cast<Complex32, float>(plane), bits.Span);

    [MethodImpl(Simd.Hot)]
    public bool[] Mask()
    {
        var merged = MemoryMarshal.Cast<float, long>(bits.Span);
        var mask = new bool[merged.Length];
        for (var i = 0; i < mask.Length; i++)
            mask[i] = (merged[i] & BesideSigns) != 0;

        return mask;
    }

    public void Dispose() => bits.Dispose();
}
