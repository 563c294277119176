using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Runtime.CompilerServices;
using Pmri.Storage.Stores;

namespace Pmri.Storage.Blobs;

/// <summary>Finds the results that a slice owns: in packs, or each in a blob as formats 1 and 2 stored them.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed class SliceResults(IBlobStore store, string slice)
{
    private const int IndexesAtOnce = 8;

    /// <summary>
    /// A fixed order, with packs of rows first, so that a result that is stored twice reads alike each time.
    /// </summary>
    public static IComparer<string> Order { get; } = Comparer<string>.Create((a, b) => string.CompareOrdinal(b, a));

    public string Slice => slice;

    /// <summary>Whether it has met a pack whose index is damaged.</summary>
    public bool HasDamagedPack { get; private set; }

    /// <summary>The results of one blob after another.</summary>
    /// <param name="needsImages">Leaves out the packs that hold none.</param>
    /// <param name="cancellation">Ends the reading.</param>
    public async IAsyncEnumerable<List<StoredResult>> ListAsync(
        bool needsImages,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        // A pack that goes while it is being looked for has left what is still wanted in a new one.
        HashSet<string> seen = [];
        for (var hasChanged = true; hasChanged; )
        {
            hasChanged = false;
            var names = await store.ListAsync(BlobNames.Results(slice), cancellation);
            names.RemoveAll(name => !seen.Add(name) || needsImages && ResultPack.HoldsOnlyRows(name));
            foreach (var some in names.Order(Order).Chunk(IndexesAtOnce))
            {
                foreach (var results in await Task.WhenAll(some.Select(name => ResultsInAsync(name, cancellation))))
                {
                    hasChanged |= results is null;
                    yield return results ?? [];
                }
            }
        }
    }

    /// <returns>Null if the blob is gone.</returns>
    public async Task<List<StoredResult>?> ResultsInAsync(string lastPart, CancellationToken cancellation)
    {
        var name = $"{BlobNames.Results(slice)}/{lastPart}";
        if (BlobNames.IsHex(lastPart))
            return
            [
                new(UInt128.Parse(lastPart, NumberStyles.HexNumber, CultureInfo.InvariantCulture), name, default, null),
            ];
        if (ResultPack.IndexOf(lastPart) is not { } range)
            return [];
        if (await store.ReadAsync(name, range, cancellation) is not { } index)
            return null;
        var results = ResultPack.DecodeIndex(slice, name, index);
        if (results.Count == 0)
            HasDamagedPack = true;
        return results;
    }

    /// <returns>Null if it is gone or damaged.</returns>
    public Task<SliceImage?> ReadImageAsync(StoredResult result, CancellationToken cancellation) =>
        ReadAsync(result, result.Arrays, ResultBlob.DecodeImage, cancellation);

    /// <summary>Of a result that is a blob of its own.</summary>
    /// <returns>Null if it is gone or damaged.</returns>
    public Task<ResultSummary?> ReadSummaryAsync(StoredResult result, CancellationToken cancellation) =>
        ReadAsync(result, new(0, Envelope.HeaderLimit), ResultBlob.DecodeSummary, cancellation);

    private async Task<T?> ReadAsync<T>(
        StoredResult result,
        BlobRange? range,
        Func<string, ReadOnlySpan<byte>, T> decode,
        CancellationToken cancellation
    )
        where T : class
    {
        try
        {
            var blob = await store.ReadAsync(result.Blob, range, cancellation);
            return blob is { } found ? decode(BlobNames.Result(slice, result.Key), found.Span) : null;
        }
        catch (DamagedBlobException)
        {
            return null;
        }
    }
}
