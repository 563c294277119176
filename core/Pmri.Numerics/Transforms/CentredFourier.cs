namespace Pmri.Numerics.Transforms;

/// <summary>
/// The transform every convention rests on: the unitary DFT with a negative forward sign and its centre at
/// index <c>floor(N/2)</c> in both domains. K-space is a list of samples at positions <c>row · Columns + column</c>.
/// </summary>
internal sealed class CentredFourier(Shape shape) : IDisposable
{
    private readonly Fft2D fft = new(shape);
    private readonly ImageStack scratch = new(1, shape);
    private readonly (int Index, Complex32 Phase)[] rows = Axis(shape.Rows);
    private readonly (int Index, Complex32 Phase)[] columns = Axis(shape.Columns);

    /// <summary>
    /// For each centred frequency, where an uncentred FFT holds it and the factor that centres and scales it.
    /// </summary>
    public static (int Index, Complex32 Phase)[] Axis(int length)
    {
        var axis = new (int, Complex32)[length];
        var centre = length / 2;
        for (var k = 0; k < length; k++)
        {
            axis[k] = (
                (k - centre + length) % length,
                Complex32.FromTurns((double)(k - centre) * centre / length) * (float)Math.Sqrt(1.0 / length)
            );
        }
        return axis;
    }

    /// <param name="image">The image to transform.</param>
    /// <param name="positions">Ascending positions; empty means all of them.</param>
    /// <param name="samples">Receives k-space at those positions.</param>
    [MethodImpl(Simd.Hot)]
    public void Forward(ImageView image, ReadOnlySpan<int> positions, Span<Complex32> samples)
    {
        var spectrum = scratch[0];
        image.CopyTo(spectrum);
        fft.Forward(spectrum);
        for (int i = 0, row = 0; i < samples.Length; i++)
        {
            var (y, x) = Locate(positions.IsEmpty ? i : positions[i], ref row);
            samples[i] = spectrum[y.Index, x.Index] * (y.Phase * x.Phase);
        }
    }

    [MethodImpl(Simd.Hot)]
    public void Adjoint(ReadOnlySpan<Complex32> samples, ReadOnlySpan<int> positions, ImageView image)
    {
        image.Clear();
        for (int i = 0, row = 0; i < samples.Length; i++)
        {
            var (y, x) = Locate(positions.IsEmpty ? i : positions[i], ref row);
            image[y.Index, x.Index] = samples[i] * (y.Phase * x.Phase).Conjugate();
        }

        fft.Inverse(image);
    }

    public void Dispose()
    {
        fft.Dispose();
        scratch.Dispose();
    }

    [MethodImpl(Simd.Inline)]
    private ((int Index, Complex32 Phase) Y, (int Index, Complex32 Phase) X) Locate(int position, ref int row)
    {
        while (position >= (row + 1) * columns.Length)
            row++;
        return (rows[row], columns[position - row * columns.Length]);
    }
}
