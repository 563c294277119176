using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Metrics;

/// <summary>
/// The 99th percentile of a dataset's zero-filled images, from a kilobyte a slice: the top fifth of each, in steps
/// that are finest at the bright end. Blank slices do not count. Safe to add to from several threads.
/// </summary>
internal sealed class IntensityScale
{
    private const int Steps = 128;
    private readonly SortedDictionary<int, float[]> brightest = [];

    /// <summary>The scale; the maximum if 99% of the pixels are as good as zero, and one if all are.</summary>
    public double Value
    {
        get
        {
            var levels = brightest
                .Values.SelectMany(slice =>
                    slice.Select((value, step) => (Value: value, Share: Depth(step + 1) - Depth(step)))
                )
                .OrderByDescending(level => level.Value)
                .ToList();
            var above = 0.0;
            foreach (var (value, share) in levels)
            {
                if ((above += share) >= 0.01 * brightest.Count)
                    return value > 1e-4 * levels[0].Value ? value : levels[0].Value;
            }

            return 1;
        }
    }

    /// <summary>
    /// Adds a slice by its zero-filled image. With no centre that is too dark, by as much as its reference scan tells.
    /// </summary>
    public void Add(int index, KSpaceSlice slice, ReadOnlySpan<float> zeroFilled)
    {
        var gain = 1f;
        if (
            slice is { Sampling: CartesianSampling grid, Calibration: { Sampling: CartesianSampling theirs } reference }
        )
        {
            var acquired = grid.Mask();
            var energies = reference.Energies();
            var shared = energies.Where((_, i) => acquired[theirs.Positions[i]]).Sum();
            gain = shared > 0 ? (float)Math.Min(4, Math.Sqrt(energies.Sum() / shared)) : 1;
        }

        Add(index, zeroFilled, gain);
    }

    [MethodImpl(Simd.Hot)]
    public void Add(int slice, ReadOnlySpan<float> image, float gain = 1)
    {
        // A sample of about 8,000 pixels. The odd stride keeps it from following one column.
        var stride = image.Length / 8192 | 1;
        var sample = new float[(image.Length + stride - 1) / stride];
        for (var i = 0; i < sample.Length; i++)
            sample[i] = image[i * stride];
        sample[0] = Reals.Peak(image);
        if (sample[0] == 0)
            return;
        Array.Sort(sample);
        var levels = new float[Steps];
        for (var step = 0; step < Steps; step++)
            levels[step] = gain * sample[^(1 + (int)(Depth(step) * sample.Length))];
        lock (brightest)
            brightest[slice] = levels;
    }

    private static double Depth(int step) => 0.2 * step * step / (Steps * Steps);
}
