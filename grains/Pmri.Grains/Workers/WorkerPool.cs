using System.Collections.Concurrent;
using System.Threading.Channels;
using Microsoft.Extensions.Hosting;
using Pmri.Grains.Jobs;
using Pmri.Numerics.Threads;
using Pmri.Storage.Errors;
using Pmri.Storage.Stores;

namespace Pmri.Grains.Workers;

/// <summary>
/// A silo's workers. Work is pulled, so it goes where a core is free: each idle worker is offered to the job that
/// has the fewest of this silo's workers, and among equals to the one served longest ago.
/// </summary>
internal sealed partial class WorkerPool(
    IGrains grains,
    IBlobStore store,
    WorkerOptions options,
    TimeProvider clock,
    ILogger<WorkerPool> logger
) : BackgroundService
{
    private static readonly TimeSpan IdlePause = TimeSpan.FromMilliseconds(250);
    private readonly Channel<Worker> idle = Channel.CreateUnbounded<Worker>();
    private readonly HeldLeases leases = new(grains, clock);
    private readonly Abilities abilities = Abilities.Of(options.Methods);
    private readonly ConcurrentDictionary<Guid, Task> running = new();
    private readonly SemaphoreSlim news = new(0);
    private readonly CancellationTokenSource abandon = new();
    private readonly Dictionary<string, Turn> turns = [];
    private readonly Dictionary<Worker, long> bytesHeld = [];
    private readonly ScanTaker? scans = options.Reader is { } reader ? new(grains, store, reader, clock) : null;
    private volatile ActiveJobs active = new(Guid.Empty, [], []);

    /// <summary>Whether the silo has heard from the queue and is not draining.</summary>
    public bool TakesWork { get; private set; }

    /// <summary>Completes when the silo first takes work.</summary>
    public TaskCompletionSource Ready { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Stops the solvers at once.</summary>
    public void Abandon() => abandon.Cancel();

    public override void Dispose()
    {
        base.Dispose();
        news.Dispose();
        abandon.Dispose();
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var cores = new SpareCores(options.Workers);
        Worker[] workers = [.. Enumerable.Range(0, options.Workers).Select(_ => new Worker(store, options, cores))];
        Array.ForEach(workers, worker => idle.Writer.TryWrite(worker));
        using var drained = new CancellationTokenSource();
        leases.KeepAliveAsync(drained.Token).Ignore();
        WatchQueueAsync(stoppingToken).Ignore();
        try
        {
            while (true)
                await DispatchAsync(await idle.Reader.ReadAsync(stoppingToken), stoppingToken);
        }
        catch (OperationCanceledException) when (stoppingToken.IsCancellationRequested)
        {
            TakesWork = false;
            abandon.CancelAfter(options.DrainTime);
            await Task.WhenAny(
                Task.WhenAll(running.Values),
                Task.Delay(options.DrainTime + GrainCalls.ResponseTimeout, clock, CancellationToken.None)
            );
        }
        finally
        {
            await drained.CancelAsync();
            Array.ForEach(workers, worker => worker.Dispose());
        }
    }

    private async Task WatchQueueAsync(CancellationToken stopping)
    {
        for (var version = Guid.Empty; !stopping.IsCancellationRequested; )
        {
            try
            {
                active = await grains.Queue.WatchAsync(version);
                TakesWork = !stopping.IsCancellationRequested;
                Ready.TrySetResult();
                if (version != active.Version)
                    news.Release();
                version = active.Version;
            }
            catch (Exception error) when (!stopping.IsCancellationRequested)
            {
                LogUnanswered(logger, "the queue", error.GetBaseException().Message);
                await Task.Delay(IdlePause, clock, stopping);
            }
        }
    }

    private async Task DispatchAsync(Worker worker, CancellationToken stopping)
    {
        var others = new List<Worker>();
        (string Job, Lease Lease)? found;
        while (true)
        {
            // Scans come first, since all their tasks wait for them.
            if (scans is not null && await scans.BeginAsync(active.Readings, stopping) is { } reading)
            {
                others.ForEach(other => idle.Writer.TryWrite(other));
                RestAfterAsync(reading, worker).Ignore();
                return;
            }

            if ((found = await FindWorkAsync(worker, stopping)) is not null)
                break;
            ReleaseIdle(others, worker);
            if (await news.WaitAsync(IdlePause, stopping))
                turns.Clear();
        }

        var (job, lease) = found.Value;
        var unwanted = leases.Add(job, lease);

        // Waiting with the lease in hand keeps small tasks from starving a large one.
        while (!stopping.IsCancellationRequested && !HasRoom(worker, lease))
        {
            await idle.Reader.WaitToReadAsync(CancellationToken.None);
            ReleaseIdle(others, null);
        }

        others.ForEach(other => idle.Writer.TryWrite(other));
        bytesHeld[worker] = lease.Bytes;
        running[lease.Id] = RunAsync(worker, job, lease, stopping, unwanted);
    }

    private async Task RestAfterAsync(Task reading, Worker worker)
    {
        worker.Release();
        bytesHeld.Remove(worker);
        await reading.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        idle.Writer.TryWrite(worker);
    }

    /// <summary>Takes all idle workers aside and frees the slices they hold.</summary>
    private void ReleaseIdle(List<Worker> taken, Worker? first)
    {
        while (idle.Reader.TryRead(out var other))
            taken.Add(other);
        foreach (var worker in first is null ? taken : taken.Append(first))
        {
            worker.Release();
            bytesHeld.Remove(worker);
        }
    }

    /// <summary>One task always runs, however large.</summary>
    private bool HasRoom(Worker worker, Lease lease)
    {
        var used = bytesHeld.Where(held => held.Key != worker).Sum(held => held.Value);
        return used == 0 || used + lease.Bytes <= options.MemoryBytes;
    }

    private async Task<(string Job, Lease Lease)?> FindWorkAsync(Worker worker, CancellationToken stopping)
    {
        var inTurn = active
            .Jobs.Where(IsWorthAsking)
            .Select(job => new Rank(job, leases.CountOf(job), turns.GetValueOrDefault(job).Asked))
            .ToList();
        inTurn.Sort((a, b) => a.Workers != b.Workers ? a.Workers.CompareTo(b.Workers) : a.Asked.CompareTo(b.Asked));
        foreach (var (job, _, _) in inTurn)
        {
            stopping.ThrowIfCancellationRequested();
            var heldSlice = worker.Holding.Job == job ? worker.Holding.Slice : -1;
            Lease? lease = null;
            try
            {
                lease = await grains.Job(job).LeaseAsync(Guid.NewGuid(), heldSlice, abilities);
            }
            catch (Exception error)
            {
                LogUnanswered(logger, job, error.GetBaseException().Message);
            }

            turns[job] = new Turn(clock.GetTimestamp(), HadNothing: lease is null);
            if (lease is not null)
                return (job, lease);
        }

        return null;
    }

    /// <summary>A job that had nothing is left alone until about the next pause is over.</summary>
    private bool IsWorthAsking(string job)
    {
        var turn = turns.GetValueOrDefault(job);
        return !turn.HadNothing || clock.GetElapsedTime(turn.Asked) >= 0.9 * IdlePause;
    }

    private async Task RunAsync(
        Worker worker,
        string job,
        Lease lease,
        CancellationToken draining,
        CancellationToken unwanted
    )
    {
        await Task.Yield();
        Waits.Listener = cause => leases.Note(lease.Id, cause);
        try
        {
            using var cancellation = CancellationTokenSource.CreateLinkedTokenSource(unwanted, abandon.Token);
            var shared = new SharedLease(grains, lease, clock);
            var storing = await worker.RunAsync(job, await shared.ReserveAsync(), draining, cancellation.Token);
            idle.Writer.TryWrite(worker);
            await ReportAsync(job, lease, await shared.FinishAsync(await storing, cancellation.Token));
        }
        catch (Exception error)
        {
            LogUnanswered(logger, job, error.GetBaseException().Message);
        }
        finally
        {
            leases.Remove(lease.Id);
            running.TryRemove(lease.Id, out _);
        }
    }

    private async Task ReportAsync(string job, Lease lease, TaskOutcome[] outcomes)
    {
        foreach (var outcome in outcomes)
            options.Metrics?.CountEnded(outcome.End);

        var isWanted = await GrainCalls.RetryAsync(
            () => grains.Job(job).ReportAsync(lease.Id, outcomes),
            CancellationToken.None
        );

        // This silo was away while the job was deleted, and stored its results afterwards.
        if (!isWanted && Array.Exists(outcomes, outcome => outcome.End == TaskEnd.Stored))
        {
            await JobEraser.ClaimForOldJobsAsync(grains, CancellationToken.None);
            await new Releases(grains).SweepAsync(lease.Owner, CancellationToken.None);
        }
    }

    [LoggerMessage(LogLevel.Debug, "No answer from {Grain}: {Cause}")]
    private static partial void LogUnanswered(ILogger logger, string grain, string cause);

    private readonly record struct Turn(long Asked, bool HadNothing);

    private sealed record Rank(string Job, int Workers, long Asked);
}
