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

    public static void Sqrt(Span<float> x) => System.Numerics.Tensors.TensorPrimitives.Sqrt(x, x);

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
