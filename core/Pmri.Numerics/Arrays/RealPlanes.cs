namespace Pmri.Numerics.Arrays;

/// <summary>Real planes that weigh the pixels of complex images, and are padded as those are.</summary>
internal static unsafe class RealPlanes
{
    /// <summary><c>result ← factors · image</c>. The two images may be one.</summary>
    public static void Multiply(float* factors, ImageView image, ImageView result) =>
        Simd.Run(new Product(factors, image, result));

    /// <summary>Replaces each value <c>v</c> by <c>weight · local / √(v + corner²)</c>.</summary>
    /// <returns>
    /// The sum of <c>local · (√(v + corner²) − corner)</c>. A null <paramref name="local"/> is all ones.
    /// </returns>
    public static double InvertRoots(float* plane, float* local, int length, float corner, float weight) =>
        Simd.Run(new InverseRoot(plane, local, length, corner, weight));

    private readonly struct Product(float* factors, ImageView source, ImageView target) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            float* plane = factors;
            ImageView image = source;
            ImageView result = target;
            for (int i = 0, length = image.Length; i < length; i += TV.Lanes)
            {
                TV.Store(result.Re + i, TV.Load(plane + i) * TV.Load(image.Re + i));
                TV.Store(result.Im + i, TV.Load(plane + i) * TV.Load(image.Im + i));
            }

            return 0;
        }
    }

    private readonly struct InverseRoot(float* plane, float* local, int length, float corner, float weight) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            TV sum = default;
            for (var i = 0; i < length; i += TV.Lanes)
            {
                var root = TV.Sqrt(TV.Load(plane + i) + TV.Of(corner * corner));
                var factor = local == null ? TV.Of(1) : TV.Load(local + i);
                sum = TV.MulAdd(factor, root - TV.Of(corner), sum);
                TV.Store(plane + i, TV.Of(weight) * factor / root);
            }

            return TV.Sum(sum);
        }
    }
}
