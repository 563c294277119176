using System.Diagnostics.CodeAnalysis;

namespace Pmri.Numerics.Arrays;

/// <summary>
/// Complex images of one shape, laid out for the vector kernels. Disposing a stack recycles its memory.
/// </summary>
[SuppressMessage("Naming", "CA1711", Justification = "A stack of images is the field's own word.")]
public sealed unsafe class ImageStack : IDisposable
{
    private readonly FloatBuffer buffer;

    /// <summary>Makes <paramref name="count"/> images of zeros.</summary>
    public ImageStack(int count, Shape shape)
        : this(count, shape, isOverwritten: false) { }

    private ImageStack(int count, Shape shape, bool isOverwritten)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        ArgumentOutOfRangeException.ThrowIfNegative(Math.Min(shape.Rows, shape.Columns), nameof(shape));
        Count = count;
        Shape = shape;

        // The offset keeps one pixel of different planes out of one cache set.
        Pitch = shape.PlaneLength + 5 * Simd.MaxLanes;
        buffer = new FloatBuffer(2L * count * Pitch, isOverwritten);
    }

    /// <summary>The number of images.</summary>
    public int Count { get; }

    /// <summary>The size of each.</summary>
    public Shape Shape { get; }

    /// <summary>Floats from one channel to the next.</summary>
    internal int Pitch { get; }

    /// <summary>Every value, with the zero padding: enough for sums and dot products.</summary>
    internal Span<float> Span => buffer.Span;

    /// <summary>One pixel of one image.</summary>
    public Complex32 this[int image, int row, int column]
    {
        get => Checked(image, row, column)[row, column];
        set
        {
            var view = Checked(image, row, column);
            view[row, column] = value;
        }
    }

    internal ImageView this[int index] => new(Channel(2 * index), Channel(2 * index + 1), Shape);

    /// <summary>A copy.</summary>
    public ImageStack Clone() => First(Count);

    /// <summary>One image's pixels, in rows.</summary>
    public Complex32[] ToArray(int image)
    {
        var pixels = new Complex32[Shape.Pixels];
        Checked(image, 0, 0).Store(pixels);
        return pixels;
    }

    /// <summary>Replaces one image by these pixels, in rows.</summary>
    public void Load(int image, ReadOnlySpan<Complex32> pixels)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(pixels.Length, Shape.Pixels);
        Checked(image, 0, 0).Load(pixels);
    }

    /// <summary>Multiplies every pixel.</summary>
    public void Scale(float factor) => Reals.Scale(factor, Span);

    /// <summary>Adds a multiple of another stack of the same size.</summary>
    public void AddScaled(float factor, ImageStack other)
    {
        ArgumentNullException.ThrowIfNull(other);
        if (other.Count != Count || other.Shape != Shape)
            throw new ArgumentException("The stacks differ in size.", nameof(other));
        Reals.AddScaled(factor, other.Span, Span);
    }

    /// <summary>
    /// Soft thresholding: at each pixel, every <paramref name="group"/> consecutive images form a vector, which is
    /// shortened by <paramref name="threshold"/>. It is the proximal map of <see cref="SumOfLengths"/>.
    /// </summary>
    public void Shrink(float threshold, int group = 1)
    {
        CheckGroup(group);
        for (var first = 0; first < Count; first += group)
            Pixelwise.Shrink(this, first, group, threshold);
    }

    /// <summary>The lengths of the vectors that <see cref="Shrink"/> shortens, summed over groups and pixels.</summary>
    public double SumOfLengths(int group = 1)
    {
        CheckGroup(group);
        using var lengths = new FloatBuffer(Shape.Pixels);
        double total = 0;
        for (var first = 0; first < Count; first += group)
        {
            RootSumOfSquares(first, group, lengths.Span);
            Reals.Sqrt(lengths.Span);
            total += Reals.Dot(lengths.Span, lengths.Span);
        }

        return total;
    }

    /// <summary>The root of the images' summed squared moduli, in rows.</summary>
    public float[] RootSumOfSquares()
    {
        var image = GC.AllocateUninitializedArray<float>(Shape.Pixels);
        RootSumOfSquares(0, Count, image);
        return image;
    }

    /// <inheritdoc/>
    public void Dispose() => buffer.Dispose();

    /// <summary>A copy of its first images.</summary>
    internal ImageStack First(int count)
    {
        var copy = new ImageStack(count, Shape, isOverwritten: true);
        Span[..copy.Span.Length].CopyTo(copy.Span);
        return copy;
    }

    /// <summary>Channel <c>2c</c> is the real part of image <c>c</c>, and the next its imaginary part.</summary>
    internal float* Channel(int channel) => buffer.Start + (nint)channel * Pitch;

    /// <summary>Whole rows of one channel, with their padding.</summary>
    [MethodImpl(Simd.Inline)]
    internal Span<float> Rows(int channel, int first, int count) =>
        new(Channel(channel) + first * Shape.Stride, count * Shape.Stride);

    /// <summary>Of <paramref name="count"/> images from <paramref name="first"/>, as rows without padding.</summary>
    internal void RootSumOfSquares(int first, int count, Span<float> image)
    {
        using var plane = new FloatBuffer(Shape.PlaneLength);
        for (var i = first; i < first + count; i++)
            Pixelwise.AddSquaredMagnitude(this[i], plane.Start);
        CopyRoots(plane, Shape, image);
    }

    /// <summary>Takes a padded plane's square roots, in place, and copies them as rows without padding.</summary>
    internal static void CopyRoots(FloatBuffer squares, Shape shape, Span<float> image)
    {
        Reals.Sqrt(squares.Span);
        for (var row = 0; row < shape.Rows; row++)
            squares.Span.Slice(row * shape.Stride, shape.Columns).CopyTo(image[(row * shape.Columns)..]);
    }

    private ImageView Checked(int image, int row, int column)
    {
        ObjectDisposedException.ThrowIf(buffer.Start == null, this);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)image, (uint)Count, nameof(image));
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)row, (uint)Shape.Rows, nameof(row));
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)column, (uint)Shape.Columns, nameof(column));
        return this[image];
    }

    private void CheckGroup(int group)
    {
        ObjectDisposedException.ThrowIf(buffer.Start == null, this);
        if (group < 1 || Count % group != 0)
            throw new ArgumentOutOfRangeException(nameof(group), "The images do not divide into groups of this size.");
    }
}
