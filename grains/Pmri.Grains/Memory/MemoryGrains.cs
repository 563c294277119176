using System.Collections.Concurrent;
using Pmri.Grains.Slices;
using Pmri.Grains.State;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;

namespace Pmri.Grains.Memory;

/// <summary>
/// The grains as plain objects, for a run whose store is removed at its end. The jobs' logic is the cluster's own.
/// </summary>
internal sealed class MemoryGrains(IBlobStore store, CancellationToken stopping) : IGrains, IDisposable
{
    private const string OfOneScan = "A run that keeps nothing has jobs of one scan each.";

    private readonly ConcurrentDictionary<string, MemoryJob> jobs = new();
    private readonly ConcurrentDictionary<string, MemoryDataset> datasets = new();

    public IQueueGrain Queue { get; } = new MemoryQueue();

    public IJobGrain Job(string id) => jobs.GetOrAdd(id, _ => new MemoryJob(id, this, store, stopping));

    public IDatasetGrain Dataset(string id) => datasets.GetOrAdd(id, _ => new MemoryDataset());

    public ISliceGrain Slice(string hash) => new MemorySlice(store, hash);

    public IReadingGrain Reading(string id) => throw new NotSupportedException(OfOneScan);

    public void Dispose()
    {
        foreach (var job in jobs.Values)
            job.Dispose();
    }

    private sealed class MemoryDataset : IDatasetGrain
    {
        private volatile DatasetManifest? kept;

        public Task ClaimAsync(string job, DatasetManifest manifest) => Task.FromResult(kept ??= manifest);

        public Task<DatasetManifest?> GetAsync() => Task.FromResult(kept);

        public Task ReleaseAsync(string job) => Task.CompletedTask;
    }

    /// <summary>
    /// The whole store goes at the end, and its jobs run one after another, so it needs no claims or reservations.
    /// </summary>
    private sealed class MemorySlice(IBlobStore store, string hash) : ISliceGrain
    {
        private static readonly Task<string[]?> NoUsers = Task.FromResult<string[]?>([]);

        public async Task<UInt128[]?> FindResultsAsync(Guid request, bool needsImages)
        {
            using var keeper = NewKeeper();
            return await keeper.ListAsync(needsImages);
        }

        public async Task<UInt128[]?> RepairAsync(Guid request, bool needsImages)
        {
            using var keeper = NewKeeper();
            return await keeper.RepairAsync(needsImages);
        }

        public Task<string[]?> ClaimAsync(Guid request, string job) => NoUsers;

        public Task<string[]?> ReleaseAsync(Guid request, string job, Remains remains) => NoUsers;

        public Task<ResultState[]> ReserveAsync(Guid? lease, UInt128[] keys, bool needsImages) =>
            Task.FromResult(new ResultState[keys.Length]);

        public Task RenewAsync(Guid lease) => Task.CompletedTask;

        public Task FinishAsync(Guid lease, UInt128[] stored, bool haveImages) => Task.CompletedTask;

        private SliceKeeper NewKeeper() => new(hash, new() { Users = ["this run"] }, _ => Task.CompletedTask, store);
    }

    private sealed class MemoryQueue : IQueueGrain
    {
        private readonly Dictionary<string, QueueState> jobs = [];
        private readonly Signal changed = new();
        private Guid version = Guid.NewGuid();

        public Task SetAsync(string job, QueueState? state, JobStatus? ended = null)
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

        public async Task<Dictionary<string, JobStatus?>> StatusesAsync() =>
            (await ListAsync()).Keys.ToDictionary(job => job, JobStatus? (_) => null);

        public Task<string[]> UnclaimedAsync() => Task.FromResult<string[]>([]);

        public Task MarkClaimedAsync() => Task.CompletedTask;

        public Task AnnounceReadingAsync(string reading) => throw new NotSupportedException(OfOneScan);

        /// <summary>Nothing waits for its watches to end.</summary>
        public Task WakeAsync() => Task.CompletedTask;

        public async Task<ActiveJobs> WatchAsync(Guid known)
        {
            Task news;
            lock (jobs)
                news = known == version ? changed.Next : Task.CompletedTask;
            await news;

            // The news is raised under the lock.
            await Task.Yield();
            lock (jobs)
                return new(version, [.. jobs.Keys.Where(job => jobs[job] != QueueState.Idle)], []);
        }
    }
}
