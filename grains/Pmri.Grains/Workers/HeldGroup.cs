using System.Diagnostics;
using Pmri.Numerics.Threads;
using Pmri.Reconstruction.Pipeline;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Slices;
using Pmri.Storage.Blobs;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;

namespace Pmri.Grains.Workers;

/// <summary>A group in a worker's memory.</summary>
internal interface IHeldGroup : IDisposable
{
    /// <returns>The task's result, and the solver's seconds.</returns>
    (PackedResult Result, double Seconds) Solve(Lease lease, TaskOrder order, CancellationToken cancellation);
}

/// <summary>Solves and scores a group's tasks.</summary>
internal sealed class HeldGroup(GroupSolver solver, WorkerOptions options) : IHeldGroup
{
    private const int LoadsAtOnce = 4;

    public delegate Task<IHeldGroup> Loader(
        LeasedGroup group,
        IBlobStore store,
        WorkerOptions options,
        SpareCores cores,
        CancellationToken cancellation
    );

    public static async Task<IHeldGroup> LoadAsync(
        LeasedGroup group,
        IBlobStore store,
        WorkerOptions options,
        SpareCores cores,
        CancellationToken cancellation
    )
    {
        List<KSpaceSlice> slices = [];
        foreach (var hashes in group.Slices.Chunk(LoadsAtOnce))
            slices.AddRange(await Task.WhenAll(hashes.Select(hash => SliceBlob.LoadAsync(store, hash, cancellation))));
        GroupAxis[] axes = [.. group.AxisNames.Zip(group.AxisLengths, (name, length) => new GroupAxis(name, length))];
        return new HeldGroup(new(slices, axes, cores), options);
    }

    public (PackedResult Result, double Seconds) Solve(Lease lease, TaskOrder order, CancellationToken cancellation)
    {
        var (start, queued) = (Stopwatch.GetTimestamp(), QueueTime.OfThread);
        var measurement = lease.Measurement;
        var settings = new ReconstructionSettings(options.Methods, lease.Settings.Of(order));
        if (measurement is { Holdout: > 0, Scoring: not Measurement.CurrentScoring })
            throw new InvalidInputException(
                "The job scores withheld samples as another release did. Submit the sweep again."
            );

        var preparation = measurement.Preparation(order.Scale) with
        {
            Replica = order.Replica > 0 ? new(order.Replica, order.Noise) : null,
        };
        var image = solver.Solve(order.Member, settings, preparation, measurement.Arrays(), cancellation);
        var scores = measurement.AgainstReference
            ? solver.Score(order.Member, image, lease.ReferencePeak, measurement.FitsScale)
            : Scores.None;
        var seconds = (Stopwatch.GetElapsedTime(start) - (QueueTime.OfThread - queued)).TotalSeconds;

        var summary = ResultSummary.Of(image, scores, seconds, options.Silo) with { Build = settings.Method.Build };
        var arrays = measurement.KeepsOnlyRows
            ? []
            : ResultBlob.Encode(BlobNames.Result(lease.Owner, order.ResultKey), image, summary);
        return (new(order.ResultKey, ResultBlob.EncodeRow(summary), arrays), seconds);
    }

    public void Dispose() => solver.Dispose();
}
