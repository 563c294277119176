using Pmri.Storage.Blobs;
using Pmri.Storage.Stores;

namespace Pmri.Grains.Slices;

/// <summary>
/// Finds the blobs of a slice that hold anything unwanted, and first writes what is to stay of them into new packs. It
/// deletes nothing.
/// </summary>
internal sealed class PackPruner(IBlobStore store, string slice)
{
    private readonly HashSet<UInt128> kept = [];

    /// <summary>The keys of whole results and of rows; null for all.</summary>
    public HashSet<UInt128>? Wanted { get; init; }

    /// <summary>Whether every image is read, and left out if it is damaged.</summary>
    public bool Verifies { get; init; }

    public bool HasWritten { get; private set; }

    /// <returns>The blobs that may now go.</returns>
    public async Task<List<BlobVersion>> PruneAsync(List<BlobVersion> blobs)
    {
        List<BlobVersion> unwanted = [];
        foreach (var blob in blobs.OrderBy(blob => blob.LastPart(), SliceResults.Order))
        {
            if (!await StaysAsync(blob))
                unwanted.Add(blob);
        }

        return unwanted;
    }

    private async Task<bool> StaysAsync(BlobVersion blob)
    {
        var results = await new SliceResults(store, slice).ResultsInAsync(blob.LastPart(), CancellationToken.None)
            ?? [];
        var content = Verifies ? await ContentAsync() : default(ReadOnlyMemory<byte>?);
        List<(StoredResult Result, bool IsWhole)> staying = [];
        foreach (var result in results.Where(result => content is not { } all || IsSound(result, all)))
        {
            var isImageWanted = result.HasImage && Takes(result.Key);
            var isRowWanted = Takes(result.KeyOfRow);

            // A blob of one result has no row apart from its image.
            if (isImageWanted || isRowWanted)
                staying.Add((result, isImageWanted || !result.HasImage || result.Arrays is null));
        }

        if (staying.Count == 0)
            return false;
        if (staying.Count == results.Count && staying.TrueForAll(own => own.IsWhole))
            return true;

        if (staying.Exists(own => own.IsWhole && own.Result.HasImage))
            content ??= await ContentAsync();
        var (name, pack) = ResultPack.Encode(slice, staying.ConvertAll(own => Repacked(own.Result, own.IsWhole)));
        HasWritten = true;
        await store.WriteOnceAsync(name, pack, CancellationToken.None);
        return false;

        async Task<ReadOnlyMemory<byte>> ContentAsync() =>
            await store.ReadAsync(blob.Name, null, CancellationToken.None) ?? default;

        PackedResult Repacked(StoredResult result, bool isWhole) =>
            isWhole && result.HasImage && result.Arrays!.Value.Of(content!.Value) is { IsEmpty: false } arrays
                ? new(result.Key, result.Row, arrays)
                : new(result.KeyOfRow, result.Row, default);
    }

    /// <summary>Of a result that is stored twice, the first is kept.</summary>
    private bool Takes(UInt128 key) => Wanted?.Contains(key) != false && kept.Add(key);

    private bool IsSound(StoredResult result, ReadOnlyMemory<byte> blob)
    {
        try
        {
            if (result.HasImage)
                Envelope.Open(BlobNames.Result(slice, result.Key), (result.Arrays?.Of(blob) ?? blob).Span);
            return true;
        }
        catch (DamagedBlobException)
        {
            return false;
        }
    }
}
