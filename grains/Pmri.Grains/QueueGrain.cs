using Orleans.Concurrency;

namespace Pmri.Grains;

[GrainType("queue")]
[MayInterleave(nameof(IsWatch))]
internal sealed class QueueGrain([PersistentState("queue")] IPersistentState<QueueRecord> record) : Grain, IQueueGrain
{
    private Guid version = Guid.NewGuid();
    private TaskCompletionSource changed = new();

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
        var waiting = changed;
        changed = new();
        version = Guid.NewGuid();
        waiting.SetResult();
    }

    public Task<Dictionary<string, QueueState>> ListAsync() => Task.FromResult(record.State.Jobs);

    public async Task<ActiveJobs> WatchAsync(Guid known)
    {
        if (known == version)
            await Task.WhenAny(changed.Task, Task.Delay(1000));
        return new(version, [.. record.State.Jobs.Where(job => job.Value != QueueState.Idle).Select(job => job.Key)]);
    }
}
