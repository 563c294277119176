using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using Pmri.Numerics.Arrays;
using Pmri.Storage.Stores;

namespace Pmri.Storage.Blobs;

/// <summary>A result on its way into a pack.</summary>
/// <param name="Key">Names it, among those of its slice.</param>
/// <param name="Row">Its summary, encoded.</param>
/// <param name="Arrays">A whole <see cref="ResultBlob"/>; empty if only the row is kept.</param>
[Experimental("PMRI_INTERNAL")]
public readonly record struct PackedResult(UInt128 Key, ReadOnlyMemory<byte> Row, ReadOnlyMemory<byte> Arrays)
{
    /// <summary>The key of a result's row alone. Whoever wants that is served by the whole result too.</summary>
    public static UInt128 KeyOfRow(UInt128 key) => ~key;
}

/// <summary>Where a result lies.</summary>
/// <param name="Key">Names it, among those of its slice.</param>
/// <param name="Blob">The whole name of its blob.</param>
/// <param name="Row">Its summary, encoded; empty if it is a blob of its own.</param>
/// <param name="Arrays">Its place in a pack, of no length if only the row is kept; null for a blob of its own.</param>
[Experimental("PMRI_INTERNAL")]
public readonly record struct StoredResult(UInt128 Key, string Blob, ReadOnlyMemory<byte> Row, BlobRange? Arrays)
{
    public bool HasImage => Arrays is not { Length: 0 };

    public UInt128 KeyOfRow => HasImage ? PackedResult.KeyOfRow(Key) : Key;
}

/// <summary>
/// Many results in one blob: an index under its own checksum, then each result's arrays. An entry of the index is the
/// key (16 bytes), the arrays' length (4), the row's length (2) and the row. The blob's name ends with the index's
/// length, so that one request reads it.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public static class ResultPack
{
    private const string OfRows = "rows";
    private const string OfImages = "images";
    private const int EntryHead = 22;

    /// <returns>A new name among the slice's results, and what to store under it.</returns>
    public static (string Name, byte[] Content) Encode(string slice, IReadOnlyList<PackedResult> results)
    {
        var folder = BlobNames.Results(slice);
        var length = results.Sum(result => EntryHead + result.Row.Length);
        var index = Envelope.Seal(folder, _ => { }, length, WriteEntries, Envelope.FormatVersion);
        var arrays = results.Sum(result => result.Arrays.Length);
        var name = Invariant($"{folder}/{(arrays == 0 ? OfRows : OfImages)}-{Guid.NewGuid():N}-{index.Length}");
        if (arrays == 0)
            return (name, index);

        var content = LargeArray.Of<byte>(index.Length + arrays);
        index.CopyTo(content, 0);
        var rest = content.AsSpan(index.Length);
        foreach (var result in results)
        {
            result.Arrays.Span.CopyTo(rest);
            rest = rest[result.Arrays.Length..];
        }

        return (name, content);

        void WriteEntries(Span<byte> body)
        {
            foreach (var (key, row, own) in results)
            {
                BinaryPrimitives.WriteUInt128LittleEndian(body, key);
                BinaryPrimitives.WriteInt32LittleEndian(body[16..], own.Length);
                BinaryPrimitives.WriteUInt16LittleEndian(body[20..], checked((ushort)row.Length));
                row.Span.CopyTo(body[EntryHead..]);
                body = body[(EntryHead + row.Length)..];
            }
        }
    }

    public static bool HoldsOnlyRows(string lastPart) => lastPart.StartsWith(OfRows, StringComparison.Ordinal);

    /// <summary>Null if this is not the name of a pack.</summary>
    public static BlobRange? IndexOf(string lastPart) =>
        lastPart.Split('-') is [OfRows or OfImages, _, var digits]
        && int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var length)
        && length > 0
            ? new(0, length)
            : null;

    /// <summary>A damaged index lists nothing, so its results are computed again.</summary>
    public static List<StoredResult> DecodeIndex(string slice, string name, ReadOnlyMemory<byte> index)
    {
        ReadOnlyMemory<byte> rest;
        try
        {
            rest = index[^Envelope.Open(BlobNames.Results(slice), index.Span).Length..];
        }
        catch (DamagedBlobException)
        {
            return [];
        }

        List<StoredResult> results = [];
        for (long offset = index.Length; !rest.IsEmpty; )
        {
            var key = BinaryPrimitives.ReadUInt128LittleEndian(rest.Span);
            var arrays = new BlobRange(offset, BinaryPrimitives.ReadInt32LittleEndian(rest.Span[16..]));
            var row = rest.Slice(EntryHead, BinaryPrimitives.ReadUInt16LittleEndian(rest.Span[20..]));
            results.Add(new(key, name, row, arrays));
            offset += arrays.Length;
            rest = rest[(EntryHead + row.Length)..];
        }

        return results;
    }
}
