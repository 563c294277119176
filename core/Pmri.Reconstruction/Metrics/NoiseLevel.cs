using Pmri.Numerics.Scalars;

namespace Pmri.Reconstruction.Metrics;

internal static class NoiseLevel
{
    /// <summary>
    /// A sample's standard deviation, from the median power of the outermost tenth of k-space, where there is little
    /// signal. What signal there is makes it a slight overestimate.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static double Estimate(KSpaceSlice slice)
    {
        var count = slice.Sampling.Count;
        var indices = new int[Math.Min(count, 2000)];
        var radii = new float[indices.Length];
        var random = new SeededRandom(0);
        for (var i = 0; i < indices.Length; i++)
        {
            indices[i] = (int)(random.NextDouble() * count);
            radii[i] = (float)slice.Sampling.Frequency(indices[i]).SquaredMagnitude();
        }
        Array.Sort(radii, indices);
        var outer = indices[(indices.Length * 9 / 10)..];
        var moduli = new float[outer.Length * slice.Coils];
        for (var i = 0; i < moduli.Length; i++)
        {
            moduli[i] = (float)
                Math.Sqrt(slice.Samples[i / outer.Length * count + outer[i % outer.Length]].SquaredMagnitude());
        }
        Array.Sort(moduli);
        return moduli.Length == 0 ? 0 : moduli[moduli.Length / 2] / Math.Sqrt(Math.Log(2));
    }
}
