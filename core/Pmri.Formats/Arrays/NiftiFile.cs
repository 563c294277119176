using System.Buffers.Binary;
using System.IO.Compression;

namespace Pmri.Formats.Arrays;

/// <summary>NIfTI-1 images, read as references and masks. Their voxels are taken in stored order.</summary>
internal static class NiftiFile
{
    public const string Format = "NIfTI";
    public const int HeaderLength = 348;

    public static bool Matches(ReadOnlySpan<byte> head, ByteSource bytes) =>
        ReadHeader(bytes, head is [0x1f, 0x8b, ..]).AsSpan(344).StartsWith("n+1\0"u8);

    public static void List(ArrayFile file, ByteSource bytes)
    {
        var zipped = bytes.Peek(0, 2) is [0x1f, 0x8b];
        var header = ReadHeader(bytes, zipped);
        var bigEndian = header[0] == 0;
        short Short(int offset) =>
            bigEndian
                ? BinaryPrimitives.ReadInt16BigEndian(header.AsSpan(offset))
                : BinaryPrimitives.ReadInt16LittleEndian(header.AsSpan(offset));
        float Single(int offset) =>
            bigEndian
                ? BinaryPrimitives.ReadSingleBigEndian(header.AsSpan(offset))
                : BinaryPrimitives.ReadSingleLittleEndian(header.AsSpan(offset));

        var (kind, size) = Short(70) switch
        {
            2 => ('u', 1),
            4 => ('i', 2),
            8 => ('i', 4),
            16 => ('f', 4),
            64 => ('f', 8),
            32 => ('f', 4),
            1792 => ('f', 8),
            256 => ('i', 1),
            512 => ('u', 2),
            _ => ('?', 0),
        };
        if (size == 0 || Single(112) is not (0 or 1 or float.NaN) || Single(116) is not (0 or float.NaN))
        {
            throw new InvalidInputException(
                "its NIfTI voxels are scaled or not plain real numbers. Save them as float32."
            );
        }
        if (Short(40) is < 1 or > 7 || !(Single(108) is >= HeaderLength and < 1e8f))
            throw ReadErrors.Damaged("its NIfTI header is malformed");
        var offset = (long)Single(108);
        var isComplex = Short(70) is 32 or 1792;
        var step = isComplex ? 2 * size : size;
        RawArray? array = null;
        file.Add(
            array = new RawArray(
                file.Name,
                [.. Enumerable.Range(0, Short(40)).Select(axis => (long)Short(42 + 2 * axis))],
                isComplex,
                true,
                () =>
                {
                    using var stream = new GZipStream(bytes.Slice(0, bytes.Length), CompressionMode.Decompress);
                    var voxels = zipped
                        ? file.Own(ByteSource.Inflate(stream, offset + step * array!.Length, bytes.Length))
                        : bytes;
                    return RawArray.Contiguous(
                        voxels,
                        offset,
                        new NumberType(kind, size, bigEndian),
                        isComplex,
                        array!.Length
                    );
                }
            )
        );
    }

    private static byte[] ReadHeader(ByteSource bytes, bool zipped)
    {
        using var stream = zipped
            ? new GZipStream(bytes.Slice(0, bytes.Length), CompressionMode.Decompress)
            : bytes.Slice(0, bytes.Length);
        var header = new byte[HeaderLength];
        stream.ReadAtLeast(header, header.Length, throwOnEndOfStream: false);
        return header;
    }
}
