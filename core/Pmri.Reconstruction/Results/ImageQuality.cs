namespace Pmri.Reconstruction;

/// <summary>
/// How close an image is to a reference, as fastMRI defines it. The qualities of a volume's slices add up to the
/// volume's.
/// </summary>
/// <param name="SquaredError">The sum of squared differences.</param>
/// <param name="ReferenceEnergy">The sum of the reference's squares.</param>
/// <param name="Pixels">The number of pixels compared.</param>
/// <param name="Peak">The largest value of the reference volume.</param>
/// <param name="Ssim">The mean structural similarity, over 7×7 windows.</param>
public readonly record struct ImageQuality(
    double SquaredError,
    double ReferenceEnergy,
    long Pixels,
    double Peak,
    double Ssim
)
{
    private const int Window = 7;

    /// <summary>The normalised mean squared error.</summary>
    public double Nmse => SquaredError == 0 ? 0 : SquaredError / ReferenceEnergy;

    /// <summary>The peak signal-to-noise ratio in decibels.</summary>
    public double Psnr => 10 * Math.Log10(Peak * Peak * Pixels / SquaredError);

    /// <summary>Compares one slice.</summary>
    /// <param name="image">The image, in rows.</param>
    /// <param name="reference">The reference, of the same shape.</param>
    /// <param name="columns">The length of a row.</param>
    /// <param name="peak">The largest value of the reference's whole volume.</param>
    public static ImageQuality Measure(
        ReadOnlySpan<float> image,
        ReadOnlySpan<float> reference,
        int columns,
        double peak
    ) => Measure(image, reference, columns, peak, new bool[reference.Length]).Whole;

    /// <summary>Also over the pixels that are marked, and the windows centred on them.</summary>
    [MethodImpl(Simd.Hot)]
    internal static (ImageQuality Whole, ImageQuality Inside) Measure(
        ReadOnlySpan<float> image,
        ReadOnlySpan<float> reference,
        int columns,
        double peak,
        ReadOnlySpan<bool> inside
    )
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(reference.Length, image.Length);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(columns);
        double error = 0;
        double energy = 0;
        double errorInside = 0;
        double energyInside = 0;
        for (var i = 0; i < image.Length; i++)
        {
            double truth = reference[i];
            double difference = image[i] - truth;
            error += difference * difference;
            energy += truth * truth;
            errorInside += inside[i] ? difference * difference : 0;
            energyInside += inside[i] ? truth * truth : 0;
        }

        var ssim = StructuralSimilarity(image, reference, columns, peak > 0 ? peak : 1, inside);
        return (
            new(error, energy, image.Length, peak, ssim.Whole),
            new(errorInside, energyInside, inside.Count(true), peak, ssim.Inside)
        );
    }

    /// <summary>The quality of two parts of a volume together.</summary>
    public ImageQuality Add(ImageQuality other) =>
        new(
            SquaredError + other.SquaredError,
            ReferenceEnergy + other.ReferenceEnergy,
            Pixels + other.Pixels,
            Math.Max(Peak, other.Peak),
            (Ssim * Pixels + other.Ssim * other.Pixels) / Math.Max(1, Pixels + other.Pixels)
        );

    /// <summary>The image times the one factor that brings it closest to the reference.</summary>
    internal static float[] FitScale(float[] image, float[] reference)
    {
        double cross = 0;
        double own = 0;
        for (var i = 0; i < image.Length; i++)
        {
            cross += (double)image[i] * reference[i];
            own += (double)image[i] * image[i];
        }
        return own == 0 ? image : Array.ConvertAll(image, value => (float)(value * cross / own));
    }

    /// <summary>
    /// Wang et al. 2004 with uniform windows and sample covariances, over the windows that lie inside the image.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static (double Whole, double Inside) StructuralSimilarity(
        ReadOnlySpan<float> image,
        ReadOnlySpan<float> reference,
        int columns,
        double peak,
        ReadOnlySpan<bool> inside
    )
    {
        int rows = image.Length / columns;
        int height = Math.Min(Window, rows);
        int width = Math.Min(Window, columns);
        double count = height * width;
        double unbiased = count / Math.Max(1, count - 1);
        double unit = 1 / peak;
        double total = 0;
        double totalInside = 0;
        var windows = 0;
        var windowsInside = 0;
        const double C1 = 0.01 * 0.01;
        const double C2 = 0.03 * 0.03;

        // Sums of x, y, x² + y² and xy over the window's rows, for each column.
        var sums = new System.Runtime.Intrinsics.Vector256<double>[columns];
        for (var row = 0; row < rows; row++)
        {
            for (int x = 0, i = row * columns; x < columns; x++, i++)
            {
                sums[x] += Moments(image[i] * unit, reference[i] * unit);
                if (row >= height)
                    sums[x] -= Moments(image[i - height * columns] * unit, reference[i - height * columns] * unit);
            }

            System.Runtime.Intrinsics.Vector256<double> window = default;
            for (var x = 0; x < columns && row >= height - 1; x++)
            {
                window += x >= width ? sums[x] - sums[x - width] : sums[x];
                if (x < width - 1)
                    continue;
                windows++;
                var mean = window * (1 / count);
                double product = mean[0] * mean[1];
                double squares = mean[0] * mean[0] + mean[1] * mean[1];
                var similarity =
                    (2 * product + C1)
                    * (2 * unbiased * (mean[3] - product) + C2)
                    / ((squares + C1) * (unbiased * (mean[2] - squares) + C2));
                total += similarity;
                if (!inside[(row - height / 2) * columns + x - width / 2])
                    continue;
                windowsInside++;
                totalInside += similarity;
            }
        }

        return (windows == 0 ? 1 : total / windows, windowsInside == 0 ? 1 : totalInside / windowsInside);

        static System.Runtime.Intrinsics.Vector256<double> Moments(double x, double y) =>
            System.Runtime.Intrinsics.Vector256.Create(x, y, x * x + y * y, x * y);
    }
}
