using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Pmri.Numerics.Vectors;

/// <summary>4 lanes: SSE or Arm NEON.</summary>
internal readonly unsafe struct Simd128 : ISimd<Simd128>
{
    private readonly Vector128<float> v;

    [MethodImpl(Simd.Inline)]
    private Simd128(Vector128<float> value) => v = value;

    public static int Lanes => 4;

    [MethodImpl(Simd.Inline)]
    public static Simd128 operator +(Simd128 a, Simd128 b) => new(a.v + b.v);

    [MethodImpl(Simd.Inline)]
    public static Simd128 operator -(Simd128 a, Simd128 b) => new(a.v - b.v);

    [MethodImpl(Simd.Inline)]
    public static Simd128 operator *(Simd128 a, Simd128 b) => new(a.v * b.v);

    [MethodImpl(Simd.Inline)]
    public static Simd128 operator /(Simd128 a, Simd128 b) => new(a.v / b.v);

    [MethodImpl(Simd.Inline)]
    public static Simd128 Of(float value) => new(Vector128.Create(value));

    [MethodImpl(Simd.Inline)]
    public static Simd128 Load(float* source) => new(Vector128.Load(source));

    [MethodImpl(Simd.Inline)]
    public static void Store(float* destination, Simd128 value) => value.v.Store(destination);

    [MethodImpl(Simd.Inline)]
    public static Simd128 LoadBytes(byte* source) =>
        new(
            Vector128.ConvertToSingle(
                Vector128.WidenLower(Vector128.WidenLower(Vector128.CreateScalar(*(uint*)source).AsByte())).AsInt32()
            )
        );

    [MethodImpl(Simd.Inline)]
    public static void StoreBytes(byte* destination, Simd128 a)
    {
        var whole = Vector128.ConvertToInt32Native(a.v).AsUInt32();
        var shorts = Vector128.Narrow(whole, whole);
        *(uint*)destination = Vector128.Narrow(shorts, shorts).AsUInt32().ToScalar();
    }

    [MethodImpl(Simd.Inline)]
    public static Simd128 MulAdd(Simd128 a, Simd128 b, Simd128 c) => new(Vector128.MultiplyAddEstimate(a.v, b.v, c.v));

    [MethodImpl(Simd.Inline)]
    public static Simd128 NegMulAdd(Simd128 a, Simd128 b, Simd128 c) =>
        new(Vector128.MultiplyAddEstimate(-a.v, b.v, c.v));

    [MethodImpl(Simd.Inline)]
    public static Simd128 Sqrt(Simd128 a) => new(Vector128.Sqrt(a.v));

    [MethodImpl(Simd.Inline)]
    public static Simd128 Max(Simd128 a, Simd128 b) => new(Vector128.MaxNative(a.v, b.v));

    [MethodImpl(Simd.Inline)]
    public static float Sum(Simd128 a) => Vector128.Sum(a.v);

    [MethodImpl(Simd.Inline)]
    public static void Interleave(Simd128 even, Simd128 odd, float* destination)
    {
        ZipLow(even.v, odd.v).Store(destination);
        ZipHigh(even.v, odd.v).Store(destination + 4);
    }

    [MethodImpl(Simd.Inline)]
    public static void Deinterleave(float* source, float* even, float* odd)
    {
        Vector128<float> a = Vector128.Load(source);
        Vector128<float> b = Vector128.Load(source + 4);
        Vector128<float> low = ZipLow(a, b);
        Vector128<float> high = ZipHigh(a, b);
        ZipLow(low, high).Store(even);
        ZipHigh(low, high).Store(odd);
    }

    [MethodImpl(Simd.Inline)]
    public static void Transpose(float* source, nint sourceStride, float* destination, nint destinationStride)
    {
        Vector128<float> a = Vector128.Load(source);
        Vector128<float> b = Vector128.Load(source + sourceStride);
        Vector128<float> c = Vector128.Load(source + 2 * sourceStride);
        Vector128<float> d = Vector128.Load(source + 3 * sourceStride);
        Vector128<float> lowEven = ZipLow(a, c);
        Vector128<float> lowOdd = ZipLow(b, d);
        Vector128<float> highEven = ZipHigh(a, c);
        Vector128<float> highOdd = ZipHigh(b, d);
        ZipLow(lowEven, lowOdd).Store(destination);
        ZipHigh(lowEven, lowOdd).Store(destination + destinationStride);
        ZipLow(highEven, highOdd).Store(destination + 2 * destinationStride);
        ZipHigh(highEven, highOdd).Store(destination + 3 * destinationStride);
    }

    [MethodImpl(Simd.Inline)]
    private static Vector128<float> ZipLow(Vector128<float> a, Vector128<float> b) =>
        Sse.IsSupported ? Sse.UnpackLow(a, b)
        : AdvSimd.Arm64.IsSupported ? AdvSimd.Arm64.ZipLow(a, b)
        : Vector128.Create(a[0], b[0], a[1], b[1]);

    [MethodImpl(Simd.Inline)]
    private static Vector128<float> ZipHigh(Vector128<float> a, Vector128<float> b) =>
        Sse.IsSupported ? Sse.UnpackHigh(a, b)
        : AdvSimd.Arm64.IsSupported ? AdvSimd.Arm64.ZipHigh(a, b)
        : Vector128.Create(a[2], b[2], a[3], b[3]);
}
