using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Metrics;

/// <summary>
/// The 99th percentile of a dataset's zero-filled images, from a kilobyte a slice: the top fifth of each, in steps
/// that are finest at the bright end. Blank slices do not count. Safe to add to from several threads.
/// </summary>
internal sealed class IntensityScale
{
    private const int Steps = 128;
    private readonly List<float[]> brightest = [];

    /// <summary>The scale; the maximum if 99% of the pixels are as good as zero, and one if all are.</summary>
    public double Value
    {
        get
        {
            // Bisection on the floats' bits finds the level with no sort, whose compiling would delay the first slice.
            var peak = 0f;
            foreach (var levels in brightest)
                peak = Math.Max(peak, levels[0]);

            var low = 0;
            for (var high = BitConverter.SingleToInt32Bits(peak); low < high; )
            {
                var middle = high - (high - low) / 2;
                if (SlicesAtLeast(BitConverter.Int32BitsToSingle(middle)) >= 0.01 * brightest.Count)
                    low = middle;
                else
                    high = middle - 1;
            }

            var value = BitConverter.Int32BitsToSingle(low);
            return peak == 0 ? 1
                : value > 1e-4 * peak ? value
                : peak;
        }
    }

    /// <summary>
    /// Adds a slice by its zero-filled image. With no centre that is too dark, by as much as its reference scan tells.
    /// </summary>
    public void Add(KSpaceSlice slice, ReadOnlySpan<float> zeroFilled)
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

        Add(zeroFilled, gain);
    }

    [MethodImpl(Simd.Hot)]
    public void Add(ReadOnlySpan<float> image, float gain = 1)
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
            brightest.Add(levels);
    }

    /// <summary>
    /// How much of the dataset is this bright, in slices. The sum is exact, so their order does not matter.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private double SlicesAtLeast(float level)
    {
        long squares = 0;
        foreach (var levels in brightest)
        {
            var steps = 0;
            while (steps < Steps && levels[steps] >= level)
                steps++;

            squares += steps * steps;
        }

        return Depth(1) * squares;
    }

    private static double Depth(int step) => 0.2 * step * step / (Steps * Steps);
}
