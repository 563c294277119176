using System.Buffers.Binary;
using System.IO.Compression;
using Pmri.Formats.Bytes;

namespace Pmri.Formats.Arrays;

/// <summary>NIfTI-1 images, read as references and masks. Their voxels are taken in stored order.</summary>
internal static class NiftiFile
{
    public const string Format = "NIfTI";
    public const int HeaderLength = 348;

    public static bool Matches(ByteSource bytes)
    {
        var header = new Header(bytes);
        return header.IsVersion1 || header.IsVersion2;
    }

    public static bool IsForeignAndComplex(ByteSource bytes)
    {
        try
        {
            return new Header(bytes) is { IsVersion1: true, IsOwn: false } header && header.VoxelType().IsComplex;
        }
        catch (Exception error) when (error is InvalidDataException or InvalidInputException)
        {
            return false;
        }
    }

    public static void List(ArrayFile file, ByteSource bytes)
    {
        var header = new Header(bytes);
        if (header.IsVersion2)
            throw new InvalidInputException("it is NIfTI-2, and pmri reads NIfTI-1. Save it with nibabel.Nifti1Image.");
        var rank = header.Short(40);
        var start = header.Single(108);
        if (rank is < 1 or > 7 || !(start is >= HeaderLength and < 1e8f))
            throw ReadErrors.Damaged("its NIfTI header is malformed");

        var (type, isComplex) = header.VoxelType();
        long[] shape = [.. Enumerable.Range(0, rank).Select(axis => (long)header.Short(42 + 2 * axis))];
        var array = new RawArray(file.Name, shape, isComplex, true, Locate);

        // A slope of zero, or none, means that the voxels are not scaled.
        var slope = header.Single(112);
        var intercept = header.Single(116);
        var isScaled = float.IsFinite(slope) && slope != 0;
        file.Add(isScaled ? new ScaledArray(array, slope, float.IsFinite(intercept) ? intercept : 0) : array);

        RawContents Locate()
        {
            var length = shape.Aggregate(1L, (count, side) => count * side);
            var end = (long)start + length * type.Size * (isComplex ? 2 : 1);
            using var stream = Open(bytes);
            var voxels = stream is GZipStream ? file.Own(ByteSource.Inflate(stream, end, bytes.Length)) : bytes;
            return RawArray.Contiguous(voxels, (long)start, type, isComplex, length);
        }
    }

    private static Stream Open(ByteSource bytes)
    {
        var stored = bytes.Slice(0, bytes.Length);
        return bytes.Peek(0, 2) is [0x1f, 0x8b] ? new GZipStream(stored, CompressionMode.Decompress) : stored;
    }

    private sealed class Header
    {
        private readonly byte[] fields = new byte[HeaderLength];

        public Header(ByteSource bytes)
        {
            using var stream = Open(bytes);
            stream.ReadAtLeast(fields, fields.Length, throwOnEndOfStream: false);
        }

        public bool IsVersion1 => fields.AsSpan(344).StartsWith("n+1\0"u8);

        public bool IsVersion2 => fields.AsSpan(4).StartsWith("n+2\0"u8);

        public bool IsOwn => fields.AsSpan(148).StartsWith("pmri\0"u8);

        private bool IsBigEndian => fields[0] == 0;

        public short Short(int offset) =>
            IsBigEndian
                ? BinaryPrimitives.ReadInt16BigEndian(fields.AsSpan(offset))
                : BinaryPrimitives.ReadInt16LittleEndian(fields.AsSpan(offset));

        public float Single(int offset) =>
            IsBigEndian
                ? BinaryPrimitives.ReadSingleBigEndian(fields.AsSpan(offset))
                : BinaryPrimitives.ReadSingleLittleEndian(fields.AsSpan(offset));

        public (NumberType Type, bool IsComplex) VoxelType()
        {
            var code = Short(70);
            var (kind, size) = code switch
            {
                2 => ('u', 1),
                4 => ('i', 2),
                8 => ('i', 4),
                16 or 32 => ('f', 4),
                64 or 1792 => ('f', 8),
                256 => ('i', 1),
                512 => ('u', 2),
                768 => ('u', 4),
                1024 => ('i', 8),
                1280 => ('u', 8),
                _ => throw new InvalidInputException("its NIfTI voxels are not plain numbers. Save them as float32."),
            };
            return (new NumberType(kind, size, IsBigEndian), code is 32 or 1792);
        }
    }

    private sealed class ScaledArray(StoredArray stored, float slope, float intercept)
        : StoredArray(stored.Name, stored.Shape, stored.IsComplex, stored.FirstAxisFastest)
    {
        public override void CheckSize() => stored.CheckSize();

        public override void ReadBox(long[] start, long[] count, Span<Complex32> destination)
        {
            stored.ReadBox(start, count, destination);
            foreach (ref var value in destination)
                value = value * slope + new Complex32(intercept, IsComplex ? intercept : 0);
        }
    }
}
