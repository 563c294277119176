using System.Diagnostics.CodeAnalysis;
using Microsoft.Extensions.Logging.Abstractions;
using Pmri.Grains.Memory;
using Pmri.Reconstruction.Catalogue;
using Pmri.Storage.Stores;

namespace Pmri.Silo.Hosting;

/// <summary>
/// The cluster's jobs and workers in this process without Orleans, whose start takes longer than a slice. It keeps no
/// state, so it serves a temporary store only.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public sealed class TransientSilo : IAsyncDisposable
{
    private readonly CancellationTokenSource stopping = new();
    private readonly WorkerPool workers;
    private readonly MemoryGrains grains;

    public TransientSilo(IBlobStore store, int workers, MethodCatalogue methods)
    {
        grains = new MemoryGrains(store, stopping.Token);
        var options = new WorkerOptions("local", workers, WorkerOptions.DefaultMemoryBytes, methods, TimeSpan.Zero);
        this.workers = new WorkerPool(Grains, store, options, TimeProvider.System, NullLogger<WorkerPool>.Instance);
        this.workers.StartAsync(CancellationToken.None).Ignore();
    }

    public IGrains Grains => grains;

    public async ValueTask DisposeAsync()
    {
        await workers.StopAsync(CancellationToken.None);
        await stopping.CancelAsync();
        workers.Dispose();
        grains.Dispose();
        stopping.Dispose();
    }
}
