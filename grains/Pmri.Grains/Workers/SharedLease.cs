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

    private ISliceGrain Owner => grains.Slice(lease.Owner);

    private bool HasImages => !lease.Measurement.KeepsOnlyRows;

    /// <returns>The lease with only the tasks that are this worker's.</returns>
    public async Task<Lease> ReserveAsync()
    {
        var states = await AskAsync(lease.Id, lease.Tasks);
        others = [.. lease.Tasks.Where((_, place) => states[place] != ResultState.Free)];
        return lease with { Tasks = [.. lease.Tasks.Where((_, place) => states[place] == ResultState.Free)] };
    }

    /// <summary>
    /// Ends the reservation, and waits for the other job's results. One that it gives up is returned.
    /// </summary>
    /// <returns>The outcomes of the whole lease.</returns>
    public async Task<TaskOutcome[]> FinishAsync(TaskOutcome[] own, CancellationToken cancellation)
    {
        var stored = own.Where(outcome => outcome.End == TaskEnd.Stored).Select(outcome => outcome.Task).ToHashSet();
        var keys = lease.Tasks.Where(order => stored.Contains(order.Task)).Select(order => order.ResultKey);
        Owner.FinishAsync(lease.Id, [.. keys], HasImages).Ignore();
        if (others.Length == 0)
            return own;

        ResultState[] states;
        while (
            (states = await AskAsync(null, others)).Contains(ResultState.Reserved)
            && !cancellation.IsCancellationRequested
        )
            await Task.Delay(Pause, clock, CancellationToken.None);
        return
        [
            .. own,
            .. others.Zip(states, (order, state) =>
                new TaskOutcome(order.Task, state == ResultState.Stored ? TaskEnd.Found : TaskEnd.Returned)
            ),
        ];
    }

    /// <returns>The state of each task's result.</returns>
    private async Task<ResultState[]> AskAsync(Guid? reserver, TaskOrder[] orders)
    {
        try
        {
            var keys = Array.ConvertAll(orders, order => order.ResultKey);
            return await Owner.ReserveAsync(reserver, keys, HasImages).WaitAsync(LongestAnswer, clock);
        }
        catch (Exception)
        {
            return new ResultState[orders.Length];
        }
    }
}
