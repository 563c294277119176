using Pmri.Formats.Dicom;
using Pmri.Reconstruction.Results;

namespace Pmri.Formats.Output;

/// <summary>What a volume file holds.</summary>
/// <param name="Layout">Its images.</param>
/// <param name="Kind">Which array they are.</param>
internal sealed record VolumeContent(VolumeLayout Layout, ArrayKind Kind)
{
    public Provenance Origin { get; init; } = new();
}

/// <summary>What a DICOM series says of where it comes from.</summary>
/// <param name="Method">The one that made it.</param>
/// <param name="Identity">Whom it is filed under; null for nobody.</param>
internal sealed record Provenance(string Method = "", DicomIdentity? Identity = null)
{
    /// <summary>The name of the scan's file.</summary>
    public string Scan { get; init; } = "";

    /// <summary>Tells this scan and setting from others.</summary>
    public int Number { get; init; }

    /// <summary>From 0 to 99,999, and the same in every run.</summary>
    public static int NumberOf(string text) =>
        (int)(System.IO.Hashing.XxHash3.HashToUInt64(System.Text.Encoding.UTF8.GetBytes(text)) % 100_000);
}

/// <summary>
/// Writes a volume an image at a time, in the order of its layout. A new format is a subclass, listed in <see
/// cref="OutputFormats"/>.
/// </summary>
internal abstract class VolumeWriter(VolumeContent content) : IDisposable
{
    protected VolumeLayout Layout => content.Layout;

    protected bool IsComplex => content.Kind.IsComplex;

    /// <summary>One or more images, each with its first axis fastest.</summary>
    public static T[] ColumnMajor<T>(ReadOnlySpan<T> images, int rows, int columns)
        where T : struct
    {
        var transposed = GC.AllocateUninitializedArray<T>(images.Length);
        for (var start = 0; start < images.Length; start += rows * columns)
        {
            for (var column = 0; column < columns; column++)
            {
                for (var row = 0; row < rows; row++)
                    transposed[start + column * rows + row] = images[start + row * columns + column];
            }
        }
        return transposed;
    }

    /// <param name="image">In rows; complex values as real and imaginary parts in turn.</param>
    public abstract void Write(ReadOnlySpan<float> image);

    public virtual void Finish() { }

    public virtual void Dispose() { }

    protected static ReadOnlySpan<Complex32> AsComplex(ReadOnlySpan<float> image) =>
        MemoryMarshal.Cast<float, Complex32>(image);

    protected T[] ColumnMajor<T>(ReadOnlySpan<T> image)
        where T : struct => ColumnMajor(image, Layout.Rows, Layout.Columns);

    protected ReadOnlySpan<byte> ColumnMajorBytes(ReadOnlySpan<float> image) =>
        IsComplex
            ? MemoryMarshal.AsBytes(ColumnMajor(AsComplex(image)).AsSpan())
            : MemoryMarshal.AsBytes(ColumnMajor(image).AsSpan());
}
