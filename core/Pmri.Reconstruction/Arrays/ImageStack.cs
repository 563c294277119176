namespace Pmri.Reconstruction.Arrays;

/// <summary>
/// Complex images of one shape, usually one a coil. Channel <c>2c</c> is the real part of image <c>c</c>.
/// </summary>
internal sealed unsafe class ImageStack : IDisposable
{
    private readonly FloatBuffer buffer;

    public ImageStack(int count, Shape shape)
    {
        Count = count;
        Shape = shape;
        // The offset keeps one pixel of different planes out of one cache set.
        Pitch = shape.PlaneLength + 5 * Simd.MaxLanes;
        buffer = new FloatBuffer(2L * count * Pitch);
    }

    public int Count { get; }

    public Shape Shape { get; }

    /// <summary>Floats from one channel to the next.</summary>
    public int Pitch { get; }

    /// <summary>Every value, with the zero padding: enough for sums and dot products.</summary>
    public Span<float> Span => buffer.Span;

    public ImageView this[int index] => new(Channel(2 * index), Channel(2 * index + 1), Shape);

    public float* Channel(int channel) => buffer.Start + (nint)channel * Pitch;

    /// <summary>Whole rows of one channel, with their padding.</summary>
    [MethodImpl(Simd.Inline)]
    public Span<float> Rows(int channel, int first, int count) =>
        new(Channel(channel) + first * Shape.Stride, count * Shape.Stride);

    public ImageStack Clone()
    {
        var copy = new ImageStack(Count, Shape);
        Span.CopyTo(copy.Span);
        return copy;
    }

    public float[] RootSumOfSquares()
    {
        var image = GC.AllocateUninitializedArray<float>(Shape.Pixels);
        RootSumOfSquares(0, Count, image);
        return image;
    }

    /// <summary>Of <paramref name="count"/> images from <paramref name="first"/>, as rows without padding.</summary>
    public void RootSumOfSquares(int first, int count, Span<float> image)
    {
        using var plane = new FloatBuffer(Shape.PlaneLength);
        for (var i = first; i < first + count; i++)
            Pixelwise.AddSquaredMagnitude(this[i], plane.Start);
        Reals.Sqrt(plane.Span);
        for (var row = 0; row < Shape.Rows; row++)
            plane.Span.Slice(row * Shape.Stride, Shape.Columns).CopyTo(image[(row * Shape.Columns)..]);
    }

    public void Dispose() => buffer.Dispose();
}
