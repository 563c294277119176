using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Pmri.Numerics.Transforms;

/// <summary>
/// Moves values between scattered frequencies and a periodic grid, through the "exponential of semicircle" kernel
/// (Barnett, Magland and af Klinteberg 2019). A sample's taps come from polynomials, which is as quick as reading them
/// from a table, and the table would be larger than the scan.
/// </summary>
/// <param name="grid">At least eight points along each axis.</param>
/// <param name="frequencies">
/// Cycles a pixel, in ±0.5; the real part runs along the rows' axis. They are not copied.
/// </param>
/// <param name="stretch">The points of the grid that one cycle a pixel spans, if not all of them.</param>
internal sealed unsafe class Gridder(Shape grid, Complex32[] frequencies, Shape? stretch = null)
{
    private const int Width = 6;
    private const int RowTaps = 8;
    private const float Sharpness = 2.3f * Width;
    private const int Terms = 9;

    /// <summary>
    /// The coefficients of each tap's polynomial in a sample's place between two points, the highest first.
    /// </summary>
    private static readonly Vector256<float>[] Polynomials = FitPolynomials();

    private readonly Shape span = stretch ?? grid;

    public Shape Grid => grid;

    /// <summary>The kernel's Fourier transform at <paramref name="cyclesPerPoint"/>, by the midpoint rule.</summary>
    public static double Response(double cyclesPerPoint)
    {
        const int Steps = 48;
        double sum = 0;
        for (var i = 0; i < Steps; i++)
        {
            var x = (i + 0.5) / Steps;
            sum += Kernel(x) * Math.Cos(Math.PI * Width * x * cyclesPerPoint);
        }

        return sum * Width / Steps;
    }

    [MethodImpl(Simd.Hot)]
    public void Spread(ReadOnlySpan<Complex32> samples, ImageView target)
    {
        target.Clear();
        var down = stackalloc float[RowTaps];
        for (var i = 0; i < frequencies.Length; i++)
        {
            var (row, column) = Locate(frequencies[i], down, out var across);
            var re = across * samples[i].Re;
            var im = across * samples[i].Im;
            for (var k = 0; k < Width; k++, row = row + 1 == grid.Rows ? 0 : row + 1)
            {
                var offset = row * target.Stride + column;
                var tap = Vector256.Create(down[k]);
                Vector256.MultiplyAddEstimate(re, tap, Vector256.Load(target.Re + offset)).Store(target.Re + offset);
                Vector256.MultiplyAddEstimate(im, tap, Vector256.Load(target.Im + offset)).Store(target.Im + offset);
            }
        }

        // Taps past the right edge landed in the padding: fold them round.
        for (var row = 0; row < grid.Rows; row++)
        {
            for (var k = 0; k < RowTaps; k++)
            {
                target[row, k] = target[row, k] + target[row, grid.Columns + k];
                target[row, grid.Columns + k] = default;
            }
        }
    }

    /// <summary>The adjoint of <see cref="Spread"/>. It overwrites the grid's padding.</summary>
    [MethodImpl(Simd.Hot)]
    public void Interpolate(ImageView source, Span<Complex32> samples)
    {
        for (var row = 0; row < grid.Rows; row++)
        {
            for (var k = 0; k < RowTaps; k++)
                source[row, grid.Columns + k] = source[row, k];
        }

        var down = stackalloc float[RowTaps];
        for (var i = 0; i < frequencies.Length; i++)
        {
            var (row, column) = Locate(frequencies[i], down, out var across);
            Vector256<float> re = default;
            Vector256<float> im = default;
            for (var k = 0; k < Width; k++, row = row + 1 == grid.Rows ? 0 : row + 1)
            {
                var offset = row * source.Stride + column;
                var tap = Vector256.Create(down[k]);
                re = Vector256.MultiplyAddEstimate(Vector256.Load(source.Re + offset), tap, re);
                im = Vector256.MultiplyAddEstimate(Vector256.Load(source.Im + offset), tap, im);
            }

            samples[i] = new(Vector256.Sum(re * across), Vector256.Sum(im * across));
        }
    }

    /// <summary>Newton's interpolation at Chebyshev's nodes in ±1, multiplied out.</summary>
    private static Vector256<float>[] FitPolynomials()
    {
        var nodes = new double[Terms];
        for (var i = 0; i < Terms; i++)
            nodes[i] = double.CosPi((i + 0.5) / Terms);
        var polynomials = new Vector256<float>[Terms];
        for (var tap = 0; tap < Width; tap++)
        {
            var values = new double[Terms];
            for (var i = 0; i < Terms; i++)
                values[i] = Kernel((tap + (nodes[i] + 1) / 2) * 2 / Width - 1);
            for (var order = 1; order < Terms; order++)
            {
                for (var i = Terms - 1; i >= order; i--)
                    values[i] = (values[i] - values[i - 1]) / (nodes[i] - nodes[i - order]);
            }

            for (var order = Terms - 2; order >= 0; order--)
            {
                for (var i = order; i < Terms - 1; i++)
                    values[i] -= nodes[order] * values[i + 1];
            }

            for (var i = 0; i < Terms; i++)
                MemoryMarshal.Cast<Vector256<float>, float>(polynomials.AsSpan())[(Terms - 1 - i) * RowTaps + tap] =
                    (float)values[i];
        }

        return polynomials;
    }

    private static double Kernel(double x) => Math.Exp(Sharpness * (Math.Sqrt(1 - x * x) - 1));

    /// <returns>
    /// The first point that the kernel reaches, and how far inside its reach that lies, from −1 to 1.
    /// </returns>
    [MethodImpl(Simd.Inline)]
    private static (int First, float Inside) Place(double position, int length)
    {
        var edge = position - Width / 2.0;
        var ceiling = Math.Ceiling(edge);
        var first = double.ConvertToIntegerNative<int>(ceiling);
        first += first >> 31 & length;
        return (
            (uint)first < (uint)length ? first : (first % length + length) % length,
            (float)(2 * (ceiling - edge) - 1)
        );
    }

    /// <summary>The corner of a sample's taps, and those along each axis.</summary>
    [MethodImpl(Simd.Inline)]
    private (int Row, int Column) Locate(Complex32 frequency, float* down, out Vector256<float> across)
    {
        var (row, alongRows) = Place((double)frequency.Re * span.Rows, grid.Rows);
        var (column, alongColumns) = Place((double)frequency.Im * span.Columns, grid.Columns);
        var polynomials = Polynomials;
        var ofRows = across = polynomials[0];
        for (var i = 1; i < polynomials.Length; i++)
        {
            ofRows = Vector256.MultiplyAddEstimate(ofRows, Vector256.Create(alongRows), polynomials[i]);
            across = Vector256.MultiplyAddEstimate(across, Vector256.Create(alongColumns), polynomials[i]);
        }

        ofRows.Store(down);
        return (row, column);
    }
}
