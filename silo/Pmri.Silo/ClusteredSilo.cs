using Microsoft.AspNetCore.Builder;
using Orleans.Dashboard;
using Pmri.Grains.State;

namespace Pmri.Silo;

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
                }
            );
        Monitoring.AddMetrics(builder, settings, name);
        using var host = web is null ? plain!.Build() : Monitoring.BuildWeb(web, settings);

        await host.StartAsync(stop);
        try
        {
            await host.Services.GetRequiredService<WorkerPool>().Ready.Task.WaitAsync(stop);
            announce(
                Invariant(
                    $"Silo {name} of cluster {settings.Cluster} is ready: "
                        + $"{Text.Count(settings.Workers, "worker")}, "
                        + $"gateway {settings.Address}:{settings.GatewayPort}."
                )
            );
            await Task.Delay(Timeout.Infinite, stop);
        }
        catch (OperationCanceledException)
        {
            announce($"Silo {name} is draining.");
        }

        await host.StopAsync(CancellationToken.None);
    }

    private static void Configure(ISiloBuilder silo, SiloSettings settings, string name)
    {
        var storage = settings.Storage;
        silo.Configure<ClusterOptions>(cluster => cluster.ClusterId = cluster.ServiceId = settings.Cluster)
            .Configure<SiloOptions>(options => options.SiloName = name)
            .ConfigureEndpoints(settings.Address, settings.Port, settings.GatewayPort)
            .Configure<SiloMessagingOptions>(messaging =>
                messaging.ResponseTimeout = messaging.SystemResponseTimeout = GrainCalls.ResponseTimeout
            )
            .Configure<ConnectionOptions>(connections => connections.OpenConnectionTimeout = GrainCalls.ResponseTimeout)
            .Configure<ClusterMembershipOptions>(membership =>
            {
                // A dead silo is noticed in about four seconds. Solvers have threads of their own, so probes are
                // answered under full load.
                membership.ProbeTimeout = TimeSpan.FromSeconds(1);
                membership.NumMissedProbesLimit = 3;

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
