namespace Pmri.Numerics.Transforms;

/// <summary>
/// The orthonormal DCT-II of eight registers, each lane on its own. Source and target may be the same.
/// </summary>
internal static unsafe class Dct8
{
    public const int Length = 8;

    // cos(kπ/16) / 2.
    private const float C1 = 0.49039264f;
    private const float C2 = 0.46193977f;
    private const float C3 = 0.41573481f;
    private const float C4 = 0.35355339f;
    private const float C5 = 0.27778512f;
    private const float C6 = 0.19134172f;
    private const float C7 = 0.09754516f;

    [MethodImpl(Simd.Inline)]
    public static void Forward<TV>(float* source, nint sourceStep, float* target, nint step)
        where TV : unmanaged, ISimd<TV>
    {
        Fold(TV.Load(source), TV.Load(source + 7 * sourceStep), out var s0, out var d0);
        Fold(TV.Load(source + sourceStep), TV.Load(source + 6 * sourceStep), out var s1, out var d1);
        Fold(TV.Load(source + 2 * sourceStep), TV.Load(source + 5 * sourceStep), out var s2, out var d2);
        Fold(TV.Load(source + 3 * sourceStep), TV.Load(source + 4 * sourceStep), out var s3, out var d3);
        Fold(s0, s3, out var outer, out var outerSlope);
        Fold(s1, s2, out var inner, out var innerSlope);
        TV.Store(target, (outer + inner) * TV.Of(C4));
        TV.Store(target + 4 * step, (outer - inner) * TV.Of(C4));
        TV.Store(target + 2 * step, TV.MulAdd(TV.Of(C2), outerSlope, TV.Of(C6) * innerSlope));
        TV.Store(target + 6 * step, TV.NegMulAdd(TV.Of(C2), innerSlope, TV.Of(C6) * outerSlope));
        Odd(ref d0, ref d1, ref d2, ref d3);
        TV.Store(target + step, d0);
        TV.Store(target + 3 * step, d1);
        TV.Store(target + 5 * step, d2);
        TV.Store(target + 7 * step, d3);
    }

    /// <summary>The inverse, which is added to the target if <paramref name="adds"/>.</summary>
    [MethodImpl(Simd.Inline)]
    public static void Inverse<TV>(float* source, nint step, float* target, nint targetStep, bool adds)
        where TV : unmanaged, ISimd<TV>
    {
        Fold(TV.Load(source) * TV.Of(C4), TV.Load(source + 4 * step) * TV.Of(C4), out var outer, out var inner);
        var second = TV.Load(source + 2 * step);
        var sixth = TV.Load(source + 6 * step);
        Fold(outer, TV.MulAdd(TV.Of(C2), second, TV.Of(C6) * sixth), out var s0, out var s3);
        Fold(inner, TV.NegMulAdd(TV.Of(C2), sixth, TV.Of(C6) * second), out var s1, out var s2);
        var d0 = TV.Load(source + step);
        var d1 = TV.Load(source + 3 * step);
        var d2 = TV.Load(source + 5 * step);
        var d3 = TV.Load(source + 7 * step);
        Odd(ref d0, ref d1, ref d2, ref d3);
        Unfold(s0, d0, target, target + 7 * targetStep, adds);
        Unfold(s1, d1, target + targetStep, target + 6 * targetStep, adds);
        Unfold(s2, d2, target + 2 * targetStep, target + 5 * targetStep, adds);
        Unfold(s3, d3, target + 3 * targetStep, target + 4 * targetStep, adds);
    }

    [MethodImpl(Simd.Inline)]
    private static void Fold<TV>(TV a, TV b, out TV sum, out TV difference)
        where TV : unmanaged, ISimd<TV>
    {
        sum = a + b;
        difference = a - b;
    }

    [MethodImpl(Simd.Inline)]
    private static void Unfold<TV>(TV even, TV odd, float* near, float* far, bool adds)
        where TV : unmanaged, ISimd<TV>
    {
        TV.Store(near, adds ? TV.Load(near) + (even + odd) : even + odd);
        TV.Store(far, adds ? TV.Load(far) + (even - odd) : even - odd);
    }

    /// <summary>The odd frequencies' 4×4 block, which is symmetric and so serves both directions.</summary>
    [MethodImpl(Simd.Inline)]
    private static void Odd<TV>(ref TV a, ref TV b, ref TV c, ref TV d)
        where TV : unmanaged, ISimd<TV>
    {
        TV c1 = TV.Of(C1),
            c3 = TV.Of(C3),
            c5 = TV.Of(C5),
            c7 = TV.Of(C7);
        var first = TV.MulAdd(c7, d, TV.MulAdd(c5, c, TV.MulAdd(c3, b, c1 * a)));
        var third = TV.NegMulAdd(c5, d, TV.NegMulAdd(c1, c, TV.NegMulAdd(c7, b, c3 * a)));
        var fifth = TV.MulAdd(c3, d, TV.MulAdd(c7, c, TV.NegMulAdd(c1, b, c5 * a)));
        d = TV.NegMulAdd(c1, d, TV.MulAdd(c3, c, TV.NegMulAdd(c5, b, c7 * a)));
        a = first;
        b = third;
        c = fifth;
    }
}
