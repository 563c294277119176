namespace Pmri.Numerics.Transforms;

/// <summary>
/// A filter with a real frequency response. It is circular when the grid is the image's own, and a Toeplitz
/// matrix when the grid is at least twice as large. Rows and columns that are only padding are not transformed.
/// </summary>
internal sealed class Convolution : IDisposable
{
    private readonly Shape image;
    private readonly Fft2D fft;
    private readonly FloatBuffer gains;
    private readonly bool ownsGains;
    private readonly ImageStack? tall;

    /// <param name="image">The shape of the images to filter.</param>
    /// <param name="grid">The shape of the transform.</param>
    /// <param name="response">The gain at each frequency of the grid, zero frequency first.</param>
    public Convolution(Shape image, Shape grid, ReadOnlySpan<float> response)
        : this(image, grid, Fft2D.ArrangeGains(grid, response)) => ownsGains = true;

    private Convolution(Shape image, Shape grid, FloatBuffer gains)
    {
        this.image = image;
        this.gains = gains;
        fft = new Fft2D(grid);
        tall = grid.Rows == image.Rows ? null : new ImageStack(1, new Shape(grid.Rows, image.Columns));
    }

    /// <summary>A periodic blur of <paramref name="sigma"/> pixels.</summary>
    public static Convolution Gaussian(Shape shape, float sigma)
    {
        var alongRows = Response(shape.Rows);
        var alongColumns = Response(shape.Columns);
        var response = new float[shape.Pixels];
        for (var row = 0; row < shape.Rows; row++)
            Reals.AddScaled(alongRows[row], alongColumns, response.AsSpan(row * shape.Columns));
        return new Convolution(shape, shape, response);

        float[] Response(int length) =>
            [.. Enumerable.Range(0, length).Select(k => Gain(MathF.Tau * sigma * Math.Min(k, length - k) / length))];

        // Smaller gains would only breed denormals.
        static float Gain(float angle) => angle > 5 ? 0 : MathF.Exp(-angle * angle / 2);
    }

    /// <summary>The response of <c>weight · ∂ᵀ∂</c> along one axis, zero frequency first.</summary>
    public static float[] SecondDifference(int length, float weight) =>
        [.. Enumerable.Range(0, length).Select(k => weight * (float)(2 - 2 * double.CosPi(2.0 * k / length)))];

    /// <summary>The response of <c>smoothing·∇ᵀ∇ + shift</c>, zero frequency first.</summary>
    public static float[] Penalty(Shape grid, float smoothing, float shift)
    {
        var response = LargeArray.Of<float>(grid.Pixels);
        var alongRows = SecondDifference(grid.Rows, smoothing);
        var alongColumns = SecondDifference(grid.Columns, smoothing);
        for (var row = 0; row < grid.Rows; row++)
        {
            var line = response.AsSpan(row * grid.Columns, grid.Columns);
            line.Fill(alongRows[row] + shift);
            Reals.AddScaled(1, alongColumns, line);
        }

        return response;
    }

    /// <summary>The same filter with scratch memory of its own. It must not outlive this one.</summary>
    public Convolution ForAnotherThread() => new(image, fft.Grid, gains);

    /// <summary>Source and destination may be the same image.</summary>
    public void Apply(ImageView source, ImageView destination, SpectrumColumns? offset = null)
    {
        Fft2D.Prefetch(source);
        var spectrum = tall is null ? destination : tall[0];
        fft.ForwardColumns(source, spectrum);
        fft.FilterRows(spectrum, gains, offset);
        fft.ForwardColumns(spectrum.Swapped, destination.Swapped);
    }

    public void Dispose()
    {
        fft.Dispose();
        tall?.Dispose();
        if (ownsGains)
            gains.Dispose();
    }
}
