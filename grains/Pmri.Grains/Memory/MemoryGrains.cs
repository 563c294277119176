using System.Collections.Concurrent;
using Pmri.Grains.State;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;

namespace Pmri.Grains.Memory;

/// <summary>
/// The grains as plain objects, for a run whose store is removed at its end. The jobs' logic is the cluster's own.
/// </summary>
internal sealed class MemoryGrains(IBlobStore store, CancellationToken stopping) : IGrains, IDisposable
{
    private readonly ConcurrentDictionary<string, MemoryJob> jobs = new();
    private readonly ConcurrentDictionary<string, MemoryDataset> datasets = new();

    public IQueueGrain Queue { get; } = new MemoryQueue();

    public IJobGrain Job(string id) => jobs.GetOrAdd(id, _ => new MemoryJob(id, this, store, stopping));

    public IDatasetGrain Dataset(string id) => datasets.GetOrAdd(id, _ => new MemoryDataset());

    public ISliceGrain Slice(string hash) => new MemorySlice(new SliceShelf(store, hash));

    public void Dispose()
    {
        foreach (var job in jobs.Values)
            job.Dispose();
    }

    private sealed class MemoryDataset : IDatasetGrain
    {
        private volatile DatasetManifest? kept;

        public Task PutAsync(DatasetManifest manifest) => Task.FromResult(kept ??= manifest);

        public Task<DatasetManifest?> GetAsync() => Task.FromResult(kept);

        public Task ForgetAsync() => Task.FromResult(kept = null);
    }

    private sealed class MemorySlice(SliceShelf shelf) : ISliceGrain
    {
        public async Task<string[]?> FindResultsAsync(Guid request) => await shelf.ListAsync();

        public async Task<string[]?> DeleteAsync(Guid request, string[]? keys) => await shelf.DeleteAsync(keys);
    }

    private sealed class MemoryQueue : IQueueGrain
    {
        private readonly Dictionary<string, QueueState> jobs = [];
        private readonly Signal changed = new();
        private Guid version = Guid.NewGuid();

        public Task SetAsync(string job, QueueState? state)
        {
            lock (jobs)
            {
                if (state is { } next)
                    jobs[job] = next;
                else
                    jobs.Remove(job);
                version = Guid.NewGuid();
                changed.Raise();
            }

            return Task.CompletedTask;
        }

        public Task<Dictionary<string, QueueState>> ListAsync()
        {
            lock (jobs)
                return Task.FromResult(new Dictionary<string, QueueState>(jobs));
        }

        public async Task<ActiveJobs> WatchAsync(Guid known)
        {
            Task news;
            lock (jobs)
                news = known == version ? changed.Next : Task.CompletedTask;
            await news;

            // The news is raised under the lock.
            await Task.Yield();
            lock (jobs)
                return new(version, [.. jobs.Keys.Where(job => jobs[job] != QueueState.Idle)]);
        }
    }
}
