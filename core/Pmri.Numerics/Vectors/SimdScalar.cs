namespace Pmri.Numerics.Vectors;

/// <summary>One lane, for a runtime with no vector instructions.</summary>
internal readonly unsafe struct SimdScalar(float value) : ISimd<SimdScalar>
{
    private readonly float v = value;

    public static int Lanes => 1;

    public static SimdScalar operator +(SimdScalar a, SimdScalar b) => new(a.v + b.v);

    public static SimdScalar operator -(SimdScalar a, SimdScalar b) => new(a.v - b.v);

    public static SimdScalar operator *(SimdScalar a, SimdScalar b) => new(a.v * b.v);

    public static SimdScalar operator /(SimdScalar a, SimdScalar b) => new(a.v / b.v);

    public static SimdScalar Of(float value) => new(value);

    public static SimdScalar Load(float* source) => new(*source);

    public static void Store(float* destination, SimdScalar value) => *destination = value.v;

    [MethodImpl(Simd.Inline)]
    public static SimdScalar LoadBytes(byte* source) => new(*source);

    [MethodImpl(Simd.Inline)]
    public static void StoreBytes(byte* destination, SimdScalar a) => *destination = (byte)a.v;

    public static SimdScalar MulAdd(SimdScalar a, SimdScalar b, SimdScalar c) => new(a.v * b.v + c.v);

    public static SimdScalar NegMulAdd(SimdScalar a, SimdScalar b, SimdScalar c) => new(c.v - a.v * b.v);

    public static SimdScalar Sqrt(SimdScalar a) => new(MathF.Sqrt(a.v));

    public static SimdScalar Max(SimdScalar a, SimdScalar b) => a.v > b.v ? a : b;

    public static float Sum(SimdScalar a) => a.v;

    public static void Interleave(SimdScalar even, SimdScalar odd, float* destination)
    {
        destination[0] = even.v;
        destination[1] = odd.v;
    }

    public static void Deinterleave(float* source, float* even, float* odd)
    {
        *even = source[0];
        *odd = source[1];
    }

    public static void Transpose(float* source, nint sourceStride, float* destination, nint destinationStride) =>
        *destination = *source;
}
