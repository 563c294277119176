using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Orleans.Messaging;
using Pmri.Storage.Stores;

namespace Pmri.Client.Connections;

/// <summary>An Orleans client that is connected to a cluster's gateways.</summary>
internal sealed class ClusterLink(IHost host) : IAsyncDisposable
{
    private static readonly TimeSpan ConnectLimit = TimeSpan.FromSeconds(8);

    public IGrainFactory Grains => host.Services.GetRequiredService<IClusterClient>();

    public static async Task<ClusterLink> ConnectAsync(
        string cluster,
        StorageAccount account,
        MutualTls? tls,
        CancellationToken cancellation
    )
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(ConnectLimit);
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder.UseOrleansClient(client =>
        {
            client
                .Configure<ClusterOptions>(options => options.ClusterId = options.ServiceId = cluster)
                .Configure<ClientMessagingOptions>(messaging => messaging.ResponseTimeout = GrainCalls.ResponseTimeout)
                .Configure<ConnectionOptions>(connections =>
                    connections.OpenConnectionTimeout = GrainCalls.ResponseTimeout
                )
                .Configure<GatewayOptions>(gateways => gateways.GatewayListRefreshPeriod = TimeSpan.FromSeconds(3))
                .UseAzureStorageClustering(clustering => clustering.TableServiceClient = account.Tables)
                .UseConnectionRetryFilter(
                    async (_, token) =>
                    {
                        await Task.Delay(500, token);
                        return !deadline.IsCancellationRequested;
                    }
                );
            if (tls is not null)
                client.UseTls(tls.Configure);
        });
        builder.Services.AddPmriHost();
        var host = builder.Build();
        try
        {
            await host.StartAsync(deadline.Token).WaitAsync(deadline.Token);
            var link = new ClusterLink(host);

            // A silo that refuses our certificate may only say so by dropping the first call.
            await GrainCalls.RetryAsync(link.Grains.GetGrain<IQueueGrain>(0).ListAsync, deadline.Token);
            return link;
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested && error is not InvalidInputException)
        {
            var listing = Task.Run(host.Services.GetRequiredService<IGatewayListProvider>().GetGateways, cancellation);
            await Task.WhenAny(listing, Task.Delay(1000, cancellation));
            Task.Run(host.Dispose, CancellationToken.None).Ignore();
            if (!listing.IsCompletedSuccessfully)
            {
                var table = account.Tables.Uri.Authority;
                throw new ClusterException($"The table service at {table} does not answer. Check --storage.", error);
            }

            if (listing.Result.Count == 0)
                throw new ClusterException(NoSilo(cluster), error);
            var distrust = tls is null ? "ask for a certificate (--certificate)" : "do not trust this certificate";
            throw new ClusterException(
                $"No silo of cluster {cluster} accepted a connection. They are down, out of reach, or {distrust}.",
                error
            );
        }
    }

    public static string NoSilo(string cluster) =>
        $"Cluster {cluster} has no running silo in this storage account. "
        + $"Check the name, or start one with 'pmri silo'.";

    public async ValueTask DisposeAsync()
    {
        using var limit = new CancellationTokenSource(GrainCalls.ResponseTimeout);
        await host.StopAsync(limit.Token).WaitAsync(limit.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        host.Dispose();
    }
}
