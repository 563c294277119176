using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Encodings;

/// <summary>
/// The normal operator of a trajectory: a convolution with its point spread function at every offset between two
/// pixels, which is a filter on a grid twice as large.
/// </summary>
internal sealed class PointSpread
{
    private readonly Shape shape;

    [MethodImpl(Simd.Hot)]
    public PointSpread(Shape shape, Complex32[] frequencies, float[] weights)
    {
        var grid = Grid = new Shape(FftPlan.FastLength(2 * shape.Rows - 1), FftPlan.FastLength(2 * shape.Columns - 1));
        this.shape = shape;
        using var spectrum = new ImageStack(1, grid);
        using var function = new ImageStack(1, grid);
        ImageView centred = function[0];
        ImageView wrapped = spectrum[0];
        using (var wide = new Nufft(grid, frequencies))
            wide.Adjoint(Array.ConvertAll(weights, weight => new Complex32(weight, 0)), centred);
        var scale = (float)(Math.Sqrt(grid.Pixels) / shape.Pixels);
        for (var y = 1 - shape.Rows; y < shape.Rows; y++)
        {
            for (var x = 1 - shape.Columns; x < shape.Columns; x++)
            {
                wrapped[y < 0 ? y + grid.Rows : y, x < 0 ? x + grid.Columns : x] =
                    centred[y + grid.Rows / 2, x + grid.Columns / 2] * scale;
            }
        }

        using var fft = new Fft2D(grid);
        fft.Forward(wrapped);
        Gains = new float[grid.Pixels];
        for (var row = 0; row < grid.Rows; row++)
            spectrum.Rows(0, row, 1)[..grid.Columns].CopyTo(Gains.AsSpan(row * grid.Columns));
    }

    public Shape Grid { get; }

    /// <summary>
    /// Of <c>AᴴDA</c> at each frequency of the grid, with zero first. They are shared: do not change them.
    /// </summary>
    public float[] Gains { get; }

    /// <summary><c>AᴴDA + smoothing·∇ᵀ∇ + shift</c>, with differences that do not wrap round.</summary>
    public Convolution Filter(float smoothing, float shift)
    {
        var grid = Grid;
        using var response = new FloatBuffer(grid.Pixels);
        float[] alongRows = Convolution.SecondDifference(grid.Rows, smoothing);
        float[] alongColumns = Convolution.SecondDifference(grid.Columns, smoothing);
        for (var row = 0; row < grid.Rows; row++)
        {
            var line = response.Span.Slice(row * grid.Columns, grid.Columns);
            line.Fill(alongRows[row] + shift);
            Reals.AddScaled(1, alongColumns, line);
            Reals.AddScaled(1, Gains.AsSpan(row * grid.Columns, grid.Columns), line);
        }

        return new Convolution(shape, grid, response.Span);
    }
}
