using System.Text;
using Pmri.Formats.Arrays;
using Pmri.Reconstruction.Results;

namespace Pmri.Formats.Output;

/// <summary>
/// MATLAB 5: one single-precision variable <c>image</c> or <c>kspace</c>, as (read, phase, slice, …).
/// </summary>
internal sealed class MatWriter : VolumeWriter
{
    private readonly Stream stream;
    private readonly long toImaginary;

    public MatWriter(Stream stream, VolumeContent content)
        : base(content)
    {
        this.stream = stream;
        WriteFileHeader(stream);
        toImaginary = BeginVariable(
            stream,
            content.Kind == ArrayKind.KSpace ? "kspace" : "image",
            [Layout.Rows, Layout.Columns, .. Layout.Axes.Reverse().Select(axis => axis.Length)],
            IsComplex
        );
    }

    public static void WriteFileHeader(Stream stream, ScanLabel? label = null) =>
        stream.Write([
            .. Encoding.ASCII.GetBytes($"{MatFile.OwnHeading} {label}".PadRight(116)),
            .. new byte[8],
            0,
            1,
            .. "IM"u8,
        ]);

    /// <summary>Writes everything but the numbers, leaving room for them and the stream at the first.</summary>
    /// <returns>The bytes from a real part to its imaginary part.</returns>
    public static long BeginVariable(Stream stream, string name, int[] shape, bool isComplex)
    {
        const int Int8 = 1,
            Int32 = 5,
            UInt32 = 6,
            Single = 7,
            ComplexFlag = 0x800;
        var bytes = shape.Aggregate(4L, (count, length) => count * length);
        var part = 8 + (bytes + 7) / 8 * 8;
        var dimensions = (shape.Length + 1) / 2 * 8;
        var text = (name.Length + 7) / 8 * 8;
        var total = 32 + dimensions + text + (isComplex ? 2 : 1) * part;
        if (total > int.MaxValue)
        {
            throw new InvalidInputException(
                "A MATLAB 5 variable holds at most 2 GB, and this one is larger. Write .npy, .h5 or .cfl."
            );
        }
        stream.Write(
            MemoryMarshal.AsBytes<int>([
                MatFile.MatrixType,
                (int)total,
                UInt32,
                8,
                Single | (isComplex ? ComplexFlag : 0),
                0,
                Int32,
                4 * shape.Length,
                .. shape,
                .. new int[shape.Length % 2],
                Int8,
                name.Length,
            ])
        );
        stream.Write(Encoding.ASCII.GetBytes(name.PadRight(text, '\0')));
        var first = stream.Position;
        for (var i = isComplex ? 1 : 0; i >= 0; i--)
        {
            stream.SetLength(Math.Max(stream.Length, first + (i + 1) * part));
            stream.Position = first + i * part;
            stream.Write(MemoryMarshal.AsBytes<int>([Single, (int)bytes]));
        }

        return part;
    }

    /// <summary>Writes the next values of a complex variable, whose two parts lie apart.</summary>
    public static void WriteParts(Stream stream, Complex32[] values, long toImaginary)
    {
        var start = stream.Position;
        stream.Position += toImaginary;
        stream.Write(MemoryMarshal.AsBytes(Array.ConvertAll(values, value => value.Im).AsSpan()));
        stream.Position = start;
        stream.Write(MemoryMarshal.AsBytes(Array.ConvertAll(values, value => value.Re).AsSpan()));
    }

    public override void Write(ReadOnlySpan<float> image)
    {
        if (IsComplex)
            WriteParts(stream, ColumnMajor(AsComplex(image)), toImaginary);
        else
            stream.Write(ColumnMajorBytes(image));
    }
}
