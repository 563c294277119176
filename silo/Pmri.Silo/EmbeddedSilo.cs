using System.Diagnostics.CodeAnalysis;
using System.Net;
using Orleans.Storage;
using Pmri.Reconstruction.Catalogue;
using Pmri.Storage.Stores;

namespace Pmri.Silo;

/// <summary>The cluster's grains and workers in this process, on a local store, with no socket open.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed class EmbeddedSilo : IAsyncDisposable
{
    private readonly Task<IHost> starting;

    /// <summary>Begins to start in the background, so that the caller can read its input meanwhile.</summary>
    public EmbeddedSilo(LocalStore store, int workers, MethodCatalogue methods, Action<string>? log)
        : this(
            store,
            new WorkerOptions("local", workers, WorkerOptions.DefaultMemoryBytes, methods, TimeSpan.Zero),
            log
        ) { }

    internal EmbeddedSilo(LocalStore store, WorkerOptions workers, Action<string>? log, IBlobStore? blobs = null) =>
        starting = Task
            .Factory.StartNew(
                () => StartAsync(store, blobs ?? store.Blobs, workers, log),
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            )
            .Unwrap();

    public async Task<IGrains> GrainsAsync() => (await starting).Services.GetRequiredService<IGrains>();

    /// <summary>
    /// A process that is about to exit need not call this: a job is stored before it is reported done.
    /// </summary>
    public async ValueTask DisposeAsync()
    {
        using var host = await starting;
        await host.StopAsync();
    }

    private static async Task<IHost> StartAsync(
        LocalStore store,
        IBlobStore blobs,
        WorkerOptions workers,
        Action<string>? log
    )
    {
        var builder = Host.CreateEmptyApplicationBuilder(null);
        if (log is not null)
            builder.Logging.AddProvider(new LineLogger(log)).SetMinimumLevel(LogLevel.Warning);
        builder.UseOrleans(silo =>
            silo.UseLocalhostClustering(siloPort: 11111, gatewayPort: 0)
                .Configure<EndpointOptions>(endpoints => endpoints.SiloListeningEndpoint = new(IPAddress.Loopback, 0))
                .Configure<GrainCollectionOptions>(collection => collection.CollectionAge = TimeSpan.FromDays(365))
        );

        // With no peer to talk to, a listener would only let other users of the machine in.
        foreach (var listener in builder.Services.Where(IsListener).ToList())
            builder.Services.Remove(listener);

        builder
            .Services.AddKeyedSingleton<IGrainStorage>(
                Orleans.Providers.ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME,
                new FolderGrainStorage(store)
            )
            .AddSingleton<IGrainStorage>(new FolderGrainStorage(store))
            .AddPmriHost()
            .AddWorkers(blobs, workers);
        var host = builder.Build();
        await host.StartAsync();
        return host;
    }

    private static bool IsListener(ServiceDescriptor service)
    {
        if (service.IsKeyedService || service.ServiceType != typeof(ILifecycleParticipant<ISiloLifecycle>))
            return false;
        var type = service.ImplementationType ?? service.ImplementationFactory?.Method.ReturnType;
        return type?.Name is "SiloConnectionListener" or "GatewayConnectionListener";
    }
}
