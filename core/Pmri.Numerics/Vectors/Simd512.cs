using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Pmri.Numerics.Vectors;

/// <summary>16 lanes: AVX-512.</summary>
internal readonly unsafe struct Simd512 : ISimd<Simd512>
{
    private readonly Vector512<float> v;

    [MethodImpl(Simd.Inline)]
    private Simd512(Vector512<float> value) => v = value;

    public static int Lanes => 16;

    [MethodImpl(Simd.Inline)]
    public static Simd512 operator +(Simd512 a, Simd512 b) => new(a.v + b.v);

    [MethodImpl(Simd.Inline)]
    public static Simd512 operator -(Simd512 a, Simd512 b) => new(a.v - b.v);

    [MethodImpl(Simd.Inline)]
    public static Simd512 operator *(Simd512 a, Simd512 b) => new(a.v * b.v);

    [MethodImpl(Simd.Inline)]
    public static Simd512 operator /(Simd512 a, Simd512 b) => new(a.v / b.v);

    [MethodImpl(Simd.Inline)]
    public static Simd512 Of(float value) => new(Vector512.Create(value));

    [MethodImpl(Simd.Inline)]
    public static Simd512 Load(float* source) => new(Vector512.Load(source));

    [MethodImpl(Simd.Inline)]
    public static void Store(float* destination, Simd512 value) => value.v.Store(destination);

    [MethodImpl(Simd.Inline)]
    public static Simd512 LoadBytes(byte* source) =>
        new(Vector512.ConvertToSingle(Avx512F.ConvertToVector512Int32(Vector128.Load(source))));

    [MethodImpl(Simd.Inline)]
    public static void StoreBytes(byte* destination, Simd512 a) =>
        Avx512F.ConvertToVector128Byte(Vector512.ConvertToInt32Native(a.v)).Store(destination);

    [MethodImpl(Simd.Inline)]
    public static Simd512 MulAdd(Simd512 a, Simd512 b, Simd512 c) => new(Vector512.MultiplyAddEstimate(a.v, b.v, c.v));

    [MethodImpl(Simd.Inline)]
    public static Simd512 NegMulAdd(Simd512 a, Simd512 b, Simd512 c) =>
        new(Vector512.MultiplyAddEstimate(-a.v, b.v, c.v));

    [MethodImpl(Simd.Inline)]
    public static Simd512 Sqrt(Simd512 a) => new(Vector512.Sqrt(a.v));

    [MethodImpl(Simd.Inline)]
    public static Simd512 Max(Simd512 a, Simd512 b) => new(Vector512.MaxNative(a.v, b.v));

    [MethodImpl(Simd.Inline)]
    public static float Sum(Simd512 a) => Vector512.Sum(a.v);

    [MethodImpl(Simd.Inline)]
    public static void Interleave(Simd512 even, Simd512 odd, float* destination)
    {
        Avx512F
            .PermuteVar16x32x2(even.v, Vector512.Create(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23), odd.v)
            .Store(destination);
        Avx512F
            .PermuteVar16x32x2(
                even.v,
                Vector512.Create(8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31),
                odd.v
            )
            .Store(destination + 16);
    }

    [MethodImpl(Simd.Inline)]
    public static void Deinterleave(float* source, float* even, float* odd)
    {
        Vector512<float> a = Vector512.Load(source);
        Vector512<float> b = Vector512.Load(source + 16);
        Avx512F.PermuteVar16x32x2(a, Vector512.CreateSequence(0, 2), b).Store(even);
        Avx512F.PermuteVar16x32x2(a, Vector512.CreateSequence(1, 2), b).Store(odd);
    }

    [MethodImpl(Simd.Hot)]
    public static void Transpose(float* source, nint sourceStride, float* destination, nint destinationStride)
    {
        Quads(source, sourceStride, out var a0, out var a1, out var a2, out var a3);
        Quads(source + 4 * sourceStride, sourceStride, out var b0, out var b1, out var b2, out var b3);
        Quads(source + 8 * sourceStride, sourceStride, out var c0, out var c1, out var c2, out var c3);
        Quads(source + 12 * sourceStride, sourceStride, out var d0, out var d1, out var d2, out var d3);
        StoreQuarters(a0, b0, c0, d0, destination, 4 * destinationStride);
        StoreQuarters(a1, b1, c1, d1, destination + destinationStride, 4 * destinationStride);
        StoreQuarters(a2, b2, c2, d2, destination + 2 * destinationStride, 4 * destinationStride);
        StoreQuarters(a3, b3, c3, d3, destination + 3 * destinationStride, 4 * destinationStride);
    }

    /// <summary>Transposes the 4×4 blocks of four rows.</summary>
    [MethodImpl(Simd.Inline)]
    private static void Quads(
        float* rows,
        nint stride,
        out Vector512<float> q0,
        out Vector512<float> q1,
        out Vector512<float> q2,
        out Vector512<float> q3
    )
    {
        Vector512<float> a = Vector512.Load(rows);
        Vector512<float> b = Vector512.Load(rows + stride);
        Vector512<float> c = Vector512.Load(rows + 2 * stride);
        Vector512<float> d = Vector512.Load(rows + 3 * stride);
        Vector512<float> lowEven = Avx512F.UnpackLow(a, c);
        Vector512<float> lowOdd = Avx512F.UnpackLow(b, d);
        Vector512<float> highEven = Avx512F.UnpackHigh(a, c);
        Vector512<float> highOdd = Avx512F.UnpackHigh(b, d);
        q0 = Avx512F.UnpackLow(lowEven, lowOdd);
        q1 = Avx512F.UnpackHigh(lowEven, lowOdd);
        q2 = Avx512F.UnpackLow(highEven, highOdd);
        q3 = Avx512F.UnpackHigh(highEven, highOdd);
    }

    /// <summary>Transposes the 128-bit quarters of four registers.</summary>
    [MethodImpl(Simd.Inline)]
    private static void StoreQuarters(
        Vector512<float> a,
        Vector512<float> b,
        Vector512<float> c,
        Vector512<float> d,
        float* rows,
        nint stride
    )
    {
        Vector512<float> evenAb = Avx512F.Shuffle4x128(a, b, 0x88);
        Vector512<float> oddAb = Avx512F.Shuffle4x128(a, b, 0xDD);
        Vector512<float> evenCd = Avx512F.Shuffle4x128(c, d, 0x88);
        Vector512<float> oddCd = Avx512F.Shuffle4x128(c, d, 0xDD);
        Avx512F.Shuffle4x128(evenAb, evenCd, 0x88).Store(rows);
        Avx512F.Shuffle4x128(oddAb, oddCd, 0x88).Store(rows + stride);
        Avx512F.Shuffle4x128(evenAb, evenCd, 0xDD).Store(rows + 2 * stride);
        Avx512F.Shuffle4x128(oddAb, oddCd, 0xDD).Store(rows + 3 * stride);
    }
}
