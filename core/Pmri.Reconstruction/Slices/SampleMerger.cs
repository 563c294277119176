namespace Pmri.Reconstruction.Slices;

/// <summary>Gathers samples on a grid, and averages those that fall on one place.</summary>
internal sealed class SampleMerger(int coils, Shape shape)
{
    public const string Disagreement =
        "Lines that were averaged disagree at the centre of k-space, so the image is probably wrong: they "
        + "belong to different images, or their phase drifted. Give them counters or an axis of their own, "
        + "such as repetition.";

    /// <summary>Under this share of their energy left after averaging, repeats are not of one image.</summary>
    private const double Coherent = 0.8;

    private readonly Complex32[] sums = new Complex32[coils * shape.Pixels];
    private readonly double[] energies = new double[shape.Pixels];
    private readonly int[] counts = new int[shape.Pixels];

    /// <summary>Adds every coil's sample; they lie <paramref name="stride"/> apart.</summary>
    public void Add(int pixel, ReadOnlySpan<Complex32> samples, int stride)
    {
        counts[pixel]++;
        for (var coil = 0; coil < coils; coil++)
        {
            sums[coil * counts.Length + pixel] += samples[coil * stride];
            energies[pixel] += samples[coil * stride].SquaredMagnitude();
        }
    }

    public void Add(KSpaceSlice slice)
    {
        var positions = slice.Grid.Positions;
        for (var i = 0; i < positions.Length; i++)
            Add(positions[i], slice.Samples.AsSpan(i), positions.Length);
    }

    /// <summary>Judged on the strongest sample, and only if that stands clear of the noise.</summary>
    public bool Disagrees()
    {
        var strongest = Array.IndexOf(energies, energies.Max());
        if (counts[strongest] < 2 || energies[strongest] < 50 * energies.Sum() / counts.Count(count => count > 0))
            return false;
        var kept = Enumerable.Range(0, coils).Sum(coil => sums[coil * counts.Length + strongest].SquaredMagnitude());
        return kept < Coherent * counts[strongest] * energies[strongest];
    }

    /// <summary>Ends the gathering.</summary>
    public KSpaceSlice Mean()
    {
        var acquired = new bool[counts.Length];
        for (var pixel = 0; pixel < counts.Length; pixel++)
        {
            acquired[pixel] = counts[pixel] > 0;
            for (var coil = 0; counts[pixel] > 1 && coil < coils; coil++)
                sums[coil * counts.Length + pixel] *= 1f / counts[pixel];
        }

        return KSpaceSlice.FromGrid(sums, coils, shape, acquired);
    }
}
