using System.Collections.Concurrent;

namespace Pmri.Numerics.Transforms;

/// <summary>
/// The unscaled forward DFT of one length, on a strip of signals. Immutable, and shared between threads.
/// </summary>
internal sealed unsafe class FftPlan
{
    private static readonly ConcurrentDictionary<int, FftPlan> Plans = new();
    private readonly FftPass[] passes = [];
    private readonly ChirpTransform? chirp;

    private FftPlan(int length)
    {
        Length = length;
        var radices = Factor(length);
        if (radices.Any(radix => radix > FftPass.LargestRadix))
            chirp = new ChirpTransform(length);
        else
            passes = [.. Enumerable.Range(0, radices.Length).Select(index => new FftPass(radices, index))];
    }

    public int Length { get; }

    /// <summary>Floats of scratch that <see cref="Forward"/> needs.</summary>
    public int WorkLength => chirp?.WorkLength ?? 2 * Simd.MaxLanes * Length;

    public static FftPlan Of(int length) => Plans.GetOrAdd(length, static n => new FftPlan(n));

    /// <summary>The first length from <paramref name="minimum"/> with no factor but 2, 3 and 5.</summary>
    public static int FastLength(int minimum)
    {
        var length = minimum;
        while (Factor(length).Any(radix => radix > 5 && radix != 8))
            length++;
        return length;
    }

    /// <summary>Source and destination may be the same strip.</summary>
    [MethodImpl(Simd.Hot)]
    public void Forward<TV>(in Strip source, in Strip destination, float* work)
        where TV : unmanaged, ISimd<TV>
    {
        if (chirp is not null)
        {
            chirp.Forward<TV>(source, destination, work);
            return;
        }

        var between = Strip.Packed(work, TV.Lanes);
        for (var i = 0; i < passes.Length; i++)
            passes[i].Run<TV>(i == 0 ? source : between, i == passes.Length - 1 ? destination : between);
    }

    private static int[] Factor(int length)
    {
        var radices = new List<int>();
        var twos = int.TrailingZeroCount(length);
        var rest = length >> twos;
        // 4·4 is faster than 8·2.
        for (; twos >= 3 && twos != 4; twos -= 3)
            radices.Add(8);
        for (; twos >= 2; twos -= 2)
            radices.Add(4);
        if (twos == 1)
            radices.Add(2);
        for (var prime = 3; rest > 1; prime += 2)
        {
            for (; rest % prime == 0; rest /= prime)
                radices.Add(prime);
        }

        return length == 1 ? [1] : [.. radices];
    }
}
