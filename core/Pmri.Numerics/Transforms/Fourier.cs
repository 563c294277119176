namespace Pmri.Numerics.Transforms;

/// <summary>
/// The unitary DFT of plain arrays, in place, with a negative forward sign and its centre at index <c>floor(N/2)</c> in
/// both domains.
/// </summary>
public static class Fourier
{
    /// <summary>Transforms one or more images that lie one after another, each in rows.</summary>
    public static void Forward(Span<Complex32> images, Shape shape) => Transform(images, shape, inverse: false);

    /// <summary>The inverse of <see cref="Forward"/>.</summary>
    public static void Inverse(Span<Complex32> images, Shape shape) => Transform(images, shape, inverse: true);

    /// <summary>As <see cref="Forward"/> or <see cref="Inverse"/>, along the first axis only.</summary>
    [MethodImpl(Simd.Hot)]
    public static void AlongFirstAxis(Span<Complex32> images, Shape shape, bool inverse)
    {
        if (shape.Pixels == 0)
            return;
        using var fft = new Fft2D(shape with { Columns = 1 });
        using var stack = new ImageStack(1, shape);
        var axis = CentredFourier.Axis(shape.Rows);
        var image = stack[0];
        var oriented = inverse ? image.Swapped : image;
        for (var block = images; !block.IsEmpty; block = block[shape.Pixels..])
        {
            for (var row = 0; row < shape.Rows; row++)
            {
                var target = inverse ? axis[row].Index : row;
                var factor = inverse ? axis[row].Phase.Conjugate() : new Complex32(1, 0);
                for (var column = 0; column < shape.Columns; column++)
                    image[target, column] = block[row * shape.Columns + column] * factor;
            }

            fft.ForwardColumns(oriented, oriented);
            for (var row = 0; row < shape.Rows; row++)
            {
                var source = inverse ? row : axis[row].Index;
                var factor = inverse ? new Complex32(1, 0) : axis[row].Phase;
                for (var column = 0; column < shape.Columns; column++)
                    block[row * shape.Columns + column] = image[source, column] * factor;
            }
        }
    }

    private static void Transform(Span<Complex32> images, Shape shape, bool inverse)
    {
        if (shape.Pixels == 0)
            return;
        using var fourier = new CentredFourier(shape);
        using var stack = new ImageStack(1, shape);
        for (var block = images; !block.IsEmpty; block = block[shape.Pixels..])
        {
            var own = block[..shape.Pixels];
            if (inverse)
            {
                fourier.Adjoint(own, [], stack[0]);
                stack.ToArray(0).CopyTo(own);
            }
            else
            {
                stack[0].Load(own);
                fourier.Forward(stack[0], [], own);
            }
        }
    }
}
