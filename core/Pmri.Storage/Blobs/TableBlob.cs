using System.Diagnostics.CodeAnalysis;
using Pmri.Storage.Stores;

namespace Pmri.Storage.Blobs;

/// <summary>
/// Copies of many results' summaries, so that a table costs a few requests. A row is the hash of a result's name, then
/// its summary.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public static class TableBlob
{
    /// <summary>The rows of a full part, some 300 kB.</summary>
    public const int PartRows = 2000;

    private const string Owner = "table";

    public static byte[] Row(string result, ResultSummary summary)
    {
        using var row = new MemoryStream();
        using var writer = new BinaryWriter(row);
        var hash = BlobNames.Hash(result);
        writer.Write((ulong)(hash >> 64));
        writer.Write((ulong)hash);
        ResultBlob.WriteWhole(writer, summary);
        return row.ToArray();
    }

    public static byte[] Encode(IEnumerable<byte[]> rows)
    {
        using var body = new MemoryStream();
        foreach (var row in rows)
            body.Write(row);

        return Envelope.Seal(Owner, body.ToArray());
    }

    /// <summary>A damaged part has no rows: the results themselves still have what it held.</summary>
    public static List<(UInt128 Result, ResultSummary Summary)> Decode(ReadOnlySpan<byte> blob)
    {
        List<(UInt128, ResultSummary)> rows = [];
        try
        {
            using var reader = new BinaryReader(new MemoryStream(Envelope.Open(Owner, blob).ToArray()));
            while (reader.BaseStream.Position < reader.BaseStream.Length)
                rows.Add((new(reader.ReadUInt64(), reader.ReadUInt64()), ResultBlob.ReadWhole(reader)));

            return rows;
        }
        catch (DamagedBlobException)
        {
            return [];
        }
    }
}
