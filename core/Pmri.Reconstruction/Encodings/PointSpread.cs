using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Encodings;

/// <summary>
/// The normal operator of a trajectory: a convolution with its point spread function at every offset between two
/// pixels, which is a filter on a grid twice as large.
/// </summary>
internal sealed class PointSpread
{
    /// <summary>In grid cells. It must span the gap between readouts.</summary>
    private const float BlurOfBounds = 8;

    /// <summary>The gains across a lone readout peak at twice its eigenvalue.</summary>
    private const float ShareOfPeak = 0.45f;

    /// <summary>A mean gain under this marks frequencies that were not sampled.</summary>
    private const float Unsampled = 0.02f;

    private readonly Shape shape;
    private readonly Lazy<float[]> bounds;

    public PointSpread(Shape shape, Complex32[] frequencies, float[] weights)
    {
        this.shape = shape;
        Grid = new(FftPlan.FastLength(2 * shape.Rows - 1), FftPlan.FastLength(2 * shape.Columns - 1));
        bounds = new(EstimateBounds);

        using var spectrum = new ImageStack(1, Grid);
        using (var nufft = new Nufft(shape, frequencies))
        {
            AddQuadrant(nufft, frequencies, weights, firstColumn: 0, spectrum[0]);
            AddQuadrant(nufft, frequencies, weights, firstColumn: 1 - shape.Columns, spectrum[0]);
        }

        using var fft = new Fft2D(Grid);
        fft.Forward(spectrum[0]);
        Gains = new float[Grid.Pixels];
        for (var row = 0; row < Grid.Rows; row++)
            spectrum.Rows(0, row, 1)[..Grid.Columns].CopyTo(Gains.AsSpan(row * Grid.Columns));
    }

    public Shape Grid { get; }

    /// <summary>
    /// Of <c>AᴴDA</c> at each frequency of the grid, with zero first. They are shared: do not change them.
    /// </summary>
    public float[] Gains { get; }

    /// <summary>
    /// About the largest eigenvalue of <c>AᴴDA</c> near each frequency of the image's own grid. They are shared too.
    /// </summary>
    public float[] Bounds => bounds.Value;

    /// <summary><c>AᴴDA + smoothing·∇ᵀ∇ + shift</c>, with differences that do not wrap round.</summary>
    public Convolution Filter(float smoothing, float shift)
    {
        var response = Convolution.Penalty(Grid, smoothing, shift);
        Reals.AddScaled(1, Gains, response);
        return new(shape, Grid, response);
    }

    /// <summary>
    /// The offsets of one image from row zero and this column on. The function is conjugate about its origin, so two
    /// such quadrants give all four.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void AddQuadrant(Nufft nufft, Complex32[] frequencies, float[] weights, int firstColumn, ImageView function)
    {
        var (down, across) = (shape.Rows / 2, firstColumn + shape.Columns / 2);
        var scale = 1 / MathF.Sqrt(shape.Pixels);
        var shifted = LargeArray.Of<Complex32>(weights.Length);
        for (var i = 0; i < shifted.Length; i++)
        {
            var turns = (double)frequencies[i].Re * down + (double)frequencies[i].Im * across;
            shifted[i] = Complex32.FromTurns(turns) * (scale * weights[i]);
        }

        using var quadrant = new ImageStack(1, shape);
        ImageView values = quadrant[0];
        nufft.Adjoint(shifted, values);
        for (var y = 0; y < shape.Rows; y++)
        {
            for (var x = firstColumn; x < firstColumn + shape.Columns; x++)
            {
                var value = values[y, x - firstColumn];
                function[y, x < 0 ? x + Grid.Columns : x] = value;
                function[y > 0 ? Grid.Rows - y : 0, x > 0 ? Grid.Columns - x : -x] = value.Conjugate();
            }
        }
    }

    /// <summary>The local mean of the gains, each weighted by itself, is one where samples are dense.</summary>
    [MethodImpl(Simd.Hot)]
    private float[] EstimateBounds()
    {
        using var moments = new ImageStack(1, shape);
        ImageView means = moments[0];
        for (var row = 0; row < shape.Rows; row++)
        {
            for (var column = 0; column < shape.Columns; column++)
            {
                var gain = Gains[row * Grid.Rows / shape.Rows * Grid.Columns + column * Grid.Columns / shape.Columns];
                means[row, column] = new(gain, gain * gain);
            }
        }

        using (var blur = Convolution.Gaussian(shape, BlurOfBounds))
            blur.Apply(means, means);

        var found = new float[shape.Pixels];
        for (var i = 0; i < found.Length; i++)
        {
            var (mean, square) = means[i / shape.Columns, i % shape.Columns];
            found[i] = 1 + ShareOfPeak * Math.Max(0, square / Math.Max(mean, Unsampled) - 1);
        }

        return found;
    }
}
