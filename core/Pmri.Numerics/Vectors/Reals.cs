using System.Numerics;
using System.Runtime.InteropServices;

namespace Pmri.Numerics.Vectors;

/// <summary>
/// Operations on runs of floats. Unlike <c>TensorPrimitives</c>, these sum in an order that does not depend on
/// alignment and carry long sums in double, so results repeat bit for bit.
/// </summary>
internal static unsafe class Reals
{
    public static double Dot(ReadOnlySpan<float> a, ReadOnlySpan<float> b)
    {
        fixed (
            float* x = a,
                y = b[..a.Length]
        )
            return Simd.Run(new DotKernel(x, y, a.Length));
    }

    /// <summary><c>y ← a·x + b·y</c>.</summary>
    public static void Combine(float a, ReadOnlySpan<float> x, float b, Span<float> y)
    {
        fixed (
            float* source = x,
                destination = y[..x.Length]
        )
            Simd.Run(new CombineKernel(a, source, b, destination, x.Length));
    }

    /// <summary><c>y ← y + a·x</c>.</summary>
    public static void AddScaled(float a, ReadOnlySpan<float> x, Span<float> y) => Combine(a, x, 1, y);

    public static void Scale(float a, Span<float> x) => Combine(0, x, a, x);

    /// <summary><c>y ← x / divisor</c>, also where the divisor's reciprocal would overflow.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Divide(ReadOnlySpan<float> x, float divisor, Span<float> y)
    {
        var from = MemoryMarshal.Cast<float, Vector<float>>(x);
        var to = MemoryMarshal.Cast<float, Vector<float>>(y);
        for (var i = 0; i < from.Length; i++)
            to[i] = from[i] / divisor;

        for (var i = from.Length * Vector<float>.Count; i < x.Length; i++)
            y[i] = x[i] / divisor;
    }

    [MethodImpl(Simd.Hot)]
    public static void Sqrt(Span<float> x)
    {
        var vectors = MemoryMarshal.Cast<float, Vector<float>>(x);
        foreach (ref var vector in vectors)
            vector = Vector.SquareRoot(vector);

        foreach (ref var rest in x[(vectors.Length * Vector<float>.Count)..])
            rest = MathF.Sqrt(rest);
    }

    /// <summary>
    /// The largest modulus; NaN if any is. Without their signs, floats are in the order of their bits.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static float Peak(ReadOnlySpan<float> x)
    {
        var vectors = MemoryMarshal.Cast<float, Vector<int>>(x);
        var largest = Vector<int>.Zero;
        foreach (var vector in vectors)
            largest = Vector.Max(largest, vector & new Vector<int>(int.MaxValue));

        var peak = 0;
        for (var lane = 0; lane < Vector<int>.Count; lane++)
            peak = Math.Max(peak, largest[lane]);

        foreach (var rest in x[(vectors.Length * Vector<int>.Count)..])
            peak = Math.Max(peak, BitConverter.SingleToInt32Bits(rest) & int.MaxValue);

        return BitConverter.Int32BitsToSingle(peak);
    }

    /// <summary>Sets in <c>y</c> the bits that are set in <c>x</c>.</summary>
    [MethodImpl(Simd.Hot)]
    public static void MergeBits(ReadOnlySpan<float> x, Span<float> y)
    {
        var from = MemoryMarshal.Cast<float, Vector<int>>(x);
        var to = MemoryMarshal.Cast<float, Vector<int>>(y);
        for (var i = 0; i < from.Length; i++)
            to[i] |= from[i];

        for (var i = from.Length * Vector<int>.Count; i < x.Length; i++)
            MemoryMarshal.Cast<float, int>(y)[i] |= BitConverter.SingleToInt32Bits(x[i]);
    }

    private readonly struct DotKernel(float* a, float* b, int length) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            float* x = a;
            float* y = b;
            double total = 0;
            int i = 0;
            int whole = length - length % (2 * TV.Lanes);
            while (i < whole)
            {
                TV first = default,
                    second = default;
                for (var end = Math.Min(whole, i + 128 * TV.Lanes); i < end; i += 2 * TV.Lanes)
                {
                    first = TV.MulAdd(TV.Load(x + i), TV.Load(y + i), first);
                    second = TV.MulAdd(TV.Load(x + i + TV.Lanes), TV.Load(y + i + TV.Lanes), second);
                }

                total += TV.Sum(first + second);
            }

            for (; i < length; i++)
                total += x[i] * y[i];
            return total;
        }
    }

    private readonly struct CombineKernel(float a, float* source, float b, float* destination, int length) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            float* x = source;
            float* y = destination;
            TV va = TV.Of(a);
            TV vb = TV.Of(b);
            var i = 0;
            for (var last = length - TV.Lanes; i <= last; i += TV.Lanes)
                TV.Store(y + i, TV.MulAdd(va, TV.Load(x + i), vb * TV.Load(y + i)));
            for (; i < length; i++)
                y[i] = a * x[i] + b * y[i];
            return 0;
        }
    }
}
