namespace Pmri.Numerics.Vectors;

/// <summary>A register of floats. Kernels are written once against this and compiled for each width.</summary>
internal unsafe interface ISimd<TV>
    where TV : unmanaged, ISimd<TV>
{
    static abstract int Lanes { get; }

    static abstract TV operator +(TV a, TV b);

    static abstract TV operator -(TV a, TV b);

    static abstract TV operator *(TV a, TV b);

    static abstract TV operator /(TV a, TV b);

    static abstract TV Of(float value);

    static abstract TV Load(float* source);

    static abstract void Store(float* destination, TV value);

    /// <summary>A byte a lane, as the numbers 0 to 255.</summary>
    static abstract TV LoadBytes(byte* source);

    /// <summary>The reverse, cutting off fractions.</summary>
    static abstract void StoreBytes(byte* destination, TV value);

    /// <summary><c>a·b + c</c>.</summary>
    static abstract TV MulAdd(TV a, TV b, TV c);

    /// <summary><c>c − a·b</c>.</summary>
    static abstract TV NegMulAdd(TV a, TV b, TV c);

    static abstract TV Sqrt(TV a);

    static abstract TV Max(TV a, TV b);

    static abstract float Sum(TV a);

    /// <summary>Writes <c>even[0], odd[0], even[1], …</c> as two registers.</summary>
    static abstract void Interleave(TV even, TV odd, float* destination);

    /// <summary>The inverse of <see cref="Interleave"/>.</summary>
    static abstract void Deinterleave(float* source, float* even, float* odd);

    /// <summary>Transposes a square tile of <see cref="Lanes"/> rows.</summary>
    static abstract void Transpose(float* source, nint sourceStride, float* destination, nint destinationStride);
}
