using Pmri.Storage.Stores;

namespace Pmri.Silo;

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
            .AddSingleton<WorkerPool>()
            .AddHostedService(provider => provider.GetRequiredService<WorkerPool>());
}
