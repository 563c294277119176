namespace Pmri.Grains.Workers;

/// <summary>
/// Divides a lease into what this worker is to compute and what another job's has stored or is computing. A slice that
/// does not answer leaves all of its tasks to this one.
/// </summary>
internal sealed class SharedLease(IGrains grains, Lease lease, TimeProvider clock)
{
    private static readonly TimeSpan LongestAnswer = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(200);

    private TaskOrder[] others = [];

    /// <returns>The lease with only the tasks that are this worker's.</returns>
    public async Task<Lease> ReserveAsync()
    {
        var states = await AskAsync(lease.Id, lease.Tasks);
        others = Array.FindAll(lease.Tasks, order => states[order.Task] != ResultState.Free);
        return lease with { Tasks = Array.FindAll(lease.Tasks, order => states[order.Task] == ResultState.Free) };
    }

    /// <summary>
    /// Ends the reservation, and waits for the other job's results. One that it gives up is returned.
    /// </summary>
    /// <returns>The outcomes of the whole lease.</returns>
    public async Task<TaskOutcome[]> FinishAsync(TaskOutcome[] own, CancellationToken cancellation)
    {
        var stored = own.Where(outcome => outcome.End == TaskEnd.Stored).Select(outcome => outcome.Task).ToHashSet();
        foreach (var ofSlice in lease.Tasks.GroupBy(lease.SliceOf))
        {
            var keys = ofSlice.Where(order => stored.Contains(order.Task)).Select(order => order.ResultKey);
            grains.Slice(ofSlice.Key).FinishAsync(lease.Id, [.. keys]).Ignore();
        }

        if (others.Length == 0)
            return own;

        Dictionary<int, ResultState> states;
        while (
            (states = await AskAsync(null, others)).ContainsValue(ResultState.Reserved)
            && !cancellation.IsCancellationRequested
        )
            await Task.Delay(Pause, clock, CancellationToken.None);

        return
        [
            .. own,
            .. others.Select(order => new TaskOutcome(
                order.Task,
                states[order.Task] == ResultState.Stored ? TaskEnd.Found : TaskEnd.Returned
            )),
        ];
    }

    /// <returns>The state of each task's result.</returns>
    private async Task<Dictionary<int, ResultState>> AskAsync(Guid? reserver, TaskOrder[] orders)
    {
        var slices = orders.GroupBy(lease.SliceOf).ToList();
        var answers = await Task.WhenAll(
            slices.Select(ofSlice => AskAsync(reserver, ofSlice.Key, [.. ofSlice.Select(order => order.ResultKey)]))
        );
        var states = new Dictionary<int, ResultState>();
        foreach (var (ofSlice, answer) in slices.Zip(answers))
        {
            foreach (var (place, order) in ofSlice.Index())
                states[order.Task] = answer[place];
        }

        return states;
    }

    private async Task<ResultState[]> AskAsync(Guid? reserver, string slice, string[] keys)
    {
        try
        {
            return await grains.Slice(slice).ReserveAsync(reserver, keys).WaitAsync(LongestAnswer, clock);
        }
        catch (Exception)
        {
            return new ResultState[keys.Length];
        }
    }
}
