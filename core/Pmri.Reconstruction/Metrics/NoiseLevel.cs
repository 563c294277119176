using Pmri.Numerics.Scalars;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Metrics;

internal static class NoiseLevel
{
    /// <summary>The samples that are looked at, for an estimate that is good to a percent.</summary>
    public const int ManyDraws = 100_000;

    private const int UsualDraws = 2000;

    /// <summary>
    /// A sample's standard deviation, from the median power of the outermost tenth of k-space, where there is little
    /// signal. What signal there is makes it a slight overestimate.
    /// </summary>
    public static double Estimate(KSpaceSlice slice, int draws = UsualDraws)
    {
        var moduli = Array.ConvertAll(Outermost(slice, draws), sample => (float)Math.Sqrt(sample.SquaredMagnitude()));
        Array.Sort(moduli);
        return moduli.Length == 0 ? 0 : moduli[moduli.Length / 2] / Math.Sqrt(Math.Log(2));
    }

    /// <summary>
    /// The same from the median principal component of those samples. Signal fills only some directions among the
    /// coils, so this stays near the noise in a scan of low resolution, where <see cref="Estimate"/> does not.
    /// </summary>
    public static double Floor(KSpaceSlice slice, int draws = UsualDraws)
    {
        var samples = Outermost(slice, draws);
        var count = samples.Length / slice.Coils;
        if (count < 2 * slice.Coils)
            return Estimate(slice);
        var variances = CoilMixing.Variances(samples, slice.Coils);
        return Math.Min(Estimate(slice, draws), Math.Sqrt(Math.Max(0, variances[(slice.Coils - 1) / 2]) / count));
    }

    /// <summary>
    /// The same from a weak component of several slices' samples together. They are enough to show it, and even less
    /// signal reaches it.
    /// </summary>
    public static double Floor(IReadOnlyList<KSpaceSlice> slices)
    {
        var coils = slices[0].Coils;
        var parts = slices.Select(slice => Outermost(slice, UsualDraws)).ToList();
        var count = parts.Sum(part => part.Length / coils);
        if (count < 2 * coils)
            return Estimate(slices[0]);
        var samples = new List<Complex32>();
        for (var coil = 0; coil < coils; coil++)
            parts.ForEach(part => samples.AddRange(part.AsSpan(coil * part.Length / coils, part.Length / coils)));
        var weak = CoilMixing.Variances([.. samples], coils)[(coils - 1) / 4];
        return Math.Min(slices.Max(slice => Estimate(slice)), Math.Sqrt(Math.Max(0, weak) / count));
    }

    /// <summary>A seeded draw from the outermost tenth of k-space, as <c>[coil][sample]</c>.</summary>
    [MethodImpl(Simd.Hot)]
    private static Complex32[] Outermost(KSpaceSlice slice, int draws)
    {
        var count = slice.Sampling.Count;
        var indices = new int[Math.Min(count, draws)];
        var radii = new float[indices.Length];
        var random = new SeededRandom(0);
        for (var i = 0; i < indices.Length; i++)
        {
            indices[i] = (int)(random.NextDouble() * count);
            radii[i] = (float)slice.Sampling.Frequency(indices[i]).SquaredMagnitude();
        }

        Array.Sort(radii, indices);
        var outer = indices[(indices.Length * 9 / 10)..];
        var samples = new Complex32[outer.Length * slice.Coils];
        for (var i = 0; i < samples.Length; i++)
            samples[i] = slice.Samples[i / outer.Length * count + outer[i % outer.Length]];
        return samples;
    }
}
