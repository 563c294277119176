using Orleans.Concurrency;
using Pmri.Grains.State;
using Pmri.Storage.Stores;

namespace Pmri.Grains;

[GrainType("queue")]
[MayInterleave(nameof(OnlyReads))]
internal sealed class QueueGrain(
    [PersistentState("queue")] IPersistentState<QueueRecord> record,
    IBlobStore store,
    TimeProvider clock
) : Grain, IQueueGrain
{
    /// <summary>
    /// The record is written whole at each change, so a job of very many scans is asked for its status instead.
    /// </summary>
    private const int LongestKeptNames = 2000;

    private static readonly TimeSpan LongestWatch = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan ReadingLifetime = TimeSpan.FromSeconds(3);

    private readonly Dictionary<string, long> readings = [];
    private Guid version = Guid.NewGuid();
    private readonly Signal changed = new();

    private string[] Unclaimed => record.State.Unclaimed ?? [.. record.State.Jobs.Keys];

    public static bool OnlyReads(Orleans.Serialization.Invocation.IInvokable call) =>
        call.GetMethodName() is not (nameof(SetAsync) or nameof(MarkClaimedAsync));

    public override Task OnActivateAsync(CancellationToken cancellationToken) =>
        this.RestoreAsync(record, () => LostRecords.QueueAsync(store, cancellationToken));

    public async Task SetAsync(string job, QueueState? state, JobStatus? ended = null)
    {
        var current = record.State.Jobs.TryGetValue(job, out var listed) ? listed : (QueueState?)null;
        if (state == current && ended == record.State.Ended.GetValueOrDefault(job))
            return;

        var next = new QueueRecord
        {
            Jobs = new(record.State.Jobs),
            Ended = new(record.State.Ended),
            Unclaimed = Unclaimed,
        };
        if (state is null)
            next.Jobs.Remove(job);
        else
            next.Jobs[job] = state.Value;

        next.Ended.Remove(job);
        if (ended is { Datasets.Length: <= LongestKeptNames })
            next.Ended[job] = ended;

        await this.SaveAsync(record, next);
        version = Guid.NewGuid();
        changed.Raise();
    }

    public Task<Dictionary<string, JobStatus?>> StatusesAsync() =>
        Task.FromResult(record.State.Jobs.Keys.ToDictionary(job => job, record.State.Ended.GetValueOrDefault));

    public Task<string[]> UnclaimedAsync() => Task.FromResult(Unclaimed);

    public Task MarkClaimedAsync() =>
        this.SaveAsync(
            record,
            new QueueRecord
            {
                Jobs = record.State.Jobs,
                Ended = record.State.Ended,
                Unclaimed = [],
            }
        );

    public Task<Dictionary<string, QueueState>> ListAsync() => Task.FromResult(record.State.Jobs);

    public async Task<ActiveJobs> WatchAsync(Guid known)
    {
        if (known == version)
            await Task.WhenAny(changed.Next, Task.Delay(LongestWatch, clock));
        foreach (var (reading, announced) in readings)
        {
            if (clock.GetElapsedTime(announced) > ReadingLifetime)
                readings.Remove(reading);
        }

        var active = record.State.Jobs.Where(job => job.Value != QueueState.Idle).Select(job => job.Key);
        return new(version, [.. active], [.. readings.Keys]);
    }

    public Task AnnounceReadingAsync(string reading)
    {
        var isNew = !readings.ContainsKey(reading);
        readings[reading] = clock.GetTimestamp();
        if (!isNew)
            return Task.CompletedTask;
        version = Guid.NewGuid();
        return WakeAsync();
    }

    public Task WakeAsync()
    {
        changed.Raise();
        return Task.CompletedTask;
    }
}
