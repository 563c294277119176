namespace Pmri.Numerics.Transforms;

/// <summary>
/// A small forward DFT of elements <c>step</c> apart. Output <c>q</c> is multiplied by twiddle <c>q</c>, if there are
/// any.
/// </summary>
internal unsafe interface IButterfly
{
    static abstract void Apply<TV>(
        float* re,
        float* im,
        nint step,
        float* outRe,
        float* outIm,
        nint outStep,
        float* twiddles
    )
        where TV : unmanaged, ISimd<TV>;
}

internal static unsafe class Butterfly
{
    [MethodImpl(Simd.Inline)]
    public static void Put<TV>(TV re, TV im, float* outRe, float* outIm, nint offset, float* twiddles, int q)
        where TV : unmanaged, ISimd<TV>
    {
        if (q != 0 && twiddles != null)
        {
            TV cos = TV.Of(twiddles[2 * q]);
            TV sin = TV.Of(twiddles[2 * q + 1]);
            (re, im) = (TV.NegMulAdd(im, sin, re * cos), TV.MulAdd(re, sin, im * cos));
        }

        TV.Store(outRe + offset, re);
        TV.Store(outIm + offset, im);
    }
}

internal readonly unsafe struct Radix2 : IButterfly
{
    [MethodImpl(Simd.Inline)]
    public static void Apply<TV>(
        float* re,
        float* im,
        nint step,
        float* outRe,
        float* outIm,
        nint outStep,
        float* twiddles
    )
        where TV : unmanaged, ISimd<TV>
    {
        TV r0 = TV.Load(re);
        TV i0 = TV.Load(im);
        TV r1 = TV.Load(re + step);
        TV i1 = TV.Load(im + step);
        Butterfly.Put(r0 + r1, i0 + i1, outRe, outIm, 0, twiddles, 0);
        Butterfly.Put(r0 - r1, i0 - i1, outRe, outIm, outStep, twiddles, 1);
    }
}

internal readonly unsafe struct Radix3 : IButterfly
{
    [MethodImpl(Simd.Inline)]
    public static void Apply<TV>(
        float* re,
        float* im,
        nint step,
        float* outRe,
        float* outIm,
        nint outStep,
        float* twiddles
    )
        where TV : unmanaged, ISimd<TV>
    {
        TV half = TV.Of(0.5f);
        TV sin = TV.Of(0.8660254037844386f);
        TV r0 = TV.Load(re);
        TV i0 = TV.Load(im);
        TV r1 = TV.Load(re + step);
        TV i1 = TV.Load(im + step);
        TV r2 = TV.Load(re + 2 * step);
        TV i2 = TV.Load(im + 2 * step);
        TV sumRe = r1 + r2;
        TV sumIm = i1 + i2;
        TV diffRe = r1 - r2;
        TV diffIm = i1 - i2;
        TV midRe = TV.NegMulAdd(half, sumRe, r0);
        TV midIm = TV.NegMulAdd(half, sumIm, i0);
        Butterfly.Put(r0 + sumRe, i0 + sumIm, outRe, outIm, 0, twiddles, 0);
        Butterfly.Put(
            TV.MulAdd(sin, diffIm, midRe),
            TV.NegMulAdd(sin, diffRe, midIm),
            outRe,
            outIm,
            outStep,
            twiddles,
            1
        );
        Butterfly.Put(
            TV.NegMulAdd(sin, diffIm, midRe),
            TV.MulAdd(sin, diffRe, midIm),
            outRe,
            outIm,
            2 * outStep,
            twiddles,
            2
        );
    }
}

internal readonly unsafe struct Radix4 : IButterfly
{
    [MethodImpl(Simd.Inline)]
    public static void Apply<TV>(
        float* re,
        float* im,
        nint step,
        float* outRe,
        float* outIm,
        nint outStep,
        float* twiddles
    )
        where TV : unmanaged, ISimd<TV>
    {
        TV r0 = TV.Load(re);
        TV i0 = TV.Load(im);
        TV r2 = TV.Load(re + 2 * step);
        TV i2 = TV.Load(im + 2 * step);
        TV r1 = TV.Load(re + step);
        TV i1 = TV.Load(im + step);
        TV r3 = TV.Load(re + 3 * step);
        TV i3 = TV.Load(im + 3 * step);
        TV ar = r0 + r2;
        TV ai = i0 + i2;
        TV br = r0 - r2;
        TV bi = i0 - i2;
        TV cr = r1 + r3;
        TV ci = i1 + i3;
        TV dr = r1 - r3;
        TV di = i1 - i3;
        Butterfly.Put(ar + cr, ai + ci, outRe, outIm, 0, twiddles, 0);
        Butterfly.Put(br + di, bi - dr, outRe, outIm, outStep, twiddles, 1);
        Butterfly.Put(ar - cr, ai - ci, outRe, outIm, 2 * outStep, twiddles, 2);
        Butterfly.Put(br - di, bi + dr, outRe, outIm, 3 * outStep, twiddles, 3);
    }
}

internal readonly unsafe struct Radix5 : IButterfly
{
    [MethodImpl(Simd.Inline)]
    public static void Apply<TV>(
        float* re,
        float* im,
        nint step,
        float* outRe,
        float* outIm,
        nint outStep,
        float* twiddles
    )
        where TV : unmanaged, ISimd<TV>
    {
        TV c1 = TV.Of(0.30901699437494745f);
        TV c2 = TV.Of(-0.8090169943749475f);
        TV s1 = TV.Of(0.9510565162951535f);
        TV s2 = TV.Of(0.5877852522924731f);
        TV r0 = TV.Load(re);
        TV i0 = TV.Load(im);
        TV r1 = TV.Load(re + step);
        TV i1 = TV.Load(im + step);
        TV r4 = TV.Load(re + 4 * step);
        TV i4 = TV.Load(im + 4 * step);
        TV ar = r1 + r4;
        TV ai = i1 + i4;
        TV br = r1 - r4;
        TV bi = i1 - i4;
        TV r2 = TV.Load(re + 2 * step);
        TV i2 = TV.Load(im + 2 * step);
        TV r3 = TV.Load(re + 3 * step);
        TV i3 = TV.Load(im + 3 * step);
        TV cr = r2 + r3;
        TV ci = i2 + i3;
        TV dr = r2 - r3;
        TV di = i2 - i3;
        Butterfly.Put(r0 + ar + cr, i0 + ai + ci, outRe, outIm, 0, twiddles, 0);
        TV evenRe = TV.MulAdd(c2, cr, TV.MulAdd(c1, ar, r0));
        TV evenIm = TV.MulAdd(c2, ci, TV.MulAdd(c1, ai, i0));
        TV oddRe = TV.MulAdd(s2, dr, s1 * br);
        TV oddIm = TV.MulAdd(s2, di, s1 * bi);
        Butterfly.Put(evenRe + oddIm, evenIm - oddRe, outRe, outIm, outStep, twiddles, 1);
        Butterfly.Put(evenRe - oddIm, evenIm + oddRe, outRe, outIm, 4 * outStep, twiddles, 4);
        evenRe = TV.MulAdd(c1, cr, TV.MulAdd(c2, ar, r0));
        evenIm = TV.MulAdd(c1, ci, TV.MulAdd(c2, ai, i0));
        oddRe = TV.NegMulAdd(s1, dr, s2 * br);
        oddIm = TV.NegMulAdd(s1, di, s2 * bi);
        Butterfly.Put(evenRe + oddIm, evenIm - oddRe, outRe, outIm, 2 * outStep, twiddles, 2);
        Butterfly.Put(evenRe - oddIm, evenIm + oddRe, outRe, outIm, 3 * outStep, twiddles, 3);
    }
}

internal readonly unsafe struct Radix8 : IButterfly
{
    [MethodImpl(Simd.Inline)]
    public static void Apply<TV>(
        float* re,
        float* im,
        nint step,
        float* outRe,
        float* outIm,
        nint outStep,
        float* twiddles
    )
        where TV : unmanaged, ISimd<TV>
    {
        // Sums of opposite elements give the even outputs, their differences the odd ones.
        TV xr = TV.Load(re);
        TV xi = TV.Load(im);
        TV yr = TV.Load(re + 4 * step);
        TV yi = TV.Load(im + 4 * step);
        TV s0r = xr + yr;
        TV s0i = xi + yi;
        TV d0r = xr - yr;
        TV d0i = xi - yi;
        xr = TV.Load(re + 2 * step);
        xi = TV.Load(im + 2 * step);
        yr = TV.Load(re + 6 * step);
        yi = TV.Load(im + 6 * step);
        TV s2r = xr + yr;
        TV s2i = xi + yi;
        TV d2r = xr - yr;
        TV d2i = xi - yi;
        xr = TV.Load(re + step);
        xi = TV.Load(im + step);
        yr = TV.Load(re + 5 * step);
        yi = TV.Load(im + 5 * step);
        TV s1r = xr + yr;
        TV s1i = xi + yi;
        TV d1r = xr - yr;
        TV d1i = xi - yi;
        xr = TV.Load(re + 3 * step);
        xi = TV.Load(im + 3 * step);
        yr = TV.Load(re + 7 * step);
        yi = TV.Load(im + 7 * step);
        TV s3r = xr + yr;
        TV s3i = xi + yi;
        TV d3r = xr - yr;
        TV d3i = xi - yi;

        TV ar = s0r + s2r;
        TV ai = s0i + s2i;
        TV br = s1r + s3r;
        TV bi = s1i + s3i;
        Butterfly.Put(ar + br, ai + bi, outRe, outIm, 0, twiddles, 0);
        Butterfly.Put(ar - br, ai - bi, outRe, outIm, 4 * outStep, twiddles, 4);
        ar = s0r - s2r;
        ai = s0i - s2i;
        br = s1r - s3r;
        bi = s1i - s3i;
        Butterfly.Put(ar + bi, ai - br, outRe, outIm, 2 * outStep, twiddles, 2);
        Butterfly.Put(ar - bi, ai + br, outRe, outIm, 6 * outStep, twiddles, 6);

        var root = TV.Of(0.7071067811865476f);
        xr = d1r + d3i;
        xi = d1i - d3r;
        ar = d0r + d2i;
        ai = d0i - d2r;
        br = xr + xi;
        bi = xi - xr;
        Butterfly.Put(TV.MulAdd(root, br, ar), TV.MulAdd(root, bi, ai), outRe, outIm, outStep, twiddles, 1);
        Butterfly.Put(TV.NegMulAdd(root, br, ar), TV.NegMulAdd(root, bi, ai), outRe, outIm, 5 * outStep, twiddles, 5);
        xr = d1r - d3i;
        xi = d1i + d3r;
        ar = d0r - d2i;
        ai = d0i + d2r;
        br = xi - xr;
        bi = xr + xi;
        Butterfly.Put(TV.MulAdd(root, br, ar), TV.NegMulAdd(root, bi, ai), outRe, outIm, 3 * outStep, twiddles, 3);
        Butterfly.Put(TV.NegMulAdd(root, br, ar), TV.MulAdd(root, bi, ai), outRe, outIm, 7 * outStep, twiddles, 7);
    }
}
