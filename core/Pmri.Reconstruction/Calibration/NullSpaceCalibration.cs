using Pmri.Numerics.Algebra;

namespace Pmri.Reconstruction.Calibration;

/// <param name="Window">The longest side of the window that slides over the calibration block.</param>
/// <param name="Threshold">Where the null space begins, as a share of the largest eigenvalue.</param>
/// <param name="PhaseFreedom">
/// 1 learns only how coils relate; towards 0 it also learns the image's smooth phase.
/// </param>
internal readonly record struct NullSpaceParameters(int Window, float Threshold, float PhaseFreedom);

/// <summary>
/// Learns <c>Q(r)</c> from the soft projector <c>(t (G + tI)⁻¹)²</c> on the null space of the windows' Gram matrix
/// <c>G</c>. The real and the imaginary part of each coil image count as channels of their own, which is the same
/// as adding virtual conjugate coils, and in the Hartley basis <c>cas = cos + sin</c> everything is then real.
/// </summary>
internal static class NullSpaceCalibration
{
    private const int SmallestWindow = 3;
    private const int NarrowestWindow = 2;
    private const float NoiseShare = 0.12f;

    /// <summary>
    /// Each window counts by its energy to the power of minus this, so the few brightest do not decide alone.
    /// </summary>
    private const double Equalisation = 0.3;

    public static bool CanLearnFrom(Shape block) => Math.Min(block.Rows, block.Columns) >= 2 * SmallestWindow + 1;

    /// <summary>Whether it gives a start, from which completed k-space can go on.</summary>
    public static bool HoldsWindows(Shape block) => Math.Min(block.Rows, block.Columns) > NarrowestWindow;

    /// <summary>Learns from blocks of one size: one image's, or those of several images under the same coils.</summary>
    /// <returns>Null if they are too small to learn from.</returns>
    public static IPixelForm? Learn(
        IReadOnlyList<CalibrationBlock> blocks,
        Shape image,
        NullSpaceParameters parameters,
        CancellationToken cancellation
    )
    {
        var block = blocks[0];
        var window = new Shape(
            Fitted(block.Shape.Rows, parameters.Window),
            Fitted(block.Shape.Columns, parameters.Window)
        );
        if (!HoldsWindows(block.Shape))
            return null;

        using var gram = WindowGram(block, window, Equalisation, out var noiseGain, cancellation);
        var noise = block.Noise * block.Noise * (float)noiseGain;
        foreach (var further in blocks.Skip(1))
        {
            using var own = WindowGram(further, window, Equalisation, out noiseGain, cancellation);
            Reals.AddScaled(1, own.Span, gram.Span);
            noise += further.Noise * further.Noise * (float)noiseGain;
        }

        ComplexGram.AddQuarterTurn(gram, parameters.PhaseFreedom);
        var largest = PositiveDefinite.LargestEigenvalue(gram);
        if (largest == 0)
            return null;
        // The null space of a noisy block begins above the eigenvalues that its noise alone would give.
        var ofNoise = noise * (1 + parameters.PhaseFreedom);
        Reals.Scale(1 / (parameters.Threshold * largest + NoiseShare * ofNoise), gram.Span);
        gram.AddToDiagonal(1);
        using var inverse = PositiveDefinite.Invert(gram, cancellation);
        using var projector = inverse.Gram();
        return ToImageDomain(projector, window, 2 * block.Coils, image);
    }

    /// <summary>With too few places to slide to, part of the signal would pass for null space.</summary>
    private static int Fitted(int side, int wanted) =>
        Math.Clamp((side + 1) / 4, side >= 2 * SmallestWindow + 1 ? SmallestWindow : NarrowestWindow, wanted);

    /// <summary>Windows mirrored through the centre are conjugates of each other, so half of them suffice.</summary>
    [MethodImpl(Simd.Hot)]
    public static Matrix WindowGram(
        CalibrationBlock block,
        Shape window,
        double equalisation,
        out double noiseGain,
        CancellationToken cancellation
    )
    {
        noiseGain = 0;
        var (rows, columns) = block.Shape;
        int across = columns - window.Columns + 1;
        int places = ((rows - window.Rows + 1) * across + 1) / 2;
        int channels = 2 * block.Coils;
        int taps = window.Pixels;

        using Matrix sums = new(rows * columns, channels);
        using Matrix differences = new(rows * columns, channels);
        SplitChannels(block, sums, differences);

        const int Batch = 64;
        var gram = new Matrix(taps * channels, taps * channels);
        using var features = new Matrix(2 * Batch, gram.Columns);
        for (var first = 0; first < places; first += Batch)
        {
            cancellation.ThrowIfCancellationRequested();
            var count = Math.Min(Batch, places - first);
            for (var place = 0; place < count; place++)
            {
                var corner = (first + place) / across * columns + (first + place) % across;
                for (var tap = 0; tap < taps; tap++)
                {
                    // The spectrum of x·cas(a·r) at p is (1 + i) X(p + a) + (1 − i) X(p − a), up to a factor.
                    var offset = tap / window.Columns * columns + tap % window.Columns;
                    int ahead = corner + offset;
                    int behind = corner + (window.Rows - 1) * columns + window.Columns - 1 - offset;
                    Span<float> re = features.Row(2 * place).Slice(tap * channels, channels);
                    Span<float> im = features.Row(2 * place + 1).Slice(tap * channels, channels);
                    Span<float> sumAhead = sums.Row(ahead);
                    Span<float> sumBehind = sums.Row(behind);
                    Span<float> differenceAhead = differences.Row(ahead);
                    Span<float> differenceBehind = differences.Row(behind);
                    for (var channel = 0; channel < re.Length; channel++)
                    {
                        re[channel] = differenceAhead[channel] + sumBehind[channel];
                        im[channel] = sumAhead[channel] - differenceBehind[channel];
                    }
                }

                noiseGain += 8 * Equalise(features.Row(2 * place), features.Row(2 * place + 1), equalisation);
            }

            MatrixProduct.Add(
                1,
                features.At(0, 0),
                features.At(0, 0),
                gram.At(0, 0),
                gram.Rows,
                gram.Rows,
                2 * count,
                ProductPart.Lower
            );
        }

        gram.MirrorLower();
        return gram;
    }

    /// <summary>
    /// Twice the spectra of the coil images' real and imaginary parts, each as the sum and the difference of its own
    /// real and imaginary parts. A row is a place in the block, and a column a channel.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static void SplitChannels(CalibrationBlock block, Matrix sums, Matrix differences)
    {
        var (rows, columns) = block.Shape;
        for (var place = 0; place < sums.Rows; place++)
        {
            var (row, column) = Math.DivRem(place, columns);
            var here = block.At(row, column);
            var mirrored = block.At(rows - 1 - row, columns - 1 - column);
            for (var coil = 0; coil < block.Coils; coil++)
            {
                var ofReal = here[coil] + mirrored[coil].Conjugate();
                var ofImaginary = (here[coil] - mirrored[coil].Conjugate()) * new Complex32(0, -1);
                sums[place, 2 * coil] = ofReal.Re + ofReal.Im;
                differences[place, 2 * coil] = ofReal.Re - ofReal.Im;
                sums[place, 2 * coil + 1] = ofImaginary.Re + ofImaginary.Im;
                differences[place, 2 * coil + 1] = ofImaginary.Re - ofImaginary.Im;
            }
        }
    }

    /// <returns>The factor on the window's energy.</returns>
    private static float Equalise(Span<float> re, Span<float> im, double power)
    {
        var energy = Reals.Dot(re, re) + Reals.Dot(im, im);
        var weight = (float)Math.Pow(energy + 1e-10, -power / 2);
        Reals.Scale(weight, re);
        Reals.Scale(weight, im);
        return weight * weight;
    }

    /// <summary>
    /// <c>Q = Σ cas(a·r) P[a, b] cas(b·r) / taps</c>, where <c>cas a · cas b = cos(a − b) + sin(a + b)</c>.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static TrigonometricForm ToImageDomain(Matrix projector, Shape window, int channels, Shape image)
    {
        var form = new TrigonometricForm(image, channels, new Shape(window.Rows - 1, window.Columns - 1));
        var entries = new float[channels * (channels + 1) / 2];
        var taps = window.Pixels;
        for (var a = 0; a < taps; a++)
        {
            for (var b = 0; b < taps; b++)
            {
                for (int i = 0, entry = 0; i < channels; i++)
                {
                    for (var j = 0; j <= i; j++)
                        entries[entry++] = projector[a * channels + i, b * channels + j] / taps;
                }

                var (aRow, aColumn) = Math.DivRem(a, window.Columns);
                var (bRow, bColumn) = Math.DivRem(b, window.Columns);
                form.AddCosine(aRow - bRow, aColumn - bColumn, entries);
                form.AddSine(aRow + bRow - window.Rows + 1, aColumn + bColumn - window.Columns + 1, entries);
            }
        }

        return form;
    }
}
