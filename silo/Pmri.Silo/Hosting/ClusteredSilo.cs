using Microsoft.AspNetCore.Builder;
using Orleans.Dashboard;
using Pmri.Grains.State;
using Pmri.Storage.Errors;
using Pmri.Storage.Stores;

namespace Pmri.Silo.Hosting;

/// <summary>
/// A silo of a cluster: membership and reminders in Azure Tables, grain state and blobs in one container.
/// </summary>
internal static class ClusteredSilo
{
    /// <summary>Under the 30 s that container platforms allow between SIGTERM and SIGKILL.</summary>
    private static readonly TimeSpan DrainTime = TimeSpan.FromSeconds(20);

    /// <summary>Runs until <paramref name="stop"/>, then drains.</summary>
    public static async Task RunAsync(
        SiloSettings settings,
        Action<string> announce,
        Action<string> log,
        CancellationToken stop
    )
    {
        settings = settings.Resolved();
        var store = (await settings.Storage.OpenAsync(create: true, stop))!;
        var name = Invariant($"{Environment.MachineName}:{settings.Port}");

        // What a silo waits for goes to its jobs' clients, and to its own log by other ways.
        Waits.Listener = null;
        while (true)
        {
            var host = Build(settings, name, store, log);
            if (await ServeAsync(host, settings, name, announce, stop))
                return;

            announce($"Silo {name} was taken for dead, as after a pause. It joins again.");
            await Task.WhenAny(Expulsion.Abandon(host), Task.Delay(DrainTime, stop));
            if (stop.IsCancellationRequested)
                return;
        }
    }

    private static IHost Build(SiloSettings settings, string name, IBlobStore store, Action<string> log)
    {
        var web = (settings.HealthPort ?? settings.DashboardPort) is null
            ? null
            : WebApplication.CreateEmptyBuilder(new());
        var plain = web is null ? Host.CreateEmptyApplicationBuilder(null) : null;
        var builder = (IHostApplicationBuilder?)web ?? plain!;

        builder
            .Logging.AddProvider(new LineLogger(log))
            .SetMinimumLevel(settings.Verbose ? LogLevel.Information : LogLevel.Warning);
        builder.UseOrleans(silo => Configure(silo, settings, name));
        builder
            .Services.AddPmriHost()
            .AddWorkers(
                store,
                new WorkerOptions(
                    name,
                    settings.Workers,
                    settings.MemoryBytes ?? WorkerOptions.DefaultMemoryBytes,
                    settings.Methods,
                    DrainTime
                )
                {
                    Metrics = new(name),
                    YieldsToSilo = true,
                    Reader = settings.Reader,
                }
            )
            .AddJanitor(settings.UploadLifetime);
        Monitoring.AddMetrics(builder, settings, name);
        return web is null ? plain!.Build() : Monitoring.BuildWeb(web, settings);
    }

    /// <returns>False if its peers have declared it dead.</returns>
    private static async Task<bool> ServeAsync(
        IHost host,
        SiloSettings settings,
        string name,
        Action<string> announce,
        CancellationToken stop
    )
    {
        var expulsion = Expulsion.Of(host);
        var starting = host.StartAsync(stop);
        await Task.WhenAny(starting, expulsion);
        if (expulsion.IsCompleted)
            return false;

        await starting;
        var stopped = Task.Delay(Timeout.Infinite, stop);
        var ready = host.Services.GetRequiredService<WorkerPool>().Ready.Task;
        if (await Task.WhenAny(ready, stopped, expulsion) == ready)
            announce(
                Invariant(
                    $"Silo {name} of cluster {settings.Cluster} is ready: "
                        + $"{Text.Count(settings.Workers, "worker")}, gateway "
                        + $"{settings.Address}:{settings.GatewayPort}."
                )
            );

        if (await Task.WhenAny(stopped, expulsion) == expulsion)
            return false;

        announce($"Silo {name} is draining.");
        using (host)
            await host.StopAsync(CancellationToken.None);

        return true;
    }

    private static void Configure(ISiloBuilder silo, SiloSettings settings, string name)
    {
        var storage = settings.Storage;
        silo.ConfigurePeering(settings.Cluster, new(settings.Address, settings.Port), settings.GatewayPort)
            .Configure<SiloOptions>(options => options.SiloName = name)
            .Configure<ClusterMembershipOptions>(membership =>
            {
                // After all silos die, new ones wait until the old entries are this stale.
                membership.IAmAliveTablePublishTimeout = TimeSpan.FromSeconds(3);
                membership.NumMissedTableIAmAliveLimit = 3;
                membership.TableRefreshTimeout = TimeSpan.FromSeconds(20);
                membership.DefunctSiloExpiration = TimeSpan.FromDays(1);
            })
            .UseAzureStorageClustering(clustering => clustering.TableServiceClient = storage.Tables)
            .UseAzureTableReminderService(reminders => reminders.TableServiceClient = storage.Tables)
            .AddAzureBlobGrainStorageAsDefault(state =>
            {
                state.BlobServiceClient = storage.Blobs;
                state.ContainerName = storage.ContainerName;
                state.GrainStorageSerializer = new StateSerializer();
                state.DeleteStateOnClear = true;
            });
        if (settings.Tls is { } tls)
            silo.UseTls(tls.Configure);
        if (settings.DashboardPort is not null)
            silo.AddDashboard();
    }
}
