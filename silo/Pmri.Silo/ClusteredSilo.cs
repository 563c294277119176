using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using Orleans.Dashboard;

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
            .Services.AddSingleton<IHostLifetime, NoSignals>()
            .AddWorkers(store, new WorkerOptions(name, settings.Workers, settings.MemoryBytes, DrainTime));
        AddMetrics(builder, settings, name);
        using var host = web is null ? plain!.Build() : BuildWeb(web, settings);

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
                (state.BlobServiceClient, state.ContainerName, state.GrainStorageSerializer, state.DeleteStateOnClear) =
                    (storage.Blobs, storage.ContainerName, new StateSerializer(), true)
            );
        if (settings.Tls is { } tls)
            silo.UseTls(tls.Configure);
        if (settings.DashboardPort is not null)
            silo.AddDashboard();
    }

    private static void AddMetrics(IHostApplicationBuilder builder, SiloSettings settings, string name)
    {
        var pushes = Environment.GetEnvironmentVariable("OTEL_EXPORTER_OTLP_ENDPOINT") is { Length: > 0 };
        if (!pushes && settings.HealthPort is null)
            return;

        // Only OpenTelemetry's variables: others could make Kestrel or Orleans listen elsewhere.
        builder.Configuration.AddInMemoryCollection(
            Environment
                .GetEnvironmentVariables()
                .Keys.Cast<string>()
                .Where(key => key.StartsWith("OTEL_", StringComparison.Ordinal))
                .Select(key => KeyValuePair.Create(key, Environment.GetEnvironmentVariable(key)))
        );
        builder
            .Services.AddOpenTelemetry()
            .ConfigureResource(resource => resource.AddService("pmri", settings.Cluster, serviceInstanceId: name))
            .WithMetrics(metrics =>
            {
                metrics.AddMeter(WorkerMetrics.MeterName, "Microsoft.Orleans", "System.Runtime");
                if (settings.HealthPort is not null)
                    metrics.AddPrometheusExporter();
                if (pushes)
                    metrics.AddOtlpExporter();
            });
    }

    private static WebApplication BuildWeb(WebApplicationBuilder builder, SiloSettings settings)
    {
        builder.Services.AddRouting();
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(server =>
            {
                if (settings.HealthPort is { } health)
                    server.Listen(settings.Address, health);
                if (settings.DashboardPort is { } dashboard)
                    server.Listen(IPAddress.Loopback, dashboard);
            });
        var app = builder.Build();
        var pool = app.Services.GetRequiredService<WorkerPool>();
        var membership = app.Services.GetRequiredService<ISiloStatusOracle>();

        // The port a request arrived on decides what it may see; a Host header could be forged.
        app.Use(
            (context, next) =>
            {
                var forHealth =
                    context.Request.Path.StartsWithSegments("/health", StringComparison.Ordinal)
                    || context.Request.Path == "/metrics";
                return context.Connection.LocalPort == (forHealth ? settings.HealthPort : settings.DashboardPort)
                    ? next(context)
                    : Answer(context, StatusCodes.Status404NotFound, "not found");
            }
        );
        app.MapGet("/health/live", context => Verdict(context, membership.CurrentStatus != SiloStatus.Dead));
        app.MapGet("/health/ready", context =>
            Verdict(context, membership.CurrentStatus == SiloStatus.Active && pool.TakesWork)
        );
        if (settings.HealthPort is not null)
            app.MapPrometheusScrapingEndpoint();
        if (settings.DashboardPort is not null)
            app.MapOrleansDashboard();
        return app;
    }

    private static Task Verdict(HttpContext context, bool healthy) =>
        Answer(
            context,
            healthy ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable,
            healthy ? "ok" : "unavailable"
        );

    private static Task Answer(HttpContext context, int status, string text)
    {
        context.Response.StatusCode = status;
        return context.Response.WriteAsync(text + "\n");
    }
}
