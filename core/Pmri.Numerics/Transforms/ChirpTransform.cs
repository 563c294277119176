namespace Pmri.Numerics.Transforms;

/// <summary>
/// Bluestein's DFT, for lengths with a large prime factor: a convolution with a chirp, at a fast length.
/// </summary>
internal sealed unsafe class ChirpTransform
{
    private readonly FftPlan inner;
    private readonly Complex32[] chirp;
    private readonly Complex32[] spectrum;

    public ChirpTransform(int length)
    {
        inner = FftPlan.Of(FftPlan.FastLength(2 * length - 1));
        chirp =
        [
            .. Enumerable
                .Range(0, length)
                .Select(n => Complex32.FromTurns(-0.5 * ((long)n * n % (2 * length)) / length)),
        ];
        spectrum = new Complex32[inner.Length];
        for (var n = 0; n < length; n++)
            spectrum[n] = spectrum[(inner.Length - n) % inner.Length] = chirp[n].Conjugate() * (1f / inner.Length);
        using var work = new FloatBuffer(inner.WorkLength);
        fixed (Complex32* values = spectrum)
            inner.Forward<SimdScalar>(Strip.Packed((float*)values, 1), Strip.Packed((float*)values, 1), work.Start);
    }

    public int WorkLength => 2 * inner.WorkLength;

    [MethodImpl(Simd.Hot)]
    public void Forward<TV>(in Strip source, in Strip destination, float* work)
        where TV : unmanaged, ISimd<TV>
    {
        var padded = Strip.Packed(work + inner.WorkLength, TV.Lanes);
        Multiply<TV>(source, chirp, padded);
        new Span<float>(
            padded.Re + chirp.Length * padded.Step,
            (inner.Length - chirp.Length) * (int)padded.Step
        ).Clear();
        inner.Forward<TV>(padded, padded, work);
        Multiply<TV>(padded, spectrum, padded);
        inner.Forward<TV>(padded.Swapped, padded.Swapped, work);
        Multiply<TV>(padded, chirp, destination);
    }

    [MethodImpl(Simd.Hot)]
    private static void Multiply<TV>(in Strip source, Complex32[] factors, in Strip destination)
        where TV : unmanaged, ISimd<TV>
    {
        for (var n = 0; n < factors.Length; n++)
        {
            TV re = TV.Load(source.Re + n * source.Step);
            TV im = TV.Load(source.Im + n * source.Step);
            TV cos = TV.Of(factors[n].Re);
            TV sin = TV.Of(factors[n].Im);
            TV.Store(destination.Re + n * destination.Step, TV.NegMulAdd(im, sin, re * cos));
            TV.Store(destination.Im + n * destination.Step, TV.MulAdd(re, sin, im * cos));
        }
    }
}
