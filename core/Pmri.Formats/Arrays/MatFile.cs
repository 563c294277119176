using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;
using Pmri.Formats.Bytes;

namespace Pmri.Formats.Arrays;

/// <summary>
/// MATLAB's level 5 format (versions 5 to 7): numeric variables, and the numeric fields of plain structures as
/// <c>name.field</c>.
/// </summary>
internal sealed class MatFile(ArrayFile file, bool bigEndian, ScanLabel? label)
{
    public const int MatrixType = 14;
    public const string OwnHeading = "MATLAB 5.0 MAT-file, written by pmri.";
    public const string SparseAdvice = "is a sparse matrix. Save full(…) of it instead";
    public const string CellAdvice =
        "is a cell array. Save one cell as a variable, or join them all, as with cat(4, cells{:})";
    private const string StructAdvice =
        "is a struct array. Save one element, as with one = s(1), or join a field of all, as with cat(4, s.kspace)";
    private const int CompressedType = 15;
    private const int CellClass = 1;
    private const int StructClass = 2;
    private const int SparseClass = 5;
    private const int MaxNesting = 8;
    private const int MaxDescription = 1 << 16;

    public static void List(ArrayFile file, ByteSource bytes)
    {
        var head = bytes.Peek(124, 4);
        var reader = new MatFile(file, head[2] == 'M', ScanLabel.Find(Encoding.ASCII.GetString(bytes.Peek(0, 116))));
        if (head[head[2] == 'M' ? 0 : 1] != 1)
            throw ReadErrors.Damaged("its MATLAB 7.3 header is not followed by HDF5");
        var count = 0;
        for (long offset = 128; offset < bytes.Length; count++)
        {
            var element = reader.ReadTag(bytes, offset, bytes.Length);
            if (count > ArrayFile.MaxArrays || element.Type is not (MatrixType or CompressedType))
                throw ReadErrors.Damaged("a variable has no valid tag");
            if (element.Type == MatrixType)
                reader.ListMatrix(bytes, element, null, 0);
            else
                reader.ListCompressed(bytes, element);
            offset = element.Offset + element.Length;
        }
    }

    /// <summary>Only the start of a variable is inflated to list it; the rest waits until it is read.</summary>
    private void ListCompressed(ByteSource bytes, Element compressed)
    {
        Stream Inflating() =>
            new ZLibStream(bytes.Slice(compressed.Offset, compressed.Length), CompressionMode.Decompress);
        var start = new byte[1024];
        using (var stream = Inflating())
            start = start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        if (start.Length < 8 || Integer(start) != MatrixType)
            throw ReadErrors.Damaged("a compressed variable is not a matrix");
        var matrix = new Element(MatrixType, 8, Integer(start.AsSpan(4)));
        ByteSource Whole()
        {
            using var stream = Inflating();
            return file.Own(ByteSource.Inflate(stream, matrix.End, compressed.Length));
        }

        using var preview = ByteSource.Temporary();
        preview.Write(0, start);
        var description = Describe(preview, matrix);
        if (description?.Obstacle is { } obstacle)
            file.Skip(description.Name, obstacle);
        else if (description?.Class == StructClass)
            ListMatrix(Whole(), matrix, null, 0);
        else if (description is { IsNumeric: true })
        {
            file.Add(
                new RawArray(description.Name, description.Shape, description.IsComplex, true, () =>
                    Locate(Whole(), matrix, description)
                )
            );
        }
    }

    private void ListMatrix(ByteSource bytes, Element matrix, string? name, int depth)
    {
        if (Describe(bytes, matrix) is not { } description)
            return;
        name ??= description.Name;
        if (description.Obstacle is { } obstacle)
        {
            file.Skip(name, obstacle);
        }
        else if (description.IsNumeric)
        {
            RawContents? contents = null;
            var array = new RawArray(name, description.Shape, description.IsComplex, true, () => contents!)
            {
                Label = name == "kspace" ? label : null,
            };
            contents = Locate(bytes, matrix, description);
            file.Add(array);
        }
        else if (description.Class == StructClass && !description.Shape.Contains(0) && depth < MaxNesting)
        {
            var width = ReadTag(bytes, description.DataOffset, matrix.End);
            var names = ReadTag(bytes, width.Next, matrix.End);
            var nameLength = width.Length == 4 ? Integer(Contents(bytes, width)) : 0;
            var offset = names.Next;
            foreach (var field in Contents(bytes, names).Chunk((int)Math.Clamp(nameLength, 1, MaxDescription)))
            {
                var value = ReadTag(bytes, offset, matrix.End);
                ListMatrix(bytes, value, $"{name}.{Encoding.UTF8.GetString(field).Split('\0')[0]}", depth + 1);
                offset = value.Next;
            }
        }
    }

    /// <returns>Null for an empty element, or an object of a kind that has no dimensions.</returns>
    private Description? Describe(ByteSource bytes, Element matrix)
    {
        if (matrix.Length == 0)
            return null;
        var flags = ReadTag(bytes, matrix.Offset, matrix.End);
        var bits =
            flags.Length == 8 ? Integer(Contents(bytes, flags)) : throw ReadErrors.Damaged("a variable has no flags");
        if ((bits & 0xff) > 15)
            return null;
        var dimensions = ReadTag(bytes, flags.Next, matrix.End);
        var name = ReadTag(bytes, dimensions.Next, matrix.End);
        if (dimensions.Length % 4 != 0)
            throw ReadErrors.Damaged("a variable's dimensions are malformed");
        return new(
            Encoding.UTF8.GetString(Contents(bytes, name)),
            (int)(bits & 0xff),
            (bits & 0x800) != 0,
            [.. Contents(bytes, dimensions).Chunk(4).Select(side => Integer(side))],
            name.Next
        );
    }

    private RawContents Locate(ByteSource bytes, Element matrix, Description description)
    {
        var real = ReadTag(bytes, description.DataOffset, matrix.End);
        return new(bytes, Part(real), description.IsComplex ? Part(ReadTag(bytes, real.Next, matrix.End)) : null);

        // Whatever its class, an array may be stored in any narrower type that holds its values.
        RawPart Part(Element numbers)
        {
            var (kind, size) = numbers.Type switch
            {
                1 => ('i', 1),
                2 => ('u', 1),
                3 => ('i', 2),
                4 => ('u', 2),
                5 => ('i', 4),
                6 => ('u', 4),
                7 => ('f', 4),
                9 => ('f', 8),
                12 => ('i', 8),
                13 => ('u', 8),
                _ => ('?', 0),
            };
            return
                size > 0 && numbers.Length == size * description.Shape.Aggregate(1L, (count, length) => count * length)
                ? new RawPart(numbers.Offset, new NumberType(kind, size, bigEndian), size)
                : throw ReadErrors.Damaged(
                    $"the numbers of {Text.Excerpt(description.Name)} do not fill its dimensions"
                );
        }
    }

    private Element ReadTag(ByteSource bytes, long offset, long end)
    {
        Span<byte> tag = stackalloc byte[8];
        bytes.Read(offset, tag);
        var first = Integer(tag);

        // An element of up to four bytes packs its length into the type's upper half.
        var element =
            first >> 16 != 0
                ? new Element(first & 0xffff, offset + 4, first >> 16) { Next = offset + 8 }
                : new Element(first, offset + 8, Integer(tag[4..]));
        return element.End <= end && element.End <= element.Next
            ? element
            : throw ReadErrors.Damaged("a variable runs past its end");
    }

    private static byte[] Contents(ByteSource bytes, Element element)
    {
        var contents =
            element.Length <= MaxDescription
                ? new byte[element.Length]
                : throw ReadErrors.Damaged("a variable's description is over 64 kB");
        bytes.Read(element.Offset, contents);
        return contents;
    }

    private long Integer(ReadOnlySpan<byte> bytes) =>
        bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    private readonly record struct Element(long Type, long Offset, long Length)
    {
        public long End => Offset + Length;

        public long Next { get; init; } = Offset + (Length + 7) / 8 * 8;
    }

    private sealed record Description(string Name, int Class, bool IsComplex, long[] Shape, long DataOffset)
    {
        public bool IsNumeric => Class >= 6 && Name.Length + Shape.Length > 0;

        public string? Obstacle =>
            Class switch
            {
                CellClass => CellAdvice,
                SparseClass => SparseAdvice,
                StructClass when Shape.Any(length => length > 1) => StructAdvice,
                _ => null,
            };
    }
}
