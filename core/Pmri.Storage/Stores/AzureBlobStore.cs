using Azure;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using Polly;
using Polly.Timeout;

namespace Pmri.Storage.Stores;

/// <summary>Blobs in an Azure container. Polly is the one layer of retries: the Azure client's own are off.</summary>
internal sealed class AzureBlobStore(BlobContainerClient container, TimeSpan patience) : IBlobStore
{
    private readonly ResiliencePipeline retries = new ResiliencePipelineBuilder()
        .AddRetry(
            new()
            {
                MaxRetryAttempts = (int)(patience.TotalSeconds / 2) + 6,
                Delay = TimeSpan.FromMilliseconds(30),
                MaxDelay = TimeSpan.FromSeconds(2),
                BackoffType = DelayBackoffType.Exponential,
                UseJitter = true,
                ShouldHandle = attempt =>
                    ValueTask.FromResult(
                        !attempt.Context.CancellationToken.IsCancellationRequested
                            && IsTransient(attempt.Outcome.Exception)
                    ),
            }
        )
        // The client's network timeout ends a silent connection; this ends one that only trickles.
        .AddTimeout(TimeSpan.FromMinutes(10))
        .Build();

    /// <summary>Long enough to ride out a storage failover.</summary>
    public static TimeSpan DefaultPatience => TimeSpan.FromMinutes(2);

    public static bool IsTransient(Exception? error) =>
        error switch
        {
            RequestFailedException failed => failed.Status is 0 or 408 or 429 or >= 500,
            AggregateException several => several.InnerExceptions.All(IsTransient),
            _ => error
                is IOException
                    or HttpRequestException
                    or TimeoutRejectedException
                    or OperationCanceledException
                    or System.Xml.XmlException,
        };

    public Task<bool> ExistsAsync(string name, CancellationToken cancellation) =>
        RunAsync(async token => (await container.GetBlobClient(name).ExistsAsync(token)).Value, cancellation);

    public Task<ReadOnlyMemory<byte>?> ReadAsync(string name, int? limit, CancellationToken cancellation) =>
        RunAsync<ReadOnlyMemory<byte>?>(
            async token =>
            {
                try
                {
                    using var download = (
                        await container
                            .GetBlobClient(name)
                            .DownloadStreamingAsync(new BlobDownloadOptions { Range = new HttpRange(0, limit) }, token)
                    ).Value;
                    var content = GC.AllocateUninitializedArray<byte>((int)download.Details.ContentLength);
                    await download.Content.ReadExactlyAsync(content, token);
                    return content;
                }
                catch (RequestFailedException error) when (error.Status == 416)
                {
                    return ReadOnlyMemory<byte>.Empty;
                }
                catch (RequestFailedException error) when (error.Status == 404)
                {
                    return null;
                }
            },
            cancellation
        );

    public Task WriteOnceAsync(string name, ReadOnlyMemory<byte> content, CancellationToken cancellation) =>
        RunAsync(
            async token =>
            {
                try
                {
                    await container.GetBlobClient(name).UploadAsync(new BinaryData(content), overwrite: false, token);
                    return true;
                }
                catch (RequestFailedException error)
                    when (error.ErrorCode == BlobErrorCode.BlobAlreadyExists || error.Status == 412)
                {
                    return false;
                }
            },
            cancellation
        );

    public async Task<List<string>> ListAsync(string folder, CancellationToken cancellation)
    {
        var names = new List<string>();
        string? marker = null;
        do
        {
            var page = await RunAsync(
                async token =>
                    await container
                        .GetBlobsAsync(BlobTraits.None, BlobStates.None, folder + "/", token)
                        .AsPages(marker)
                        .FirstAsync(token),
                cancellation
            );
            names.AddRange(
                page.Values.Select(blob => blob.Name[(folder.Length + 1)..])
                    .Where(name => !name.Contains('/', StringComparison.Ordinal))
            );
            marker = page.ContinuationToken;
        } while (!string.IsNullOrEmpty(marker));
        return names;
    }

    public Task DeleteAsync(string name, CancellationToken cancellation) =>
        RunAsync(token => container.GetBlobClient(name).DeleteIfExistsAsync(cancellationToken: token), cancellation);

    /// <summary>Whether the container exists, after creating it if asked to.</summary>
    public Task<bool> OpenAsync(bool create, CancellationToken cancellation) =>
        RunAsync(
            async token =>
            {
                if (create)
                    await container.CreateIfNotExistsAsync(cancellationToken: token);
                return create || (await container.ExistsAsync(token)).Value;
            },
            cancellation
        );

    private async Task<T> RunAsync<T>(Func<CancellationToken, Task<T>> request, CancellationToken cancellation)
    {
        try
        {
            return await retries.ExecuteAsync(async token => await request(token), cancellation);
        }
        catch (Exception error)
            when (!cancellation.IsCancellationRequested && (error is RequestFailedException || IsTransient(error)))
        {
            throw error is RequestFailedException { Status: > 0 } refused
                ? new ClusterException(
                    Invariant($"Storage at {container.Uri.Authority} answered {refused.Status} {refused.ErrorCode}."),
                    error
                )
                : new ClusterException(
                    $"Storage at {container.Uri.Authority} cannot be reached: "
                        + $"{Text.OneLine(error.GetBaseException().Message)}",
                    error
                );
        }
    }
}
