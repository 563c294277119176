using System.Globalization;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Corrections;

/// <summary>
/// How far spokes lie from where they should, in samples: one along the direction <c>n</c> is moved by <c>S n</c>,
/// with <c>S = [x, xy; xy, y]</c>. The sign is BART's.
/// </summary>
/// <param name="X">Along the first image axis.</param>
/// <param name="Y">Along the second.</param>
/// <param name="XY">Between the two.</param>
internal readonly record struct GradientDelays(float X, float Y, float XY)
{
    /// <summary>Real ones are a sample or two.</summary>
    public const int Largest = 50;

    /// <returns>Null unless the text is three numbers of a plausible size.</returns>
    public static GradientDelays? Parse(string text)
    {
        var numbers = Array.ConvertAll(text.Split(','), part =>
            float.TryParse(part, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : float.NaN
        );
        return numbers is [var x, var y, var xy] && Array.TrueForAll(numbers, number => Math.Abs(number) <= Largest)
            ? new(x, y, xy)
            : null;
    }

    public Complex32 ShiftOf(Complex32 direction) =>
        new(X * direction.Re + XY * direction.Im, XY * direction.Re + Y * direction.Im);

    /// <summary>The places that these spokes really sampled.</summary>
    [MethodImpl(Simd.Hot)]
    public TrajectorySampling Apply(TrajectorySampling nominal, List<Spoke> spokes)
    {
        Complex32[] frequencies = [.. nominal.Frequencies];
        foreach (var spoke in spokes)
        {
            var shift = ShiftOf(spoke.Direction) * spoke.Spacing;
            foreach (ref var frequency in frequencies.AsSpan(spoke.First, spoke.Count))
                frequency += shift;
        }

        return new(nominal.Shape, frequencies, nominal.Weights, nominal.Readouts);
    }

    /// <summary>As <c>--delays</c> takes it.</summary>
    public override string ToString() => Invariant($"{X:0.###},{Y:0.###},{XY:0.###}");
}
