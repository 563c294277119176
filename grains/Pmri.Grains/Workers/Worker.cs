using System.Collections.Concurrent;
using System.Diagnostics;
using Pmri.Numerics.Threads;
using Pmri.Reconstruction.Pipeline;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Slices;
using Pmri.Storage.Blobs;
using Pmri.Storage.Errors;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;

namespace Pmri.Grains.Workers;

/// <summary>One core: a solver thread of its own, and the group it last worked on.</summary>
internal sealed class Worker : IDisposable
{
    private const int MaxPendingWrites = 8;
    private const int LoadsAtOnce = 4;
    private readonly BlockingCollection<Action> inbox = [];
    private readonly IBlobStore store;
    private readonly WorkerOptions options;
    private readonly SpareCores cores;
    private HeldGroup? held;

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
        var outcomes = new List<Task<TaskOutcome>>();
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        try
        {
            if (lease.Tasks.Length == 0)
                return Task.WhenAll(outcomes);

            if (held?.Group.IsSameAs(lease.Group) != true)
            {
                Release();
                held = await LoadAsync(lease.Group, cancellation);
            }

            Holding = (job, lease.Slice);

            var listener = Waits.Listener;
            inbox.Add(() => SolveAll(listener), CancellationToken.None);
            await done.Task;
        }
        catch (Exception error)
        {
            outcomes.AddRange(lease.Tasks.Select(order => Task.FromResult(Outcome(order, error))));
        }

        return Task.WhenAll(outcomes);

        void SolveAll(Action<string>? listener)
        {
            Waits.Listener = listener;
            TaskOrder? previous = null;
            foreach (var order in lease.Tasks)
            {
                // Slow storage holds the solver back, instead of results piling up in memory.
                var mayPend = lease.Measurement.Arrays().Length > 0 ? 1 : MaxPendingWrites;
                if (outcomes.Count >= mayPend)
                    outcomes[^mayPend].Wait(CancellationToken.None);
                outcomes.Add(order.Point == previous?.Point ? GoOn(order) : Begin(order));
                previous = order;
            }

            done.SetResult();
        }

        Task<TaskOutcome> Begin(TaskOrder order) =>
            draining.IsCancellationRequested
                ? Task.FromResult(new TaskOutcome(order.Task, TaskEnd.Returned))
                : Solve(lease, order, cancellation);

        // The group is solved already. If that failed, it would only fail again for each member.
        Task<TaskOutcome> GoOn(TaskOrder order) =>
            outcomes[^1] is { IsCompleted: true, Result: { End: not TaskEnd.Stored } failed }
                ? Task.FromResult(failed with { Task = order.Task })
                : Solve(lease, order, cancellation);
    }

    /// <summary>Lets go of the group. Only while the worker is idle.</summary>
    public void Release()
    {
        held?.Solver.Dispose();
        held = null;
        Holding = ("", -1);
    }

    public void Dispose() => inbox.CompleteAdding();

    /// <summary>Storage that is away, or a stop, is no fault of the task.</summary>
    private static TaskOutcome Outcome(TaskOrder order, Exception error) =>
        error switch
        {
            OperationCanceledException => new(order.Task, TaskEnd.Returned),
            ClusterException { IsRefusal: false } => new(order.Task, TaskEnd.Returned, Cause: error.Message),
            StoreRefusedException => new(order.Task, TaskEnd.Unstorable, Cause: error.Message),
            LostSliceException => new(order.Task, TaskEnd.LostSlice, Cause: error.Message),
            InvalidInputException or ArithmeticException => new(order.Task, TaskEnd.Refused, Cause: error.Message),
            _ => new(
                order.Task,
                TaskEnd.Failed,
                Cause: Secrets.Redact(Text.OneLine($"{error.GetType().Name}: {error.Message}"))
            ),
        };

    private async Task<HeldGroup> LoadAsync(LeasedGroup group, CancellationToken cancellation)
    {
        List<KSpaceSlice> slices = [];
        foreach (var hashes in group.Slices.Chunk(LoadsAtOnce))
            slices.AddRange(await Task.WhenAll(hashes.Select(hash => SliceBlob.LoadAsync(store, hash, cancellation))));

        GroupAxis[] axes = [.. group.AxisNames.Zip(group.AxisLengths, (name, length) => new GroupAxis(name, length))];
        return new(group, new GroupSolver(slices, axes, cores));
    }

    private void Serve()
    {
        if (options.YieldsToSilo)
            ThreadNiceness.Lower();

        foreach (var action in inbox.GetConsumingEnumerable())
            action();
    }

    private Task<TaskOutcome> Solve(Lease lease, TaskOrder order, CancellationToken cancellation)
    {
        options.Metrics?.CountBusy(1);
        cores.Occupy(1);
        try
        {
            cancellation.ThrowIfCancellationRequested();
            var (start, queued) = (Stopwatch.GetTimestamp(), QueueTime.OfThread);
            var measurement = lease.Measurement;
            var settings = new ReconstructionSettings(options.Methods, order.Settings);
            if (measurement is { Holdout: > 0, Scoring: not Measurement.CurrentScoring })
                throw new InvalidInputException(
                    "The job scores withheld samples as another release did. Submit the sweep again."
                );
            var preparation = new TaskOptions(order.Scale, measurement.Holdout, measurement.HoldoutLines)
            {
                HoldoutVaries = measurement.HoldoutVaries,
                Replica = order.Replica > 0 ? new(order.Replica, order.Noise) : null,
            };
            var image = held!.Solver.Solve(order.Member, settings, preparation, measurement.Arrays(), cancellation);
            var scores = measurement.AgainstReference
                ? held.Solver.Score(order.Member, image, lease.ReferencePeak, measurement.FitsScale)
                : Scores.None;
            var seconds = (Stopwatch.GetElapsedTime(start) - (QueueTime.OfThread - queued)).TotalSeconds;
            options.Metrics?.CountSolved(seconds);
            var summary = ResultSummary.Of(image, scores, seconds, options.Silo) with { Build = settings.Method.Build };
            return Task.Run(() => StoreAsync(lease, order, image, summary), CancellationToken.None);
        }
        catch (Exception error)
        {
            return Task.FromResult(Outcome(order, error));
        }
        finally
        {
            cores.Occupy(-1);
            options.Metrics?.CountBusy(-1);
        }
    }

    private async Task<TaskOutcome> StoreAsync(Lease lease, TaskOrder order, SliceImage image, ResultSummary summary)
    {
        try
        {
            var name = BlobNames.Result(lease.SliceOf(order), order.ResultKey);
            await store.WriteOnceAsync(name, ResultBlob.Encode(name, image, summary), CancellationToken.None);
            return new TaskOutcome(order.Task, TaskEnd.Stored, summary.Seconds, Row: TableBlob.Row(name, summary));
        }
        catch (Exception error)
        {
            return Outcome(order, error);
        }
    }

    private sealed record HeldGroup(LeasedGroup Group, GroupSolver Solver);
}
