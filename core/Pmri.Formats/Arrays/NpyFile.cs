using System.Buffers.Binary;
using System.Globalization;
using System.IO.Compression;
using System.IO.Hashing;
using System.Text;
using System.Text.RegularExpressions;
using Pmri.Formats.Bytes;

namespace Pmri.Formats.Arrays;

/// <summary>NumPy's <c>.npy</c>, versions 1 to 3, alone or in an <c>.npz</c> archive.</summary>
internal static partial class NpyFile
{
    private const int MaxHeader = 1 << 16;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public static void List(ArrayFile file, ByteSource bytes)
    {
        using var stream = bytes.Slice(0, bytes.Length);
        var header = ReadHeader(stream)
            ?? throw new InvalidInputException(
                "it holds objects, records or text, not numbers. Save a complex array; pickles are never read."
            );
        RawContents? contents = null;
        var array = header.ToArray(Path.GetFileNameWithoutExtension(file.Name), () => contents!);
        contents = header.Locate(bytes, array.Length);
        file.Add(array);
    }

    public static void ListArchive(ArrayFile file, ByteSource bytes)
    {
        // The archive reader fails in its own way on less than an empty archive.
        if (bytes.Length < 22)
            throw new EndOfStreamException();
        var archive = file.Own(new ZipArchive(bytes.Slice(0, bytes.Length), ZipArchiveMode.Read));
        if (archive.Entries.Any(entry => entry.Name == "data.pkl"))
            throw new InvalidInputException(ForeignFormats.PyTorch);
        foreach (var entry in archive.Entries.Where(entry => entry.FullName.EndsWith(".npy", StringComparison.Ordinal)))
        {
            if (entry.CompressedLength < 0 || entry.CompressedLength > bytes.Length || entry.Length < 0)
                throw ReadErrors.Damaged("an entry is larger than the archive");
            using var start = entry.Open();
            if (ReadHeader(start) is not { } header)
            {
                file.Skip(entry.FullName[..^4], "holds objects, records or text, not numbers; pickles are never read");
                continue;
            }

            StoredArray? array = null;
            file.Add(array = header.ToArray(entry.FullName[..^4], () =>
                {
                    using var stream = entry.Open();
                    var checksum = new Crc32();
                    var inflated = file.Own(
                        ByteSource.Inflate(stream, entry.Length, entry.CompressedLength, piece =>
                            checksum.Append(piece.Span)
                        )
                    );
                    return checksum.GetCurrentHashAsUInt32() == entry.Crc32
                        ? header.Locate(inflated, array!.Length)
                        : throw ReadErrors.Damaged("an array fails its checksum");
                }));
        }
    }

    /// <summary>The header of a C-ordered little-endian array, padded as the format asks.</summary>
    public static byte[] Header(string type, IEnumerable<int> shape, ScanLabel? label = null)
    {
        var text =
            $"{{'descr': '{type}', 'fortran_order': False, 'shape': "
            + $"({string.Concat(shape.Select(length => Invariant($"{length}, ")))}), }}"
            + (label is null ? "" : $" # {label}");
        text = text.PadRight((text.Length + 11 + 63) / 64 * 64 - 11) + "\n";
        return [.. Magic, 1, 0, (byte)text.Length, (byte)(text.Length >> 8), .. Encoding.ASCII.GetBytes(text)];
    }

    /// <returns>Null for an array that is not of plain numbers.</returns>
    private static ArrayHeader? ReadHeader(Stream stream)
    {
        Span<byte> start = stackalloc byte[12];
        start.Clear();
        stream.ReadExactly(start[..8]);
        if (!start.StartsWith(Magic) || start[6] is < 1 or > 3)
            throw ReadErrors.Damaged("it is not NumPy format 1, 2 or 3");
        var prefix = start[6] == 1 ? 10 : 12;
        stream.ReadExactly(start[8..prefix]);
        var length = BinaryPrimitives.ReadUInt32LittleEndian(start[8..]);
        var bytes = length <= MaxHeader ? new byte[length] : throw ReadErrors.Damaged("its header is over 64 kB");
        stream.ReadExactly(bytes);

        var text = Encoding.Latin1.GetString(bytes);
        Match type = TypePattern().Match(text);
        Match order = OrderPattern().Match(text);
        Match shape = ShapePattern().Match(text);
        if (!order.Success || !shape.Success || !text.Contains("descr", StringComparison.Ordinal))
            throw ReadErrors.Damaged("its NumPy header cannot be parsed");
        if (!type.Success)
            return null;
        var kind = type.Groups[2].Value[0];
        var size = int.Parse(type.Groups[3].Value, CultureInfo.InvariantCulture);
        var number = new NumberType(
            kind switch
            {
                'c' => 'f',
                'b' => 'u',
                _ => kind,
            },
            kind == 'c' ? size / 2 : size,
            type.Groups[1].Value == ">"
        );
        if (!number.IsSupported || kind == 'c' && size is not (8 or 16))
        {
            throw new InvalidInputException(
                $"its element type {kind}{size} is not supported. Save it as complex64 or complex128."
            );
        }
        return new(
            prefix + length,
            number,
            kind == 'c',
            order.Groups[1].Value == "True",
            [.. shape.Groups[1].Captures.Select(side => long.Parse(side.Value, CultureInfo.InvariantCulture))],
            ScanLabel.Find(text)
        );
    }

    [GeneratedRegex("""['"]descr['"]\s*:\s*['"]([<>|=]?)([cfiub])([0-9]{1,2})['"]""")]
    private static partial Regex TypePattern();

    [GeneratedRegex("""['"]fortran_order['"]\s*:\s*(True|False)""")]
    private static partial Regex OrderPattern();

    [GeneratedRegex("""['"]shape['"]\s*:\s*\(\s*(?>([0-9]{1,18})L?\s*(?:,\s*|(?=\))))*\)""")]
    private static partial Regex ShapePattern();

    private sealed record ArrayHeader(
        long DataOffset,
        NumberType Type,
        bool IsComplex,
        bool Fortran,
        long[] Shape,
        ScanLabel? Label
    )
    {
        public RawArray ToArray(string name, Func<RawContents> locate) =>
            new(name, Shape, IsComplex, Fortran, locate) { Label = Label };

        /// <summary>Bytes left over would mean that the shape or the type is not the one that was written.</summary>
        public RawContents Locate(ByteSource bytes, long length)
        {
            var contents = RawArray.Contiguous(bytes, DataOffset, Type, IsComplex, length);
            var end = DataOffset + length * contents.Real.Step;
            return end == bytes.Length || bytes.Peek(end, Magic.Length).AsSpan().SequenceEqual(Magic)
                ? contents
                : throw ReadErrors.Damaged("it is longer than its header says");
        }
    }
}
