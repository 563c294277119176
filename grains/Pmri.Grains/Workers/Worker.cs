using System.Collections.Concurrent;
using Pmri.Numerics.Threads;
using Pmri.Storage.Errors;
using Pmri.Storage.Stores;

namespace Pmri.Grains.Workers;

/// <summary>One core: a solver thread of its own, and the group it last worked on.</summary>
internal sealed class Worker : IDisposable
{
    private readonly BlockingCollection<Action> inbox = [];
    private readonly IBlobStore store;
    private readonly WorkerOptions options;
    private readonly SpareCores cores;
    private (LeasedGroup Group, IHeldGroup Solver)? held;
    private Task lastWrite = Task.CompletedTask;

    public Worker(IBlobStore store, WorkerOptions options, SpareCores cores)
    {
        this.store = store;
        this.options = options;
        this.cores = cores;
        new Thread(Serve) { IsBackground = true, Name = "pmri solver" }.Start();
    }

    /// <summary>The job and slice it holds in memory.</summary>
    public (string Job, int Slice) Holding { get; private set; } = ("", -1);

    /// <summary>
    /// Computes a lease's tasks. It returns once the core is free; the outcomes come when their results are stored.
    /// </summary>
    /// <param name="job">The lease's job.</param>
    /// <param name="lease">The tasks.</param>
    /// <param name="draining">Ends the lease after the current task.</param>
    /// <param name="cancellation">Ends it at once.</param>
    public async Task<Task<TaskOutcome[]>> RunAsync(
        string job,
        Lease lease,
        CancellationToken draining,
        CancellationToken cancellation
    )
    {
        var results = new LeaseResults(store, lease.Owner, lastWrite);
        if (lease.Tasks.Length == 0)
            return results.EndAsync();
        try
        {
            if (held?.Group.IsSameAs(lease.Group) != true)
            {
                Release();
                held = (lease.Group, await options.Load(lease.Group, store, options, cores, cancellation));
            }
        }
        catch (Exception error)
        {
            Array.ForEach(lease.Tasks, order => results.Add(LeaseResults.Outcome(order.Task, error)));
            return results.EndAsync();
        }

        Holding = (job, lease.Slice);
        var listener = Waits.Listener;
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        inbox.Add(
            () =>
            {
                Waits.Listener = listener;
                SolveAll(lease, results, draining, cancellation);
                done.SetResult();
            },
            CancellationToken.None
        );
        await done.Task;
        lastWrite = results.LastWrite;
        return results.EndAsync();
    }

    /// <summary>Lets go of the group. Only while the worker is idle.</summary>
    public void Release()
    {
        held?.Solver.Dispose();
        held = null;
        Holding = ("", -1);
    }

    public void Dispose() => inbox.CompleteAdding();

    private void Serve()
    {
        if (options.YieldsToSilo)
            ThreadNiceness.Lower();

        foreach (var action in inbox.GetConsumingEnumerable())
            action();
    }

    private void SolveAll(Lease lease, LeaseResults results, CancellationToken draining, CancellationToken cancellation)
    {
        TaskOutcome? failure = null;
        int? point = null;
        foreach (var order in lease.Tasks)
        {
            // A group is solved for its first task. If that failed, it would only fail again for each member.
            if (order.Point != point)
            {
                results.FlushIfDue();
                var isStopping = draining.IsCancellationRequested || cancellation.IsCancellationRequested;
                failure = isStopping ? new(order.Task, TaskEnd.Returned) : null;
            }

            point = order.Point;
            failure ??= Solve(lease, order, results, cancellation);
            if (failure is not null)
                results.Add(failure with { Task = order.Task });
        }

        results.Flush();
    }

    /// <returns>Null if the task has a result.</returns>
    private TaskOutcome? Solve(Lease lease, TaskOrder order, LeaseResults results, CancellationToken cancellation)
    {
        options.Metrics?.CountBusy(1);
        cores.Occupy(1);
        try
        {
            var (result, seconds) = held!.Value.Solver.Solve(lease, order, cancellation);
            options.Metrics?.CountSolved(seconds);
            results.Add(order.Task, result, seconds);
            return null;
        }
        catch (Exception error)
        {
            return LeaseResults.Outcome(order.Task, error);
        }
        finally
        {
            cores.Occupy(-1);
            options.Metrics?.CountBusy(-1);
        }
    }
}
