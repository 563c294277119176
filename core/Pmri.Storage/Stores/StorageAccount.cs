using System.Diagnostics.CodeAnalysis;
using System.Text.RegularExpressions;
using Azure;
using Azure.Core;
using Azure.Data.Tables;
using Azure.Identity;
using Azure.Storage.Blobs;

namespace Pmri.Storage.Stores;

/// <summary>The Azure storage of one cluster, from a connection string or an account URL.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed partial class StorageAccount
{
    private static readonly TimeSpan ProbeLimit = TimeSpan.FromSeconds(12);
    private static readonly TimeSpan ProbePatience = TimeSpan.FromSeconds(2);
    private readonly BlobServiceClient withoutRetries;
    private readonly bool usesIdentity;
    private readonly Uri? blobEndpoint;
    private readonly Uri? tableEndpoint;

    /// <param name="address">A connection string, a URL with a SAS token, or a plain account URL.</param>
    /// <param name="cluster">The cluster's name.</param>
    /// <param name="credential">Called only for a plain account URL.</param>
    public StorageAccount(string address, string cluster, Func<TokenCredential>? credential = null)
    {
        if (!ClusterName().IsMatch(cluster))
        {
            throw new InvalidInputException(
                $"A cluster cannot be named '{Text.Excerpt(cluster)}': "
                    + $"use 1 to 40 letters, digits, hyphens and underscores."
            );
        }
        var plain = NotInContainerNames().Replace(cluster.ToLowerInvariant(), "");
        ContainerName =
            plain == cluster ? $"pmri-{cluster}" : $"pmri-{plain}0{BlobNames.Hex(BlobNames.Hash(cluster))[..8]}";
        try
        {
            if (
                !Uri.TryCreate(address = address.Trim(), UriKind.Absolute, out var url)
                || url.Scheme is not ("http" or "https")
            )
            {
                withoutRetries = BlobService(address, 0);
                Blobs = BlobService(address, 8);
                var ofTables = Options<TableClientOptions>(new(), 8);
                Tables = new(EmulatorPort.Disguise(address, "Table", ofTables), ofTables);
                blobEndpoint = EmulatorPort.EndpointOf(address, "Blob");
                tableEndpoint = EmulatorPort.EndpointOf(address, "Table");
                return;
            }

            var tableUrl = new UriBuilder(url)
            {
                Host = url.Host.Replace(".blob.", ".table.", StringComparison.Ordinal),
            }.Uri;
            if (tableUrl.Host == url.Host || url.Scheme != "https")
            {
                throw new InvalidInputException(
                    "A storage URL must look like https://ACCOUNT.blob.core.windows.net. "
                        + "For Azurite, give a connection string."
                );
            }
            usesIdentity = url.Query.Length == 0;
            var token = usesIdentity ? credential?.Invoke() ?? new DefaultAzureCredential() : null;
            BlobServiceClient Service(int retries) =>
                token is null
                    ? new(url, Options<BlobClientOptions>(new(), retries))
                    : new(url, token, Options<BlobClientOptions>(new(), retries));
            withoutRetries = Service(0);
            Blobs = Service(8);
            Tables = token is null
                ? new(tableUrl, Options<TableClientOptions>(new(), 8))
                : new(tableUrl, token, Options<TableClientOptions>(new(), 8));
        }
        catch (Exception error) when (error is FormatException or ArgumentException or InvalidOperationException)
        {
            // Neither the text nor the parser's message is repeated: either could hold the key.
            throw new InvalidInputException(
                "--storage is neither a valid connection string, with blob and table endpoints, nor an account URL."
            );
        }
    }

    /// <summary>
    /// Each cluster has a container of its own, because deleting a job looks only at that cluster's other jobs.
    /// </summary>
    public string ContainerName { get; }

    /// <summary>For Orleans' providers, which rely on the Azure client's retries.</summary>
    public BlobServiceClient Blobs { get; }

    /// <inheritdoc cref="Blobs"/>
    public TableServiceClient Tables { get; }

    /// <summary>The host and port of the table service, for errors.</summary>
    public string TableAuthority => (tableEndpoint ?? Tables.Uri).Authority;

    private string BlobAuthority => (blobEndpoint ?? Blobs.Uri).Authority;

    /// <summary>Checks within seconds that the account answers and accepts us.</summary>
    /// <returns>The cluster's store, or null if it has none and none was to be created.</returns>
    public async Task<IBlobStore?> OpenAsync(bool create, CancellationToken cancellation)
    {
        var container = withoutRetries.GetBlobContainerClient(ContainerName);
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(usesIdentity ? 4 * ProbeLimit : ProbeLimit);
        try
        {
            return await new AzureBlobStore(container, BlobAuthority, ProbePatience).OpenAsync(create, deadline.Token)
                ? new AzureBlobStore(container, BlobAuthority, AzureBlobStore.DefaultPatience)
                : null;
        }
        catch (ClusterException error)
            when (error.InnerException is RequestFailedException { Status: >= 400 and < 500 })
        {
            throw new InvalidInputException($"{error.Message} Check the account and its key or role in --storage.");
        }
        catch (AuthenticationFailedException error)
        {
            throw new ClusterException(
                $"No Azure identity could sign in to {BlobAuthority}. "
                    + $"Run 'az login', or give a connection string.",
                error
            );
        }
        catch (Exception error) when (deadline.IsCancellationRequested && !cancellation.IsCancellationRequested)
        {
            throw new ClusterException($"Storage at {BlobAuthority} does not answer. Check --storage.", error);
        }
    }

    private static BlobServiceClient BlobService(string connection, int retries)
    {
        var options = Options<BlobClientOptions>(new(), retries);
        return new(EmulatorPort.Disguise(connection, "Blob", options), options);
    }

    private static T Options<T>(T options, int retries)
        where T : ClientOptions
    {
        options.Retry.MaxRetries = retries;
        options.Retry.Delay = TimeSpan.FromMilliseconds(50);
        options.Retry.MaxDelay = TimeSpan.FromSeconds(1);

        // This limit covers a request's whole body, so the blob store has one of its own instead.
        options.Retry.NetworkTimeout = retries == 0 ? Timeout.InfiniteTimeSpan : TimeSpan.FromSeconds(10);
        return options;
    }

    [GeneratedRegex(@"^[A-Za-z0-9_-]{1,40}\z")]
    private static partial Regex ClusterName();

    [GeneratedRegex("_|^-+|-+$|(?<=-)-|-(?=_)")]
    private static partial Regex NotInContainerNames();
}
