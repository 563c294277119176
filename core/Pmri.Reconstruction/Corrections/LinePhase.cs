using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Corrections;

/// <summary>
/// The phase of forward lines over backward ones along the readout, <c>Constant + 2π·Shift·x</c> with <c>x</c> in
/// fields of view. It is the cause of the Nyquist ghost.
/// </summary>
/// <param name="Constant">In radians.</param>
/// <param name="Shift">
/// In samples. The echoes of backward lines lie so much further along k-space than those of forward ones.
/// </param>
internal readonly record struct LinePhase(float Constant, float Shift)
{
    /// <summary>Real shifts are a sample or two.</summary>
    public const int LargestShift = 8;

    /// <summary>The line that best fits the phase of these values, each weighing by its modulus.</summary>
    /// <param name="profile">Across the field of view.</param>
    /// <param name="coherence">From zero to one, where the line fits all of them.</param>
    public static LinePhase Fit(Complex32[] profile, out double coherence)
    {
        var shift = Enumerable.Range(-2 * LargestShift, 4 * LargestShift + 1).MaxBy(half => Strength(half / 2f)) / 2f;
        for (var step = 0.25f; step > 0.0005f; step /= 2)
            shift = new[] { shift, shift - step, shift + step }.MaxBy(Strength);

        var sum = Unwound(profile, shift);
        var most = profile.Sum(value => Math.Sqrt(value.SquaredMagnitude()));
        coherence = most > 0 ? Math.Sqrt(sum.SquaredMagnitude()) / most : 0;
        return most > 0 ? new(MathF.Atan2(sum.Im, sum.Re), shift) : default;

        double Strength(float tried) => Unwound(profile, tried).SquaredMagnitude();
    }

    /// <summary>At a pixel of so many.</summary>
    public double TurnsAt(int pixel, int pixels) => Constant / Math.Tau + (double)Shift * (pixel - pixels / 2) / pixels;

    /// <summary>Takes a line halfway toward those that run the other way.</summary>
    /// <param name="line"><c>[sample][coil]</c>, in the order of k-space.</param>
    /// <param name="coils">Of the line.</param>
    /// <param name="isBackward">How it was acquired.</param>
    public void Remove(Span<Complex32> line, int coils, bool isBackward)
    {
        var shape = new Shape(line.Length / coils, coils);
        Fourier.AlongFirstAxis(line, shape, inverse: true);
        RemoveFromProjection(line, coils, isBackward);
        Fourier.AlongFirstAxis(line, shape, inverse: false);
    }

    /// <summary>As <see cref="Remove"/>, of a line that is transformed already.</summary>
    [MethodImpl(Simd.Hot)]
    public void RemoveFromProjection(Span<Complex32> projection, int coils, bool isBackward)
    {
        var pixels = projection.Length / coils;
        for (var pixel = 0; pixel < pixels; pixel++)
        {
            var turn = Complex32.FromTurns((isBackward ? 0.5 : -0.5) * TurnsAt(pixel, pixels));
            foreach (ref var value in projection.Slice(pixel * coils, coils))
                value *= turn;
        }
    }

    [MethodImpl(Simd.Hot)]
    private static Complex32 Unwound(Complex32[] profile, float shift)
    {
        var turn = Complex32.FromTurns((double)shift * (profile.Length / 2) / profile.Length);
        var step = Complex32.FromTurns(-(double)shift / profile.Length);
        Complex32 sum = default;
        foreach (var value in profile)
        {
            sum += value * turn;
            turn *= step;
        }

        return sum;
    }
}
