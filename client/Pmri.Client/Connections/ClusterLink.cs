using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Orleans.Messaging;
using Pmri.Storage.Errors;
using Pmri.Storage.Stores;

namespace Pmri.Client.Connections;

/// <summary>An Orleans client that is connected to a cluster's gateways.</summary>
internal sealed class ClusterLink(IHost host) : IAsyncDisposable
{
    private const int MostLooks = 3;
    private const int MostProbed = 16;
    private static readonly TimeSpan LookEvery = TimeSpan.FromSeconds(6);

    public IGrainFactory Grains => host.Services.GetRequiredService<IClusterClient>();

    public static Task<ClusterLink> ConnectAsync(
        string cluster,
        StorageAccount account,
        MutualTls? tls,
        CancellationToken cancellation
    ) =>
        ConnectAsync(
            cluster,
            client => client.UseAzureStorageClustering(clustering => clustering.TableServiceClient = account.Tables),
            account.TableAuthority,
            tls,
            cancellation
        );

    public static Task<ClusterLink> ConnectAsync(FolderCluster cluster, CancellationToken cancellation) =>
        ConnectAsync(
            cluster.Name,
            client => client.UseStaticClustering(cluster.Gateway),
            "",
            MutualTls.FromPem(cluster.Pem),
            cancellation
        );

    public static string NoSilo(string cluster) =>
        $"Cluster {cluster} has no running silo in this storage account. "
        + $"Check the name, or start one with 'pmri silo'.";

    public async ValueTask DisposeAsync()
    {
        using var limit = new CancellationTokenSource(GrainCalls.ResponseTimeout);
        await host.StopAsync(limit.Token).WaitAsync(limit.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        host.Dispose();
    }

    /// <summary>It goes on trying for as long as the gateways seem merely slow.</summary>
    private static async Task<ClusterLink> ConnectAsync(
        string cluster,
        Action<IClientBuilder> findGateways,
        string table,
        MutualTls? tls,
        CancellationToken cancellation
    )
    {
        var host = Build(cluster, findGateways, tls);
        using var abandon = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var connecting = Task.Run(() => GreetAsync(host, abandon.Token), cancellation);
        try
        {
            for (
                var look = 1;
                await Task.WhenAny(connecting, Task.Delay(LookEvery, cancellation)) != connecting;
                look++
            )
            {
                cancellation.ThrowIfCancellationRequested();
                var obstacle = await DiagnoseAsync(host, cluster, table, tls, isLast: look == MostLooks);
                if (obstacle is not null && !connecting.IsCompletedSuccessfully)
                    throw new ClusterException(obstacle);
            }

            await connecting;
            return new(host);
        }
        catch
        {
            await abandon.CancelAsync();
            connecting.Ignore();
            Task.Run(host.Dispose, CancellationToken.None).Ignore();
            throw;
        }
    }

    private static IHost Build(string cluster, Action<IClientBuilder> findGateways, MutualTls? tls)
    {
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder.UseOrleansClient(client =>
        {
            findGateways(client);
            client
                .Configure<ClusterOptions>(options => options.ClusterId = options.ServiceId = cluster)
                .Configure<ClientMessagingOptions>(messaging => messaging.ResponseTimeout = GrainCalls.ResponseTimeout)
                .Configure<ConnectionOptions>(connections =>
                    connections.OpenConnectionTimeout = 2 * GrainCalls.ResponseTimeout
                )
                .Configure<GatewayOptions>(gateways => gateways.GatewayListRefreshPeriod = TimeSpan.FromSeconds(3))
                .UseConnectionRetryFilter(
                    async (_, token) =>
                    {
                        await Task.Delay(500, token);
                        return true;
                    }
                );
            if (tls is not null)
                client.UseTls(tls.Configure);
        });
        builder.Services.AddPmriHost();
        return builder.Build();
    }

    /// <summary>A silo that refuses our certificate may only say so by dropping the first call.</summary>
    private static async Task GreetAsync(IHost host, CancellationToken cancellation)
    {
        Waits.Listener = null;
        await host.StartAsync(cancellation);
        await GrainCalls.RetryAsync(
            new OrleansGrains(host.Services.GetRequiredService<IClusterClient>()).Queue.UnclaimedAsync,
            cancellation
        );
    }

    /// <returns>Null if waiting may still help.</returns>
    private static async Task<string?> DiagnoseAsync(
        IHost host,
        string cluster,
        string table,
        MutualTls? tls,
        bool isLast
    )
    {
        var listing = Task.Run(host.Services.GetRequiredService<IGatewayListProvider>().GetGateways);
        await Task.WhenAny(listing, Task.Delay(LookEvery));
        if (!listing.IsCompletedSuccessfully)
            return listing.IsFaulted || isLast
                ? $"The table service at {table} does not answer. Check --storage."
                : Slow($"The table service at {table} is slow, or does not answer.");

        if (listing.Result.Count == 0)
            return NoSilo(cluster);

        var receptions = await Task.WhenAll(
            listing.Result.Take(MostProbed).Select(gateway => GatewayProbe.RunAsync(gateway.ToIPEndPoint()!, tls))
        );
        return receptions.Max() switch
        {
            Reception.Down => $"No silo of cluster {cluster} accepted a connection. They are down or out of reach.",
            Reception.WantsCertificate => $"The silos of cluster {cluster} ask for a certificate: give --certificate.",
            Reception.DistrustsUs => $"The silos of cluster {cluster} do not trust this certificate.",
            Reception.IsUntrusted =>
                $"The silos of cluster {cluster} show another certificate, and may not trust this one. Give "
                    + $"theirs, or its authority with --certificate-authority.",
            Reception.HasNoTls => $"The silos of cluster {cluster} use no TLS. Drop --certificate.",
            _ when isLast =>
                $"The silos of cluster {cluster} take connections and do not answer. They are paused, or they "
                    + $"or this machine are overloaded.",
            _ => Slow($"The silos of cluster {cluster} are slow to answer."),
        };

        static string? Slow(string cause)
        {
            Waits.Listener?.Invoke(cause);
            return null;
        }
    }
}
