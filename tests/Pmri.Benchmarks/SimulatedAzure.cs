using System.Collections.Concurrent;
using Orleans.Storage;
using Pmri.Grains.State;
using Pmri.Storage.Stores;

namespace Pmri.Benchmarks;

/// <summary>
/// Blobs and grain state in memory, behind the limits that Azure documents for a standard account in its smaller
/// regions.
/// A request past a limit waits for its turn.
/// </summary>
internal sealed class SimulatedAzure : IBlobStore, IGrainStorage
{
    /// <summary>What a slice of 256×256×8 takes, whatever is stored in its name.</summary>
    public const int KSpaceBytes = 256 * 256 * 8 * 8;

    private const double LatencySeconds = 0.01;
    private const double BytesASecondOfBlob = 60 << 20;

    private readonly ConcurrentDictionary<string, ConcurrentDictionary<string, ReadOnlyMemory<byte>>> folders = new();
    private readonly StateSerializer serializer = new();
    private readonly Limit requests = new(20_000);
    private readonly Limit ingress = new(25e9 / 8);
    private readonly Limit egress = new(50e9 / 8);

    public long Requests => requests.Used;

    public long BytesIn => ingress.Used;

    public int Packs =>
        folders.Where(folder => folder.Key.StartsWith("results", StringComparison.Ordinal)).Sum(own => own.Value.Count);

    public async Task<bool> ExistsAsync(string name, CancellationToken cancellation) =>
        await FindAsync(name, cancellation) is not null;

    public async Task<ReadOnlyMemory<byte>?> ReadAsync(string name, BlobRange? range, CancellationToken cancellation)
    {
        var isThere = FolderOf(name).TryGetValue(name, out var blob);
        blob = range?.Of(blob) ?? blob;
        await WaitAsync(egress, name.StartsWith("kspace", StringComparison.Ordinal) ? KSpaceBytes : blob.Length);
        return isThere ? blob : (ReadOnlyMemory<byte>?)null;
    }

    public async Task WriteOnceAsync(string name, ReadOnlyMemory<byte> content, CancellationToken cancellation)
    {
        await WaitAsync(ingress, content.Length);
        FolderOf(name).TryAdd(name, content);
    }

    public async Task<List<string>> ListAsync(string folder, CancellationToken cancellation) =>
        (await ListVersionsAsync(folder, cancellation)).ConvertAll(blob => blob.LastPart());

    public async Task<List<BlobVersion>> ListVersionsAsync(string folder, CancellationToken cancellation)
    {
        await WaitAsync(egress, 0);
        return [.. FolderOf(folder + "/").Keys.Select(name => new BlobVersion(name, "", DateTimeOffset.UtcNow))];
    }

    public async Task<BlobVersion?> FindAsync(string name, CancellationToken cancellation)
    {
        await WaitAsync(egress, 0);
        return FolderOf(name).ContainsKey(name) ? new(name, "", DateTimeOffset.UtcNow) : null;
    }

    public async Task DeleteAsync(string name, CancellationToken cancellation)
    {
        await WaitAsync(ingress, 0);
        FolderOf(name).TryRemove(name, out _);
    }

    public Task DeleteAsync(BlobVersion blob, CancellationToken cancellation) => DeleteAsync(blob.Name, cancellation);

    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var blob = await ReadAsync(NameOf(stateName, grainId), null, CancellationToken.None);
        grainState.State = blob is { } found ? serializer.Deserialize<T>(new(found)) : Activator.CreateInstance<T>();
        grainState.RecordExists = blob is not null;
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var blob = serializer.Serialize(grainState.State).ToMemory();
        await WaitAsync(ingress, blob.Length);
        FolderOf("state/")[NameOf(stateName, grainId)] = blob;
        grainState.RecordExists = true;
    }

    public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) =>
        DeleteAsync(NameOf(stateName, grainId), CancellationToken.None);

    private static string NameOf(string stateName, GrainId grain) => $"state/{stateName}-{grain.Key}";

    private ConcurrentDictionary<string, ReadOnlyMemory<byte>> FolderOf(string name) =>
        folders.GetOrAdd(name[..name.LastIndexOf('/')], _ => new(concurrencyLevel: 1, capacity: 4));

    private Task WaitAsync(Limit direction, int bytes)
    {
        var transfer = Math.Max(direction.Take(bytes), bytes / BytesASecondOfBlob);
        return Task.Delay(TimeSpan.FromSeconds(requests.Take(1) + LatencySeconds + transfer));
    }

    private sealed class Limit(double aSecond)
    {
        private readonly Stopwatch clock = Stopwatch.StartNew();
        private double free;

        public long Used { get; private set; }

        /// <returns>The seconds until this much has passed.</returns>
        public double Take(int amount)
        {
            lock (clock)
            {
                var now = clock.Elapsed.TotalSeconds;
                free = Math.Max(free, now) + amount / aSecond;
                Used += amount;
                return free - now;
            }
        }
    }
}
