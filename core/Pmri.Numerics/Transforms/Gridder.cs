using System.Runtime.Intrinsics;

namespace Pmri.Numerics.Transforms;

/// <summary>
/// Moves values between scattered frequencies and a periodic grid, through the "exponential of semicircle" kernel
/// (Barnett, Magland and af Klinteberg 2019). The taps of every sample are computed once.
/// </summary>
internal sealed unsafe class Gridder
{
    private const int Width = 6;
    private const int RowTaps = 8;
    private const float Sharpness = 2.3f * Width;
    private readonly (int Row, int Column)[] corners;
    private readonly float[] taps;

    /// <param name="grid">At least eight points along each axis.</param>
    /// <param name="frequencies">Cycles a pixel, in ±0.5; the real part runs along the rows' axis.</param>
    public Gridder(Shape grid, ReadOnlySpan<Complex32> frequencies)
    {
        Grid = grid;
        corners = new (int, int)[frequencies.Length];
        taps = new float[frequencies.Length * 2 * RowTaps];
        for (var i = 0; i < corners.Length; i++)
        {
            var own = taps.AsSpan(2 * RowTaps * i);
            corners[i] = (
                Place((double)frequencies[i].Re * grid.Rows, grid.Rows, own),
                Place((double)frequencies[i].Im * grid.Columns, grid.Columns, own[RowTaps..])
            );
        }
    }

    public Shape Grid { get; }

    /// <summary>The kernel's Fourier transform at <paramref name="cyclesPerPoint"/>, by the midpoint rule.</summary>
    public static double Response(double cyclesPerPoint)
    {
        const int Steps = 48;
        double sum = 0;
        for (var i = 0; i < Steps; i++)
        {
            var x = (i + 0.5) / Steps;
            sum += Math.Exp(Sharpness * (Math.Sqrt(1 - x * x) - 1)) * Math.Cos(Math.PI * Width * x * cyclesPerPoint);
        }

        return sum * Width / Steps;
    }

    [MethodImpl(Simd.Hot)]
    public void Spread(ReadOnlySpan<Complex32> samples, ImageView grid)
    {
        grid.Clear();
        fixed (float* allTaps = taps)
        {
            for (var i = 0; i < corners.Length; i++)
            {
                var own = allTaps + 2 * RowTaps * i;
                Vector128<float> left = Vector128.Load(own + RowTaps);
                Vector128<float> right = Vector128.Load(own + RowTaps + 4);
                for (int k = 0, row = corners[i].Row; k < Width; k++, row = row + 1 == Grid.Rows ? 0 : row + 1)
                {
                    var offset = row * grid.Stride + corners[i].Column;
                    AddTo(grid.Re + offset, left, right, samples[i].Re * own[k]);
                    AddTo(grid.Im + offset, left, right, samples[i].Im * own[k]);
                }
            }
        }

        // Taps past the right edge landed in the padding: fold them round.
        for (var row = 0; row < Grid.Rows; row++)
        {
            for (var k = 0; k < RowTaps; k++)
            {
                grid[row, k] = grid[row, k] + grid[row, Grid.Columns + k];
                grid[row, Grid.Columns + k] = default;
            }
        }
    }

    /// <summary>The adjoint of <see cref="Spread"/>. It overwrites the grid's padding.</summary>
    [MethodImpl(Simd.Hot)]
    public void Interpolate(ImageView grid, Span<Complex32> samples)
    {
        for (var row = 0; row < Grid.Rows; row++)
        {
            for (var k = 0; k < RowTaps; k++)
                grid[row, Grid.Columns + k] = grid[row, k];
        }

        fixed (float* allTaps = taps)
        {
            for (var i = 0; i < corners.Length; i++)
            {
                var own = allTaps + 2 * RowTaps * i;
                Vector128<float> left = Vector128.Load(own + RowTaps),
                    right = Vector128.Load(own + RowTaps + 4),
                    re = default,
                    im = default;
                for (int k = 0, row = corners[i].Row; k < Width; k++, row = row + 1 == Grid.Rows ? 0 : row + 1)
                {
                    var offset = row * grid.Stride + corners[i].Column;
                    re +=
                        (Vector128.Load(grid.Re + offset) * left + Vector128.Load(grid.Re + offset + 4) * right)
                        * own[k];
                    im +=
                        (Vector128.Load(grid.Im + offset) * left + Vector128.Load(grid.Im + offset + 4) * right)
                        * own[k];
                }

                samples[i] = new(Vector128.Sum(re), Vector128.Sum(im));
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void AddTo(float* target, Vector128<float> left, Vector128<float> right, float value)
    {
        (Vector128.Load(target) + left * value).Store(target);
        (Vector128.Load(target + 4) + right * value).Store(target + 4);
    }

    [MethodImpl(Simd.Hot)]
    private static int Place(double position, int length, Span<float> taps)
    {
        var first = (int)Math.Ceiling(position - Width / 2.0);
        var x = Vector256.CreateSequence((float)(first - position), 1) * (2f / Width);
        var inside = Vector256.Max(Vector256<float>.One - x * x, default);
        (
            Vector256.Exp((Vector256.Sqrt(inside) - Vector256<float>.One) * Sharpness)
            * Vector256.Create(1f, 1, 1, 1, 1, 1, 0, 0)
        ).CopyTo(taps);
        return (first % length + length) % length;
    }
}
