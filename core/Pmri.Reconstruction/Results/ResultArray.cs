using System.Runtime.InteropServices;

namespace Pmri.Reconstruction.Results;

/// <summary>One named array of a result: images of one shape, one after another.</summary>
public sealed class ResultArray
{
    /// <summary>
    /// Takes over the values: <c>[image][read][phase]</c>, with complex ones as real and imaginary parts in turn.
    /// </summary>
    public ResultArray(ArrayKind kind, Shape shape, float[] values)
    {
        ArgumentNullException.ThrowIfNull(kind);
        Kind = kind;
        Shape = shape;
        Values = values;
        ArgumentOutOfRangeException.ThrowIfNotEqual(Values.Length % ImageLength, 0, nameof(values));
    }

    /// <summary>What it is.</summary>
    public ArrayKind Kind { get; }

    /// <summary>The size of each image.</summary>
    public Shape Shape { get; }

    /// <summary>Its images: one, or one a coil.</summary>
    public int Count => Values.Length / ImageLength;

    /// <summary>All values, with complex ones as real and imaginary parts in turn.</summary>
    public ReadOnlyMemory<float> Values { get; }

    /// <summary>The values of a complex array.</summary>
    public ReadOnlySpan<Complex32> ComplexValues =>
        Kind.IsComplex
            ? MemoryMarshal.Cast<float, Complex32>(Values.Span)
            : throw new InvalidOperationException($"{Kind.Name} is real.");

    private int ImageLength => Shape.Pixels * (Kind.IsComplex ? 2 : 1);

    /// <summary>One image's part of <see cref="Values"/>.</summary>
    public ReadOnlySpan<float> Image(int index) => Values.Span.Slice(index * ImageLength, ImageLength);

    internal static ResultArray Of(ArrayKind kind, Shape shape, ReadOnlySpan<Complex32> values) =>
        new(kind, shape, MemoryMarshal.Cast<Complex32, float>(values).ToArray());
}
