namespace Pmri.Grains.Workers;

/// <summary>
/// Divides a lease into what this worker is to compute and what another job's has stored or is computing. A slice that
/// does not answer leaves all of it to this one.
/// </summary>
internal sealed class SharedLease(ISliceGrain slice, Lease lease, TimeProvider clock)
{
    private static readonly TimeSpan LongestAnswer = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(200);

    private readonly List<TaskOrder> others = [];

    /// <returns>The lease with only the tasks that are this worker's.</returns>
    public async Task<Lease> ReserveAsync()
    {
        var states = await AskAsync(lease.Id, lease.Tasks);
        List<TaskOrder> own = [];
        for (var i = 0; i < states.Length; i++)
            (states[i] == ResultState.Free ? own : others).Add(lease.Tasks[i]);

        return lease with
        {
            Tasks = [.. own],
        };
    }

    /// <summary>
    /// Ends the reservation, and waits for the other job's results. One that it gives up is returned.
    /// </summary>
    /// <returns>The outcomes of the whole lease.</returns>
    public async Task<TaskOutcome[]> FinishAsync(TaskOutcome[] own, CancellationToken cancellation)
    {
        var stored = lease.Tasks.Where(order =>
            Array.Exists(own, outcome => outcome.Task == order.Task && outcome.End == TaskEnd.Stored)
        );
        slice.FinishAsync(lease.Id, [.. stored.Select(order => order.ResultKey)]).Ignore();
        if (others.Count == 0)
            return own;

        ResultState[] states;
        while (
            (states = await AskAsync(null, [.. others])).Contains(ResultState.Reserved)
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

    private async Task<ResultState[]> AskAsync(Guid? reserver, TaskOrder[] orders)
    {
        try
        {
            return await slice
                .ReserveAsync(reserver, Array.ConvertAll(orders, order => order.ResultKey))
                .WaitAsync(LongestAnswer, clock);
        }
        catch (Exception)
        {
            return new ResultState[orders.Length];
        }
    }
}
