using System.Collections.Concurrent;
using System.Diagnostics;
using Pmri.Reconstruction.Methods;

namespace Pmri.Grains.Workers;

/// <summary>One core: a solver thread of its own, and the slice it last worked on.</summary>
internal sealed class Worker : IDisposable
{
    private const int MaxPendingWrites = 8;
    private readonly BlockingCollection<Action> inbox = [];
    private readonly IBlobStore store;
    private readonly string silo;
    private readonly SpareCores cores;
    private HeldSlice? held;

    public Worker(IBlobStore store, string silo, SpareCores cores)
    {
        this.store = store;
        this.silo = silo;
        this.cores = cores;
        new Thread(() =>
        {
            foreach (var action in inbox.GetConsumingEnumerable())
                action();
        })
        {
            IsBackground = true,
            Name = "pmri solver",
            Priority = ThreadPriority.BelowNormal,
        }.Start();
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
        try
        {
            if (held?.Hash != lease.SliceHash)
            {
                Release();
                held = new HeldSlice(
                    lease.SliceHash,
                    await SliceBlob.LoadAsync(store, lease.SliceHash, cancellation),
                    cores
                );
            }

            Holding = (job, lease.Slice);
            var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            inbox.Add(
                () =>
                {
                    foreach (var order in lease.Tasks)
                    {
                        // Slow storage holds the solver back, instead of results piling up in memory.
                        if (outcomes.Count >= MaxPendingWrites)
                            outcomes[^MaxPendingWrites].Wait(CancellationToken.None);
                        outcomes.Add(
                            draining.IsCancellationRequested
                                ? Task.FromResult(new TaskOutcome(order.Task, TaskEnd.Returned))
                                : Solve(lease, order, cancellation)
                        );
                    }

                    done.SetResult();
                },
                CancellationToken.None
            );
            await done.Task;
        }
        catch (Exception error)
        {
            outcomes.AddRange(lease.Tasks.Select(order => Task.FromResult(Outcome(order, error))));
        }

        return Task.WhenAll(outcomes);
    }

    /// <summary>Lets go of the slice. Only while the worker is idle.</summary>
    public void Release()
    {
        held?.Reconstructor.Dispose();
        held = null;
        Holding = ("", -1);
    }

    public void Dispose() => inbox.CompleteAdding();

    /// <summary>Storage that is away, or a stop, is no fault of the task.</summary>
    private static TaskOutcome Outcome(TaskOrder order, Exception error) =>
        error switch
        {
            OperationCanceledException
            or ClusterException
            {
                InnerException: not Azure.RequestFailedException { Status: >= 400 and < 500 and not (408 or 429) }
            } => new(order.Task, TaskEnd.Returned),
            InvalidInputException or ArithmeticException => new(order.Task, TaskEnd.Refused, Cause: error.Message),
            _ => new(
                order.Task,
                TaskEnd.Failed,
                Cause: Secrets.Redact(Text.OneLine($"{error.GetType().Name}: {error.Message}"))
            ),
        };

    private Task<TaskOutcome> Solve(Lease lease, TaskOrder order, CancellationToken cancellation)
    {
        var tag = KeyValuePair.Create("silo", (object?)silo);
        WorkerMetrics.BusyWorkers.Add(1, tag);
        cores.Occupy(1);
        try
        {
            cancellation.ThrowIfCancellationRequested();
            var start = Stopwatch.GetTimestamp();
            var measurement = lease.Measurement;
            var image = held!.Reconstructor.Reconstruct(
                new ReconstructionSettings(order.Settings),
                new(order.Scale, measurement.Holdout, measurement.HoldoutLines, measurement.Sensitivities),
                cancellation
            );
            var quality = measurement.AgainstReference ? held.Score(image, lease.ReferencePeak) : (ImageQuality?)null;
            var seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
            WorkerMetrics.TaskSeconds.Record(seconds);
            return Task.Run(
                async () =>
                {
                    try
                    {
                        var name = BlobNames.Result(lease.SliceHash, order.ResultKey);
                        await store.WriteOnceAsync(
                            name,
                            ResultBlob.Encode(name, image, quality, seconds, silo),
                            CancellationToken.None
                        );
                        return new TaskOutcome(order.Task, TaskEnd.Stored, seconds);
                    }
                    catch (Exception error)
                    {
                        return Outcome(order, error);
                    }
                },
                CancellationToken.None
            );
        }
        catch (Exception error)
        {
            return Task.FromResult(Outcome(order, error));
        }
        finally
        {
            cores.Occupy(-1);
            WorkerMetrics.BusyWorkers.Add(-1, tag);
        }
    }

    private sealed class HeldSlice(string hash, KSpaceSlice slice, SpareCores cores)
    {
        private float[]? reference = slice.Reference;

        public string Hash => hash;

        public SliceReconstructor Reconstructor { get; } = new(slice) { Cores = cores };

        public ImageQuality Score(SliceImage image, double peak)
        {
            reference ??= ZeroFilledMethod.Image(slice);
            return ImageQuality.Measure(
                ImageQuality.Comparable(image.Magnitudes, reference, slice),
                reference,
                image.Columns,
                peak
            );
        }
    }
}
