using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using Orleans.Dashboard;

namespace Pmri.Silo.Hosting;

/// <summary>A silo's health endpoints, metrics and dashboard.</summary>
internal static class Monitoring
{
    public static void AddMetrics(IHostApplicationBuilder builder, SiloSettings settings, string name)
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

    public static WebApplication BuildWeb(WebApplicationBuilder builder, SiloSettings settings)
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
