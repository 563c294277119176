using Pmri.Client;
using Pmri.Contracts;
using Pmri.Grains.Jobs;
using Pmri.Grains.Workers;
using Pmri.Reconstruction.Catalogue;
using Pmri.Silo.Folders;
using Pmri.Silo.Hosting;
using Pmri.Storage.Blobs;

namespace Pmri.Tests.Grains;

/// <summary>Real grains and workers, whose solvers are watched.</summary>
[Trait("Speed", "Fast")]
public sealed class WorkerTests : WorkspaceTest
{
    [Fact]
    public async Task ATaskThatKeepsFailingIsGivenUpWithItsCauseAndTheRestComplete()
    {
        var tries = 0;
        var results = await SweepAsync(workers: 2, memory: long.MaxValue, task =>
        {
            if (task != 3)
                return;
            Interlocked.Increment(ref tries);
            throw new InvalidOperationException("bad sector");
        });
        Assert.Equal((TaskBoard.MaxTries, 1, 11), (tries, results.Status.Failed, results.Status.Computed));
        Assert.Contains("bad sector", Assert.Single(results.Failures).Value.Cause, StringComparison.Ordinal);
        Assert.True(results.Best!.IsComplete);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(long.MaxValue, 3)]
    public async Task MemoryBoundsHowManyTasksRunAtOnce(long memory, int expected)
    {
        var silo = Guid.NewGuid().ToString();
        var busy = 0;
        var most = 0;
        using var listener = new System.Diagnostics.Metrics.MeterListener();
        listener.SetMeasurementEventCallback<int>(
            (_, step, tags, _) =>
            {
                lock (listener)
                    most = Math.Max(most, busy += silo.Equals(tags[0].Value) ? step : 0);
            }
        );
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Name == "pmri.workers.busy")
                listener.EnableMeasurementEvents(instrument);
        };
        listener.Start();
        Assert.Equal(12, (await SweepAsync(workers: 3, memory, _ => { }, silo)).Status.Computed);
        Assert.Equal(expected, most);
    }

    private async Task<SweepResults> SweepAsync(int workers, long memory, Action<int> beforeTask, string name = "test")
    {
        using var store = LocalStore.Inside(Folder);
        var options = new WorkerOptions(name, workers, memory, MethodCatalogue.BuiltIn, TimeSpan.Zero)
        {
            Metrics = new(name),
            Load = async (group, blobs, own, cores, cancellation) =>
                new WatchedGroup(await HeldGroup.LoadAsync(group, blobs, own, cores, cancellation), beforeTask),
        };
        var silo = new EmbeddedSilo(store, options, null);
        await using var client = new PmriClient(silo.GrainsAsync(), store.Blobs, silo);
        var job = await client.SubmitAsync(
            new Sweep()
                .AddDataset(Paths.Fixture("fastmri.h5"))
                .Set("tolerance", "0")
                .Set("maxIterations", "2000")
                .Vary("lambda1", "1e-4..1e-2/6"),
            Cancellation
        );
        await job.WaitAsync(null, Cancellation);
        return await job.GetResultsAsync(Cancellation);
    }

    private sealed class WatchedGroup(IHeldGroup inner, Action<int> beforeTask) : IHeldGroup
    {
        public (PackedResult Result, double Seconds) Solve(Lease lease, TaskOrder order, CancellationToken cancellation)
        {
            beforeTask(order.Task);
            return inner.Solve(lease, order, cancellation);
        }

        public void Dispose() => inner.Dispose();
    }
}
