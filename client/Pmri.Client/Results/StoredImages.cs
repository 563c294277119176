using System.Collections.Concurrent;
using Pmri.Storage.Blobs;
using Pmri.Storage.Stores;

namespace Pmri.Client.Results;

/// <summary>Fetches images by their keys. It remembers where a slice's lie, so that most cost one request.</summary>
internal sealed class StoredImages(IBlobStore store)
{
    private const int MostRemembered = 200_000;

    private readonly ConcurrentDictionary<string, Dictionary<UInt128, StoredResult>> owners = new();
    private int remembered;

    /// <returns>Null if it is missing or damaged.</returns>
    public async Task<SliceImage?> ReadAsync(string owner, UInt128 key, CancellationToken cancellation)
    {
        var results = new SliceResults(store, owner);
        return await ReadAsync(owners.GetValueOrDefault(owner) ?? [])
            ?? await ReadAsync(await ListAsync(owner, results, cancellation));

        async Task<SliceImage?> ReadAsync(Dictionary<UInt128, StoredResult> places) =>
            places.TryGetValue(key, out var place) ? await results.ReadImageAsync(place, cancellation) : null;
    }

    private async Task<Dictionary<UInt128, StoredResult>> ListAsync(
        string owner,
        SliceResults results,
        CancellationToken cancellation
    )
    {
        Dictionary<UInt128, StoredResult> places = [];
        await foreach (var some in results.ListAsync(needsImages: true, cancellation))
        {
            // A row would hold on to its pack's whole index.
            foreach (var result in some.Where(result => result.HasImage))
                places.TryAdd(result.Key, result with { Row = default });
        }

        if (Interlocked.Add(ref remembered, places.Count) > MostRemembered)
        {
            owners.Clear();
            remembered = places.Count;
        }

        return owners[owner] = places;
    }
}
