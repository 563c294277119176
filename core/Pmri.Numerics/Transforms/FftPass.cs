namespace Pmri.Numerics.Transforms;

/// <summary>One radix of a decimation-in-frequency FFT. The last pass also puts its outputs in natural order.</summary>
internal sealed unsafe class FftPass
{
    /// <summary>Above this prime, a chirp convolution beats the direct butterfly.</summary>
    public const int LargestRadix = 97;

    private readonly int radix;
    private readonly int blocks;
    private readonly int span;
    private readonly float[] twiddles;
    private readonly float[] roots;
    private readonly int[] outputOfBlock;

    /// <param name="radices">All radices of the transform, in order.</param>
    /// <param name="index">Which of them this pass applies.</param>
    public FftPass(int[] radices, int index)
    {
        radix = radices[index];
        blocks = radices[..index].Aggregate(1, (a, b) => a * b);
        span = radices[(index + 1)..].Aggregate(1, (a, b) => a * b);
        twiddles = Table(span * radix, i => -(double)(i / radix * (i % radix)) / (span * radix));
        var half = radix / 2;
        roots = Table(radix > 5 && radix != 8 ? half * half : 0, i =>
            (double)((i / half + 1) * (i % half + 1)) / radix
        );
        outputOfBlock = new int[blocks];
        for (var block = 0; block < blocks; block++)
        {
            for (int pass = index - 1, rest = block; pass >= 0; rest /= radices[pass--])
                outputOfBlock[block] = outputOfBlock[block] * radices[pass] + rest % radices[pass];
        }
    }

    [MethodImpl(Simd.Hot)]
    public void Run<TV>(in Strip source, in Strip destination)
        where TV : unmanaged, ISimd<TV>
    {
        switch (radix)
        {
            case 2:
                Run<TV, Radix2>(source, destination);
                break;
            case 3:
                Run<TV, Radix3>(source, destination);
                break;
            case 4:
                Run<TV, Radix4>(source, destination);
                break;
            case 5:
                Run<TV, Radix5>(source, destination);
                break;
            case 8:
                Run<TV, Radix8>(source, destination);
                break;
            default:
                RunOdd<TV>(source, destination);
                break;
        }
    }

    private static float[] Table(int count, Func<int, double> turns)
    {
        var table = new float[2 * count];
        for (var i = 0; i < count; i++)
            (table[2 * i], table[2 * i + 1]) = Complex32.FromTurns(turns(i));
        return table;
    }

    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private void Run<TV, TButterfly>(in Strip source, in Strip destination)
        where TV : unmanaged, ISimd<TV>
        where TButterfly : struct, IButterfly
    {
        nint inStep = source.Step;
        nint outStep = destination.Step;
        nint gap = span;
        nint size = radix;
        nint inGap = gap * inStep;
        nint outGap = (gap == 1 ? blocks : gap) * outStep;
        fixed (float* table = twiddles)
        {
            for (var block = 0; block < blocks; block++)
            {
                nint from = block * size * inGap;
                nint to = gap == 1 ? outputOfBlock[block] * outStep : block * size * outGap;
                for (nint j = 0; j < gap; j++, from += inStep, to += outStep)
                {
                    TButterfly.Apply<TV>(
                        source.Re + from,
                        source.Im + from,
                        inGap,
                        destination.Re + to,
                        destination.Im + to,
                        outGap,
                        j == 0 ? null : table + 2 * size * j
                    );
                }
            }
        }
    }

    /// <summary>Any odd radix, by the direct sum over the sums and differences of mirrored inputs.</summary>
    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private void RunOdd<TV>(in Strip source, in Strip destination)
        where TV : unmanaged, ISimd<TV>
    {
        var half = radix / 2;
        var unaligned = stackalloc byte[4 * half * sizeof(TV) + 64];
        var pairs = (TV*)(((nint)unaligned + 63) & ~(nint)63);
        nint inGap = span * source.Step;
        nint outGap = (span == 1 ? blocks : span) * destination.Step;
        fixed (
            float* table = twiddles,
                allRoots = roots
        )
        {
            for (var item = 0; item < blocks * span; item++)
            {
                var (block, j) = Math.DivRem(item, span);
                var from = block * radix * inGap + j * source.Step;
                var to =
                    span == 1 ? outputOfBlock[block] * destination.Step : block * radix * outGap + j * destination.Step;
                float* re = source.Re + from;
                float* im = source.Im + from;
                float* outRe = destination.Re + to;
                float* outIm = destination.Im + to;
                var twiddle = j == 0 ? null : table + 2 * radix * j;
                TV firstRe = TV.Load(re);
                TV firstIm = TV.Load(im);
                TV totalRe = firstRe;
                TV totalIm = firstIm;
                for (var k = 0; k < half; k++)
                {
                    nint low = (k + 1) * inGap;
                    nint high = (radix - 1 - k) * inGap;
                    TV ar = TV.Load(re + low);
                    TV ai = TV.Load(im + low);
                    TV br = TV.Load(re + high);
                    TV bi = TV.Load(im + high);
                    totalRe += pairs[4 * k] = ar + br;
                    totalIm += pairs[4 * k + 1] = ai + bi;
                    pairs[4 * k + 2] = ar - br;
                    pairs[4 * k + 3] = ai - bi;
                }

                Butterfly.Put(totalRe, totalIm, outRe, outIm, 0, twiddle, 0);
                var root = allRoots;
                for (var q = 1; q <= half; q++)
                {
                    TV evenRe = firstRe,
                        evenIm = firstIm,
                        oddRe = default,
                        oddIm = default;
                    for (TV* pair = pairs, end = pairs + 4 * half; pair < end; pair += 4, root += 2)
                    {
                        TV cos = TV.Of(root[0]);
                        TV sin = TV.Of(root[1]);
                        evenRe = TV.MulAdd(cos, pair[0], evenRe);
                        evenIm = TV.MulAdd(cos, pair[1], evenIm);
                        oddRe = TV.MulAdd(sin, pair[2], oddRe);
                        oddIm = TV.MulAdd(sin, pair[3], oddIm);
                    }

                    Butterfly.Put(evenRe + oddIm, evenIm - oddRe, outRe, outIm, q * outGap, twiddle, q);
                    Butterfly.Put(
                        evenRe - oddIm,
                        evenIm + oddRe,
                        outRe,
                        outIm,
                        (radix - q) * outGap,
                        twiddle,
                        radix - q
                    );
                }
            }
        }
    }
}
