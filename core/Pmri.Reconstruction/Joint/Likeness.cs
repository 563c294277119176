using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Joint;

/// <summary>What neighbours along an axis have in common, judged by their samples.</summary>
internal static class Likeness
{
    /// <summary>Neighbours whose shared samples correlate less than this have turned in phase.</summary>
    private const double Alike = 0.9;

    /// <summary>One mask for all still leaves this share in common when samples are withheld.</summary>
    private const double SameShare = 0.75;

    private const int MostPairs = 16;

    /// <summary>Interleaved lines come round again within this many images.</summary>
    private const int LongestCycle = 16;

    /// <summary>Whether they acquire much that the other lacks.</summary>
    [MethodImpl(Simd.Hot)]
    public static bool Interleaves(IReadOnlyList<SliceProblem> members, MemberAxis axis)
    {
        var first = (axis.Length - 1) / 2 * axis.Step;
        var (one, other) = (members[first].Slice.Sampling, members[first + axis.Step].Slice.Sampling);
        var places = new HashSet<long>();
        for (var i = 0; i < other.Count; i++)
            places.Add(Unsafe.BitCast<Complex32, long>(other.Frequency(i)));
        var shared = 0;
        for (var i = 0; i < one.Count; i++)
            shared += places.Contains(Unsafe.BitCast<Complex32, long>(one.Frequency(i))) ? 1 : 0;
        return shared < SameShare * one.Count;
    }

    /// <summary>
    /// Whether they have one phase. Frames mostly do, and gradient echoes do not, but the axis's name does not tell:
    /// inversion times are stored as echoes.
    /// </summary>
    public static bool HoldsStill(IReadOnlyList<SliceProblem> members, MemberAxis axis)
    {
        if (axis.IsPlanes)
            return true;
        var firsts = Enumerable
            .Range(0, members.Count)
            .Where(member => axis.PositionOf(member) + 1 < axis.Length)
            .ToList();
        var pairs = firsts
            .Where((_, i) => i % (firsts.Count / MostPairs + 1) == 0)
            .Select(WithNext)
            .OfType<double>()
            .Order()
            .ToList();
        return pairs.Count > 0 ? pairs[pairs.Count / 2] > Alike : axis.Name is "frame" or "repetition";

        double? WithNext(int member) =>
            Enumerable
                .Range(1, Math.Min(LongestCycle, axis.Length - 1 - axis.PositionOf(member)))
                .Select(ahead => Correlation(members[member].Slice, members[member + ahead * axis.Step].Slice))
                .FirstOrDefault(found => found is not null);
    }

    /// <returns>
    /// Null if they share no sample near the centre of k-space, where the signal stands above the noise.
    /// </returns>
    private static double? Correlation(KSpaceSlice one, KSpaceSlice other)
    {
        var theirs = Central(other);
        double product = 0;
        double ownEnergy = 0;
        double theirEnergy = 0;
        foreach (var (frequency, own) in Central(one))
        {
            if (!theirs.TryGetValue(frequency, out var their))
                continue;
            for (var coil = 0; coil < one.Coils; coil++)
            {
                var (a, b) = (one.Coil(coil)[own], other.Coil(coil)[their]);
                product += (a * b.Conjugate()).Re;
                ownEnergy += a.SquaredMagnitude();
                theirEnergy += b.SquaredMagnitude();
            }
        }

        return ownEnergy * theirEnergy > 0 ? product / Math.Sqrt(ownEnergy * theirEnergy) : null;
    }

    /// <summary>The samples near the centre, by their place to a tenth of a grid step.</summary>
    [MethodImpl(Simd.Hot)]
    private static Dictionary<int, int> Central(KSpaceSlice slice)
    {
        const int Reach = 80;
        var samples = new Dictionary<int, int>();
        for (var i = 0; i < slice.Sampling.Count; i++)
        {
            var frequency = slice.Sampling.Frequency(i);
            var row = (int)MathF.Round(10 * frequency.Re * slice.Shape.Rows);
            var column = (int)MathF.Round(10 * frequency.Im * slice.Shape.Columns);
            if (Math.Abs(row) <= Reach && Math.Abs(column) <= Reach)
                samples[row * (2 * Reach + 1) + column] = i;
        }

        return samples;
    }
}
