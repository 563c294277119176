using System.Diagnostics.CodeAnalysis;

namespace Pmri.Storage.Stores;

/// <summary>Some bytes of a blob. Those that lie past its end are left out.</summary>
[Experimental("PMRI_INTERNAL")]
public readonly record struct BlobRange(long Offset, int Length)
{
    /// <summary>The part that lies in a blob of this length.</summary>
    public BlobRange Within(long length) => new(Math.Min(Offset, length), (int)Math.Clamp(length - Offset, 0, Length));

    public ReadOnlyMemory<byte> Of(ReadOnlyMemory<byte> blob)
    {
        var part = Within(blob.Length);
        return blob.Slice((int)part.Offset, part.Length);
    }
}
