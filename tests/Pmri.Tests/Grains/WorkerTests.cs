using Pmri.Client;
using Pmri.Grains.Jobs;
using Pmri.Reconstruction.Catalogue;
using Pmri.Silo.Folders;
using Pmri.Silo.Hosting;
using Pmri.Storage.Stores;

namespace Pmri.Tests.Grains;

/// <summary>Real grains and workers, on a store that is watched.</summary>
[Trait("Speed", "Fast")]
public sealed class WorkerTests : WorkspaceTest
{
    [Fact]
    public async Task ATaskThatKeepsFailingIsGivenUpWithItsCauseAndTheRestComplete()
    {
        var cursed = (string?)null;
        var tries = 0;
        var results = await SweepAsync(workers: 2, memory: long.MaxValue, name =>
        {
            if ((Interlocked.CompareExchange(ref cursed, name, null) ?? name) != name)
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

    private async Task<SweepResults> SweepAsync(
        int workers,
        long memory,
        Action<string> beforeResult,
        string name = "test"
    )
    {
        using var store = LocalStore.Inside(Folder);
        var blobs = new WatchedStore(store.Blobs, beforeResult);
        var silo = new EmbeddedSilo(
            store,
            new(name, workers, memory, MethodCatalogue.BuiltIn, TimeSpan.Zero) { Metrics = new(name) },
            null,
            blobs
        );
        await using var client = new PmriClient(silo.GrainsAsync(), blobs, silo);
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

    private sealed class WatchedStore(IBlobStore inner, Action<string> beforeResult) : IBlobStore
    {
        public Task<bool> ExistsAsync(string name, CancellationToken cancellation) =>
            inner.ExistsAsync(name, cancellation);

        public Task<ReadOnlyMemory<byte>?> ReadAsync(string name, int? limit, CancellationToken cancellation) =>
            inner.ReadAsync(name, limit, cancellation);

        public Task<List<string>> ListAsync(string folder, CancellationToken cancellation) =>
            inner.ListAsync(folder, cancellation);

        public Task<BlobVersion?> FindAsync(string name, CancellationToken cancellation) =>
            inner.FindAsync(name, cancellation);

        public Task<List<BlobVersion>> ListVersionsAsync(string folder, CancellationToken cancellation) =>
            inner.ListVersionsAsync(folder, cancellation);

        public Task DeleteAsync(BlobVersion blob, CancellationToken cancellation) =>
            inner.DeleteAsync(blob, cancellation);

        public Task DeleteAsync(string name, CancellationToken cancellation) => inner.DeleteAsync(name, cancellation);

        public Task WriteOnceAsync(string name, ReadOnlyMemory<byte> content, CancellationToken cancellation)
        {
            if (name.StartsWith("results/", StringComparison.Ordinal))
                beforeResult(name);
            return inner.WriteOnceAsync(name, content, cancellation);
        }
    }
}
