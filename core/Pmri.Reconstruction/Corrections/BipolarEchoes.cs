using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Corrections;

/// <summary>
/// Finds the shift between echoes whose readouts alternate. Off-resonance turns the phase evenly from echo to echo, so
/// three echoes tell the two apart. A constant phase they cannot tell from that of fat beside water.
/// </summary>
internal static class BipolarEchoes
{
    private const float Negligible = 0.03f;
    private const double Coherent = 0.7;

    /// <param name="echoes">Three in a row, of one Cartesian plane.</param>
    /// <param name="beginsBackward">Whether the first and the last run backward.</param>
    /// <returns>No phase, unless one clearly shows.</returns>
    [MethodImpl(Simd.Hot)]
    public static LinePhase Find(KSpaceSlice[] echoes, bool beginsBackward)
    {
        var (shape, peak) = (echoes[0].Shape, echoes[0].Peak());
        if (!(peak > 0))
            return default;
        var shared = echoes
            .Select(echo => echo.Grid.Mask())
            .Aggregate((all, own) => [.. all.Zip(own, (a, b) => a && b)]);
        var images = Array.ConvertAll(echoes, echo => echo.WithGrid(echo.ToGrid(), shared).DividedBy(peak).ToGrid());
        Array.ForEach(images, own => Fourier.Inverse(own, shape));

        var profile = new Complex32[shape.Rows];
        for (var pixel = 0; pixel < shape.Pixels; pixel++)
        {
            Complex32 before = default;
            Complex32 after = default;
            for (var i = pixel; i < images[0].Length; i += shape.Pixels)
            {
                before += images[0][i] * images[1][i].Conjugate();
                after += images[2][i] * images[1][i].Conjugate();
            }

            var twice = before * after;
            profile[pixel / shape.Columns] += twice * (float)(1 / Math.Pow(twice.SquaredMagnitude() + 1e-60, 0.25));
        }

        var shift = LinePhase.Fit(profile, out var coherence).Shift / (beginsBackward ? -2 : 2);
        return coherence > Coherent && Math.Abs(shift) >= Negligible ? new(0, shift) : default;
    }
}
