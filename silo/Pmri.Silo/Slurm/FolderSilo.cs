using System.Net;
using Pmri.Silo.Hosting;
using Pmri.Storage.Stores;

namespace Pmri.Silo.Slurm;

/// <summary>
/// The silos of a cluster on a folder. A folder cannot compare and swap, so only the leader hosts grains, and only it
/// may declare a silo dead.
/// </summary>
internal static class FolderSilo
{
    private const int MostSilos = 10_000;

    public static void Lead(ISiloBuilder silo, FolderCluster cluster) =>
        Join(silo, cluster, cluster.Silo, cluster.Gateway.Port)
            .Configure<ClusterMembershipOptions>(membership =>
            {
                membership.NumProbedSilos = MostSilos;
                membership.NumVotesForDeathDeclaration = 1;
                membership.EnableIndirectProbes = false;
            });

    public static IHost Follower(
        FolderCluster cluster,
        IPEndPoint own,
        IBlobStore store,
        WorkerOptions workers,
        Action<string>? log
    )
    {
        var builder = Host.CreateEmptyApplicationBuilder(null);
        if (log is not null)
            builder.Logging.AddProvider(new LineLogger(log)).SetMinimumLevel(LogLevel.Warning);

        builder.UseOrleans(silo =>
            Join(silo, cluster, own, gatewayPort: 0)
                .Configure<ClusterMembershipOptions>(membership =>
                {
                    membership.NumProbedSilos = membership.NumVotesForDeathDeclaration = 1;
                    membership.NumMissedProbesLimit = 1_000_000;
                })
        );
        builder.Services.PostConfigure<GrainTypeOptions>(types =>
            types.Classes.RemoveWhere(type => type.Assembly == typeof(WorkerPool).Assembly)
        );
        builder.Services.AddPmriHost().AddWorkers(store, workers);
        return builder.Build();
    }

    private static ISiloBuilder Join(ISiloBuilder silo, FolderCluster cluster, IPEndPoint own, int gatewayPort) =>
        silo.UseDevelopmentClustering(cluster.Silo)
            .ConfigurePeering(cluster.Name, own, gatewayPort)
            .UseTls(MutualTls.FromPem(cluster.Pem).Configure);
}
