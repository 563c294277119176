using System.Diagnostics.CodeAnalysis;

namespace Pmri.Storage.Stores;

/// <summary>
/// Named blobs that are written once and appear whole. Names come from <see cref="BlobNames"/>, never from users.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public interface IBlobStore
{
    Task<bool> ExistsAsync(string name, CancellationToken cancellation);

    /// <summary>The blob, or a part of it; null if there is none.</summary>
    Task<ReadOnlyMemory<byte>?> ReadAsync(string name, BlobRange? range, CancellationToken cancellation);

    /// <summary>Stores the blob, unless one of that name is there already.</summary>
    Task WriteOnceAsync(string name, ReadOnlyMemory<byte> content, CancellationToken cancellation);

    /// <summary>The last parts of the names directly under <paramref name="folder"/>, in no set order.</summary>
    Task<List<string>> ListAsync(string folder, CancellationToken cancellation);

    /// <summary>Removes the blob, if there is one.</summary>
    Task DeleteAsync(string name, CancellationToken cancellation);

    /// <summary>The blob as it is now; null if there is none.</summary>
    Task<BlobVersion?> FindAsync(string name, CancellationToken cancellation);

    /// <summary>The blobs directly under <paramref name="folder"/> as they are now, in no set order.</summary>
    Task<List<BlobVersion>> ListVersionsAsync(string folder, CancellationToken cancellation);

    /// <summary>
    /// Removes the blob only if it is still that version, so a late call cannot touch what was written since.
    /// </summary>
    Task DeleteAsync(BlobVersion blob, CancellationToken cancellation);
}
