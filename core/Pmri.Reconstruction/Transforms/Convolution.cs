namespace Pmri.Reconstruction.Transforms;

/// <summary>
/// A filter with a real frequency response. It is circular when the grid is the image's own, and a Toeplitz
/// matrix when the grid is at least twice as large. Rows and columns that are only padding are not transformed.
/// </summary>
internal sealed class Convolution : IDisposable
{
    private readonly Fft2D fft;
    private readonly FloatBuffer gains;
    private readonly ImageStack? tall;

    /// <param name="image">The shape of the images to filter.</param>
    /// <param name="grid">The shape of the transform.</param>
    /// <param name="response">The gain at each frequency of the grid, zero frequency first.</param>
    public Convolution(Shape image, Shape grid, ReadOnlySpan<float> response)
    {
        fft = new Fft2D(grid);
        gains = fft.ArrangeGains(response);
        tall = grid.Rows == image.Rows ? null : new ImageStack(1, new Shape(grid.Rows, image.Columns));
    }

    /// <summary>Source and destination may be the same image.</summary>
    public void Apply(ImageView source, ImageView destination, SpectrumColumns? offset = null)
    {
        Fft2D.Prefetch(source);
        var spectrum = destination;
        if (tall is not null)
        {
            spectrum = tall[0];
            source.CopyTo(spectrum);
            spectrum.ReSpan[source.Length..].Clear();
            spectrum.ImSpan[source.Length..].Clear();
            source = spectrum;
        }

        fft.ForwardColumns(source, spectrum);
        fft.FilterRows(spectrum, gains, offset);
        fft.ForwardColumns(spectrum.Swapped, spectrum.Swapped);
        if (tall is not null)
        {
            spectrum.ReSpan[..destination.Length].CopyTo(destination.ReSpan);
            spectrum.ImSpan[..destination.Length].CopyTo(destination.ImSpan);
        }
    }

    public void Dispose()
    {
        fft.Dispose();
        gains.Dispose();
        tall?.Dispose();
    }
}
