using Orleans.Concurrency;
using Pmri.Grains.State;

namespace Pmri.Grains;

[GrainType("queue")]
[MayInterleave(nameof(IsWatch))]
internal sealed class QueueGrain([PersistentState("queue")] IPersistentState<QueueRecord> record, TimeProvider clock)
    : Grain,
        IQueueGrain
{
    private static readonly TimeSpan LongestWatch = TimeSpan.FromSeconds(1);
    private Guid version = Guid.NewGuid();
    private readonly Signal changed = new();

    public static bool IsWatch(Orleans.Serialization.Invocation.IInvokable call) =>
        call.GetMethodName() == nameof(WatchAsync);

    public async Task SetAsync(string job, QueueState? state)
    {
        if (state == (record.State.Jobs.TryGetValue(job, out var current) ? current : null))
            return;
        var jobs = new Dictionary<string, QueueState>(record.State.Jobs);
        if (state is { } next)
            jobs[job] = next;
        else
            jobs.Remove(job);
        await this.SaveAsync(record, new QueueRecord { Jobs = jobs });
        version = Guid.NewGuid();
        changed.Raise();
    }

    public Task<Dictionary<string, QueueState>> ListAsync() => Task.FromResult(record.State.Jobs);

    public async Task<ActiveJobs> WatchAsync(Guid known)
    {
        if (known == version)
            await Task.WhenAny(changed.Next, Task.Delay(LongestWatch, clock));
        return new(version, [.. record.State.Jobs.Where(job => job.Value != QueueState.Idle).Select(job => job.Key)]);
    }
}
