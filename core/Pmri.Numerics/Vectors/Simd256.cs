using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Pmri.Numerics.Vectors;

/// <summary>8 lanes: AVX2.</summary>
internal readonly unsafe struct Simd256 : ISimd<Simd256>
{
    private readonly Vector256<float> v;

    [MethodImpl(Simd.Inline)]
    private Simd256(Vector256<float> value) => v = value;

    public static int Lanes => 8;

    [MethodImpl(Simd.Inline)]
    public static Simd256 operator +(Simd256 a, Simd256 b) => new(a.v + b.v);

    [MethodImpl(Simd.Inline)]
    public static Simd256 operator -(Simd256 a, Simd256 b) => new(a.v - b.v);

    [MethodImpl(Simd.Inline)]
    public static Simd256 operator *(Simd256 a, Simd256 b) => new(a.v * b.v);

    [MethodImpl(Simd.Inline)]
    public static Simd256 operator /(Simd256 a, Simd256 b) => new(a.v / b.v);

    [MethodImpl(Simd.Inline)]
    public static Simd256 Of(float value) => new(Vector256.Create(value));

    [MethodImpl(Simd.Inline)]
    public static Simd256 Load(float* source) => new(Vector256.Load(source));

    [MethodImpl(Simd.Inline)]
    public static void Store(float* destination, Simd256 value) => value.v.Store(destination);

    [MethodImpl(Simd.Inline)]
    public static Simd256 LoadBytes(byte* source) =>
        new(Vector256.ConvertToSingle(Avx2.ConvertToVector256Int32(source)));

    [MethodImpl(Simd.Inline)]
    public static void StoreBytes(byte* destination, Simd256 a)
    {
        var whole = Vector256.ConvertToInt32Native(a.v);
        var shorts = Sse2.PackSignedSaturate(whole.GetLower(), whole.GetUpper());
        *(long*)destination = Sse2.PackUnsignedSaturate(shorts, shorts).AsInt64().ToScalar();
    }

    [MethodImpl(Simd.Inline)]
    public static Simd256 MulAdd(Simd256 a, Simd256 b, Simd256 c) => new(Vector256.MultiplyAddEstimate(a.v, b.v, c.v));

    [MethodImpl(Simd.Inline)]
    public static Simd256 NegMulAdd(Simd256 a, Simd256 b, Simd256 c) =>
        new(Vector256.MultiplyAddEstimate(-a.v, b.v, c.v));

    [MethodImpl(Simd.Inline)]
    public static Simd256 Sqrt(Simd256 a) => new(Vector256.Sqrt(a.v));

    [MethodImpl(Simd.Inline)]
    public static Simd256 Max(Simd256 a, Simd256 b) => new(Vector256.MaxNative(a.v, b.v));

    [MethodImpl(Simd.Inline)]
    public static float Sum(Simd256 a) => Vector256.Sum(a.v);

    [MethodImpl(Simd.Inline)]
    public static void Interleave(Simd256 even, Simd256 odd, float* destination)
    {
        Vector256<float> low = Avx.UnpackLow(even.v, odd.v);
        Vector256<float> high = Avx.UnpackHigh(even.v, odd.v);
        Avx.Permute2x128(low, high, 0x20).Store(destination);
        Avx.Permute2x128(low, high, 0x31).Store(destination + 8);
    }

    [MethodImpl(Simd.Inline)]
    public static void Deinterleave(float* source, float* even, float* odd)
    {
        Vector256<float> a = Halves(source, 8);
        Vector256<float> b = Halves(source + 4, 8);
        Avx.Shuffle(a, b, 0x88).Store(even);
        Avx.Shuffle(a, b, 0xDD).Store(odd);
    }

    [MethodImpl(Simd.Hot)]
    public static void Transpose(float* source, nint sourceStride, float* destination, nint destinationStride)
    {
        for (var half = 0; half < 2; half++, source += 4, destination += 4 * destinationStride)
        {
            Vector256<float> a = Halves(source, 4 * sourceStride);
            Vector256<float> b = Halves(source + sourceStride, 4 * sourceStride);
            Vector256<float> c = Halves(source + 2 * sourceStride, 4 * sourceStride);
            Vector256<float> d = Halves(source + 3 * sourceStride, 4 * sourceStride);
            Vector256<float> lowEven = Avx.UnpackLow(a, c);
            Vector256<float> lowOdd = Avx.UnpackLow(b, d);
            Vector256<float> highEven = Avx.UnpackHigh(a, c);
            Vector256<float> highOdd = Avx.UnpackHigh(b, d);
            Avx.UnpackLow(lowEven, lowOdd).Store(destination);
            Avx.UnpackHigh(lowEven, lowOdd).Store(destination + destinationStride);
            Avx.UnpackLow(highEven, highOdd).Store(destination + 2 * destinationStride);
            Avx.UnpackHigh(highEven, highOdd).Store(destination + 3 * destinationStride);
        }
    }

    [MethodImpl(Simd.Inline)]
    private static Vector256<float> Halves(float* lower, nint gap) =>
        Vector256.Create(Vector128.Load(lower), Vector128.Load(lower + gap));
}
