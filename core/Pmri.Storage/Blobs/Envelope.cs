using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.IO.Hashing;
using Pmri.Numerics.Arrays;
using Pmri.Storage.Stores;

namespace Pmri.Storage.Blobs;

/// <summary>
/// The frame of everything stored: a small header and a body, each under its own checksum, so that a table can be
/// made from headers alone. Little-endian: "PMRI", format version (4 bytes), header checksum (8), header length (4),
/// body length (4), body checksum (8), header, body.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public static class Envelope
{
    /// <summary>The newest format that is read.</summary>
    public const int FormatVersion = 3;

    /// <summary>The one that is written unless a blob names another.</summary>
    public const int UsualVersion = 2;

    /// <summary>Reading this much of a blob always gives its whole header.</summary>
    public const int HeaderLimit = 4096;

    private const int Prefix = 32;

    public delegate void BodyWriter(Span<byte> body);

    /// <param name="owner">What the blob is; a blob copied to the wrong name then fails its checksum.</param>
    /// <param name="writeHeader">Writes the header.</param>
    /// <param name="bodyLength">The body's bytes.</param>
    /// <param name="writeBody">Fills the body.</param>
    /// <param name="version">The oldest format that can hold it.</param>
    public static byte[] Seal(
        string owner,
        Action<BinaryWriter> writeHeader,
        int bodyLength,
        BodyWriter writeBody,
        int version = UsualVersion
    )
    {
        using var header = new MemoryStream();
        using (var writer = new BinaryWriter(header, System.Text.Encoding.UTF8, leaveOpen: true))
            writeHeader(writer);
        var bodyStart = Prefix + (int)header.Length;
        ArgumentOutOfRangeException.ThrowIfGreaterThan(bodyStart, HeaderLimit);

        var blob = LargeArray.Of<byte>(bodyStart + bodyLength);
        header.ToArray().CopyTo(blob, Prefix);
        writeBody(blob.AsSpan(bodyStart));
        "PMRI"u8.CopyTo(blob);
        BinaryPrimitives.WriteInt32LittleEndian(blob.AsSpan(4), version);
        BinaryPrimitives.WriteInt32LittleEndian(blob.AsSpan(16), (int)header.Length);
        BinaryPrimitives.WriteInt32LittleEndian(blob.AsSpan(20), bodyLength);
        BinaryPrimitives.WriteUInt64LittleEndian(blob.AsSpan(24), XxHash3.HashToUInt64(blob.AsSpan(bodyStart)));
        BinaryPrimitives.WriteUInt64LittleEndian(blob.AsSpan(8), HeaderChecksum(owner, blob.AsSpan(0, bodyStart)));
        return blob;
    }

    public static BinaryReader OpenHeader(string owner, ReadOnlySpan<byte> blob)
    {
        var length =
            blob.Length >= Prefix && blob.StartsWith("PMRI"u8)
                ? BinaryPrimitives.ReadInt32LittleEndian(blob[16..])
                : -1;
        if (
            length < 0
            || length > blob.Length - Prefix
            || BinaryPrimitives.ReadUInt64LittleEndian(blob[8..]) != HeaderChecksum(owner, blob[..(Prefix + length)])
        )
        {
            throw new DamagedBlobException(owner);
        }
        var version = VersionOf(blob);
        return version <= FormatVersion
            ? new BinaryReader(new MemoryStream(blob.Slice(Prefix, length).ToArray()))
            : throw new InvalidInputException(
                Invariant(
                    $"The store was written in format {version} by a newer pmri, "
                        + $"and this one reads up to {FormatVersion}. Upgrade pmri."
                )
            );
    }

    public static int VersionOf(ReadOnlySpan<byte> blob) => BinaryPrimitives.ReadInt32LittleEndian(blob[4..]);

    /// <summary>The body of a whole blob whose header has been opened.</summary>
    public static ReadOnlySpan<byte> OpenBody(string owner, ReadOnlySpan<byte> blob)
    {
        var body = blob[(Prefix + BinaryPrimitives.ReadInt32LittleEndian(blob[16..]))..];
        return
            body.Length == BinaryPrimitives.ReadInt32LittleEndian(blob[20..])
            && XxHash3.HashToUInt64(body) == BinaryPrimitives.ReadUInt64LittleEndian(blob[24..])
            ? body
            : throw new DamagedBlobException(owner);
    }

    /// <summary>In the newest format, so that an older release refuses a store that it would misread.</summary>
    public static byte[] Seal(string owner, byte[] body) =>
        Seal(owner, _ => { }, body.Length, body.CopyTo, FormatVersion);

    public static ReadOnlySpan<byte> Open(string owner, ReadOnlySpan<byte> blob)
    {
        OpenHeader(owner, blob).Dispose();
        return OpenBody(owner, blob);
    }

    private static ulong HeaderChecksum(string owner, ReadOnlySpan<byte> throughHeader) =>
        XxHash3.HashToUInt64(
            throughHeader[16..],
            (long)(ulong)BlobNames.Hash(owner) ^ BinaryPrimitives.ReadInt32LittleEndian(throughHeader[4..])
        );
}
