namespace Pmri.Numerics.Arrays;

/// <summary>Arithmetic on complex images, pixel by pixel.</summary>
internal static unsafe class Pixelwise
{
    public static double Dot(ImageView a, ImageView b) => Reals.Dot(a.ReSpan, b.ReSpan) + Reals.Dot(a.ImSpan, b.ImSpan);

    /// <summary><c>y ← a·x + b·y</c>.</summary>
    public static void Combine(float a, ImageView x, float b, ImageView y)
    {
        Reals.Combine(a, x.ReSpan, b, y.ReSpan);
        Reals.Combine(a, x.ImSpan, b, y.ImSpan);
    }

    public static void AddScaled(float a, ImageView x, ImageView y) => Combine(a, x, 1, y);

    public static void AddScaled(Complex32 a, ImageView x, ImageView y)
    {
        AddScaled(a.Re, x, y);
        Reals.AddScaled(-a.Im, x.ImSpan, y.ReSpan);
        Reals.AddScaled(a.Im, x.ReSpan, y.ImSpan);
    }

    /// <summary><c>result ← a·b</c>, added to what is there if <paramref name="accumulate"/>.</summary>
    public static void Multiply(ImageView a, ImageView b, ImageView result, bool accumulate = false) =>
        Simd.Run(new Product(a, b, result, 1, accumulate));

    /// <summary>As <see cref="Multiply"/>, with <paramref name="a"/> conjugated.</summary>
    public static void MultiplyConjugate(ImageView a, ImageView b, ImageView result, bool accumulate = false) =>
        Simd.Run(new Product(a, b, result, -1, accumulate));

    public static void AddSquaredMagnitude(ImageView image, float* plane) =>
        Simd.Run(new SquaredMagnitude(image, plane));

    /// <summary>Shortens each pixel's vector of all channels to at most <paramref name="limit"/>.</summary>
    public static void ClampLength(ImageStack stack, float limit) =>
        Simd.Run(new Clamp(stack, 0, stack.Count, limit, keepExcess: false));

    /// <summary>Brings each pixel's vector of all channels to a length of one, unless it is as good as zero.</summary>
    public static void Normalise(ImageStack stack)
    {
        stack.Scale(1e6f);
        ClampLength(stack, 1);
    }

    /// <summary>
    /// Shortens each pixel's vector of <paramref name="count"/> images by <paramref name="threshold"/>.
    /// </summary>
    public static void Shrink(ImageStack stack, int first, int count, float threshold) =>
        Simd.Run(new Clamp(stack, first, count, Math.Max(threshold, 1e-18f), keepExcess: true));

    private readonly struct Clamp(ImageStack stack, int first, int count, float limit, bool keepExcess) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            var values = stack.Channel(2 * first);
            nint pitch = stack.Pitch;
            nint end = 2 * count * pitch;
            for (nint x = 0, length = stack[0].Length; x < length; x += TV.Lanes)
            {
                TV squared = default;
                for (var i = x; i < end; i += pitch)
                    squared = TV.MulAdd(TV.Load(values + i), TV.Load(values + i), squared);
                var factor = TV.Of(limit) / TV.Max(TV.Sqrt(squared), TV.Of(limit));
                if (keepExcess)
                    factor = TV.Of(1) - factor;
                for (var i = x; i < end; i += pitch)
                    TV.Store(values + i, TV.Load(values + i) * factor);
            }

            return 0;
        }
    }

    private readonly struct Product(ImageView left, ImageView right, ImageView product, float sign, bool accumulate)
        : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            ImageView a = left;
            ImageView b = right;
            ImageView result = product;
            var conjugate = TV.Of(sign);
            for (int i = 0, length = a.Length; i < length; i += TV.Lanes)
            {
                TV ar = TV.Load(a.Re + i);
                TV ai = TV.Load(a.Im + i) * conjugate;
                TV br = TV.Load(b.Re + i);
                TV bi = TV.Load(b.Im + i);
                TV re = accumulate ? TV.Load(result.Re + i) : default;
                TV im = accumulate ? TV.Load(result.Im + i) : default;
                TV.Store(result.Re + i, TV.NegMulAdd(ai, bi, TV.MulAdd(ar, br, re)));
                TV.Store(result.Im + i, TV.MulAdd(ai, br, TV.MulAdd(ar, bi, im)));
            }

            return 0;
        }
    }

    private readonly struct SquaredMagnitude(ImageView image, float* plane) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            for (int i = 0, length = image.Length; i < length; i += TV.Lanes)
            {
                TV re = TV.Load(image.Re + i);
                TV im = TV.Load(image.Im + i);
                TV.Store(plane + i, TV.MulAdd(re, re, TV.MulAdd(im, im, TV.Load(plane + i))));
            }

            return 0;
        }
    }
}
