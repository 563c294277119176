namespace Pmri.Numerics.Transforms;

/// <summary>
/// <c>y(k) = Σ x(r) exp(−2πi k·(r − centre)) / √pixels</c> at any frequencies, to about 1e-5: the centred unitary DFT
/// where they lie on the grid. It pads the image to twice its size and interpolates the FFT.
/// </summary>
internal sealed class Nufft : IDisposable
{
    private readonly Gridder gridder;
    private readonly Fft2D fft;
    private readonly ImageStack grid;
    private readonly (int Index, float Gain)[] rows;
    private readonly (int Index, float Gain)[] columns;

    public Nufft(Shape shape, Complex32[] frequencies)
    {
        var oversampled = OversampledGrid(shape);
        gridder = new Gridder(oversampled, frequencies);
        fft = new Fft2D(oversampled);
        grid = new ImageStack(1, oversampled);
        rows = Axis(shape.Rows, oversampled.Rows);
        columns = Axis(shape.Columns, oversampled.Columns);
    }

    public static Shape OversampledGrid(Shape shape) =>
        new(FftPlan.FastLength(Math.Max(16, 2 * shape.Rows)), FftPlan.FastLength(Math.Max(16, 2 * shape.Columns)));

    [MethodImpl(Simd.Hot)]
    public void Forward(ImageView image, Span<Complex32> samples)
    {
        var padded = grid[0];
        padded.Clear();
        for (var y = 0; y < rows.Length; y++)
        {
            for (var x = 0; x < columns.Length; x++)
                padded[rows[y].Index, columns[x].Index] = image[y, x] * (rows[y].Gain * columns[x].Gain);
        }

        // The columns between the image's two halves are empty on the way out, and not wanted on the way back.
        fft.ForwardOuterColumns(padded, columns.Length - columns.Length / 2, columns.Length / 2);
        fft.ForwardRows(padded);
        gridder.Interpolate(padded, samples);
    }

    [MethodImpl(Simd.Hot)]
    public void Adjoint(ReadOnlySpan<Complex32> samples, ImageView image)
    {
        var padded = grid[0];
        gridder.Spread(samples, padded);
        fft.ForwardRows(padded.Swapped);
        fft.ForwardOuterColumns(padded.Swapped, columns.Length - columns.Length / 2, columns.Length / 2);
        for (var y = 0; y < rows.Length; y++)
        {
            for (var x = 0; x < columns.Length; x++)
                image[y, x] = padded[rows[y].Index, columns[x].Index] * (rows[y].Gain * columns[x].Gain);
        }
    }

    public void Dispose()
    {
        fft.Dispose();
        grid.Dispose();
    }

    private static (int, float)[] Axis(int length, int gridLength) =>
        [
            .. Enumerable
                .Range(-(length / 2), length)
                .Select(offset =>
                    (
                        (offset + gridLength) % gridLength,
                        (float)(1 / (Gridder.Response((double)offset / gridLength) * Math.Sqrt(length)))
                    )
                ),
        ];
}
