using Pmri.Grains.Jobs;
using Pmri.Storage.Stores;

namespace Pmri.Silo.Hosting;

internal static class SiloServices
{
    /// <summary>
    /// Call after <c>UseOrleans</c>: services stop in reverse, and the workers must drain while the silo is still up.
    /// </summary>
    public static IServiceCollection AddWorkers(
        this IServiceCollection services,
        IBlobStore store,
        WorkerOptions options
    ) =>
        services
            .AddSingleton(TimeProvider.System)
            .AddSingleton<IGrains, OrleansGrains>()
            .AddSingleton(store)
            .AddSingleton(options)
            .AddSingleton<IFatalErrorHandler, Expulsion>()
            .AddSingleton<WorkerPool>()
            .AddHostedService(provider => provider.GetRequiredService<WorkerPool>());

    public static IServiceCollection AddJanitor(this IServiceCollection services, TimeSpan uploadLifetime) =>
        services.AddHostedService(provider => ActivatorUtilities.CreateInstance<Janitor>(provider, uploadLifetime));

    /// <summary>What the silos of any cluster agree on.</summary>
    public static ISiloBuilder ConfigurePeering(
        this ISiloBuilder silo,
        string cluster,
        System.Net.IPEndPoint own,
        int gatewayPort
    ) =>
        silo.Configure<ClusterOptions>(options => options.ClusterId = options.ServiceId = cluster)
            .ConfigureEndpoints(own.Address, own.Port, gatewayPort)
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
            });
}
