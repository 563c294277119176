using System.Diagnostics.CodeAnalysis;
using System.Net;
using Orleans.Storage;
using Pmri.Grains.Jobs;
using Pmri.Reconstruction.Catalogue;
using Pmri.Silo.Folders;
using Pmri.Storage.Errors;

namespace Pmri.Silo.Hosting;

/// <summary>
/// The cluster's grains and workers in this process, on a local store. It opens no socket, unless it leads the tasks of
/// a Slurm job.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public sealed class EmbeddedSilo : IAsyncDisposable
{
    private readonly Task<IHost> starting;

    /// <summary>Begins to start in the background, so that the caller can read its input meanwhile.</summary>
    public EmbeddedSilo(
        LocalStore store,
        int workers,
        MethodCatalogue methods,
        Action<string>? log,
        IScanReader? reader = null
    )
        : this(
            store,
            new WorkerOptions("local", workers, WorkerOptions.DefaultMemoryBytes, methods, TimeSpan.Zero)
            {
                Reader = reader,
            },
            log
        ) { }

    /// <param name="store">Its blobs and its grains' state.</param>
    /// <param name="workers">Its solvers.</param>
    /// <param name="log">Told Orleans' warnings.</param>
    /// <param name="network">Opens it to other silos.</param>
    /// <param name="started">Called when they can join.</param>
    internal EmbeddedSilo(
        LocalStore store,
        WorkerOptions workers,
        Action<string>? log,
        Action<ISiloBuilder>? network = null,
        Action? started = null
    )
    {
        starting = Task
            .Factory.StartNew(
                StartAsync,
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            )
            .Unwrap();

        async Task<IHost> StartAsync()
        {
            Waits.Listener = null;
            var host = Build(store, workers, log, network);
            await host.StartAsync();
            started?.Invoke();
            return host;
        }
    }

    public async Task<IGrains> GrainsAsync() => (await starting).Services.GetRequiredService<IGrains>();

    /// <summary>
    /// A process that is about to exit need not call this: a job is stored before it is reported done.
    /// </summary>
    public async ValueTask DisposeAsync()
    {
        using var host = await starting;

        // Orleans would wait a second for the workers' last watch of the queue.
        await host.Services.GetRequiredService<WorkerPool>().StopAsync(CancellationToken.None);
        await host
            .Services.GetRequiredService<IGrains>()
            .Queue.WakeAsync()
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await host.StopAsync();
    }

    private static IHost Build(
        LocalStore store,
        WorkerOptions workers,
        Action<string>? log,
        Action<ISiloBuilder>? network
    )
    {
        var builder = Host.CreateEmptyApplicationBuilder(null);
        if (log is not null)
            builder.Logging.AddProvider(new LineLogger(log)).SetMinimumLevel(LogLevel.Warning);
        builder.UseOrleans(network ?? Alone);
        builder.Services.Configure<GrainCollectionOptions>(collection =>
            collection.CollectionAge = TimeSpan.FromDays(365)
        );

        // With no peer to talk to, a listener would only let other users of the machine in.
        foreach (var listener in builder.Services.Where(service => network is null && IsListener(service)).ToList())
            builder.Services.Remove(listener);

        builder
            .Services.AddKeyedSingleton<IGrainStorage>(
                Orleans.Providers.ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME,
                new FolderGrainStorage(store)
            )
            .AddSingleton<IGrainStorage>(new FolderGrainStorage(store))
            .AddPmriHost()
            .AddWorkers(store.Blobs, workers)
            .AddJanitor(Janitor.UsualLifetime);
        return builder.Build();
    }

    private static void Alone(ISiloBuilder silo) =>
        silo.UseLocalhostClustering(siloPort: 11111, gatewayPort: 0)
            .Configure<EndpointOptions>(endpoints => endpoints.SiloListeningEndpoint = new(IPAddress.Loopback, 0));

    private static bool IsListener(ServiceDescriptor service)
    {
        if (service.IsKeyedService || service.ServiceType != typeof(ILifecycleParticipant<ISiloLifecycle>))
            return false;
        var type = service.ImplementationType ?? service.ImplementationFactory?.Method.ReturnType;
        return type?.Name is "SiloConnectionListener" or "GatewayConnectionListener";
    }
}
