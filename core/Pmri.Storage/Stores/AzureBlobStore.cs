using Azure;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using Azure.Storage.Blobs.Specialized;
using Pmri.Numerics.Arrays;
using Pmri.Storage.Errors;

namespace Pmri.Storage.Stores;

/// <summary>Blobs in an Azure container.</summary>
/// <param name="container">With its own retries and time limit off.</param>
/// <param name="authority">The host and port that errors name.</param>
/// <param name="patience">How long a request is tried while nothing moves.</param>
internal sealed class AzureBlobStore(BlobContainerClient container, string authority, TimeSpan patience) : IBlobStore
{
    /// <summary>Long enough to ride out a storage failover.</summary>
    public static TimeSpan DefaultPatience => TimeSpan.FromMinutes(2);

    public async Task<bool> ExistsAsync(string name, CancellationToken cancellation) =>
        await FindAsync(name, cancellation) is not null;

    public Task<BlobVersion?> FindAsync(string name, CancellationToken cancellation) =>
        RunAsync<BlobVersion?>(
            async token =>
            {
                try
                {
                    var found = (
                        await container.GetBlobClient(name).GetPropertiesAsync(cancellationToken: token)
                    ).Value;
                    return new(name, found.ETag.ToString("H"), found.LastModified);
                }
                catch (RequestFailedException error) when (error.Status == 404)
                {
                    return null;
                }
            },
            cancellation
        );

    public Task<ReadOnlyMemory<byte>?> ReadAsync(string name, BlobRange? range, CancellationToken cancellation)
    {
        var request = new PatientRequest(authority, patience);
        return request.RunAsync(DownloadAsync, cancellation);

        async Task<ReadOnlyMemory<byte>?> DownloadAsync(CancellationToken token)
        {
            try
            {
                var options = new BlobDownloadOptions { Range = new HttpRange(range?.Offset ?? 0, range?.Length) };
                using var download = (await container.GetBlobClient(name).DownloadStreamingAsync(options, token)).Value;
                var content = LargeArray.Of<byte>((int)download.Details.ContentLength);
                for (var done = 0; done < content.Length; request.Moved(done, mayBeBuffered: false))
                    done += await download.Content.ReadAtLeastAsync(
                        content.AsMemory(done),
                        1,
                        cancellationToken: token
                    );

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
        }
    }

    public Task WriteOnceAsync(string name, ReadOnlyMemory<byte> content, CancellationToken cancellation)
    {
        var request = new PatientRequest(authority, patience);
        return request.RunAsync(UploadAsync, cancellation);

        async Task<bool> UploadAsync(CancellationToken token)
        {
            try
            {
                using var body = new WatchedUpload(content, sent => request.Moved(sent, mayBeBuffered: true));
                var options = new BlobUploadOptions
                {
                    Conditions = new() { IfNoneMatch = ETag.All },
                    TransferOptions = new() { InitialTransferSize = int.MaxValue },
                };
                await container.GetBlockBlobClient(name).UploadAsync(body, options, token);
                return true;
            }
            catch (RequestFailedException error)
                when (error.ErrorCode == BlobErrorCode.BlobAlreadyExists || error.Status == 412)
            {
                return false;
            }
        }
    }

    public async Task<List<string>> ListAsync(string folder, CancellationToken cancellation) =>
        (await ListVersionsAsync(folder, cancellation)).ConvertAll(blob => blob.LastPart());

    public async Task<List<BlobVersion>> ListVersionsAsync(string folder, CancellationToken cancellation)
    {
        var blobs = new List<BlobVersion>();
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
            foreach (var blob in page.Values.Where(blob => blob.Name.LastIndexOf('/') == folder.Length))
                blobs.Add(
                    new(blob.Name, blob.Properties.ETag!.Value.ToString("H"), blob.Properties.LastModified!.Value)
                );

            marker = page.ContinuationToken;
        } while (!string.IsNullOrEmpty(marker));

        return blobs;
    }

    public Task DeleteAsync(string name, CancellationToken cancellation) => DeleteAsync(name, null, cancellation);

    public Task DeleteAsync(BlobVersion blob, CancellationToken cancellation) =>
        DeleteAsync(blob.Name, new() { IfMatch = new ETag(blob.Tag) }, cancellation);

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

    /// <summary>A snapshot or a lease is somebody's wish to keep the blob, so it is not overridden.</summary>
    private async Task DeleteAsync(string name, BlobRequestConditions? conditions, CancellationToken cancellation)
    {
        try
        {
            await RunAsync(
                token =>
                    container.GetBlobClient(name).DeleteIfExistsAsync(conditions: conditions, cancellationToken: token),
                cancellation
            );
        }
        catch (ClusterException error)
            when (error is { IsRefusal: true, InnerException: RequestFailedException refused })
        {
            if (refused.ErrorCode != BlobErrorCode.ConditionNotMet)
                throw new StoreRefusedException(
                    $"Storage refuses to delete the blob {name}: {refused.ErrorCode}. Remove its snapshots, "
                        + $"lease or hold, and the deletion goes on."
                );
        }
    }

    private Task<T> RunAsync<T>(Func<CancellationToken, Task<T>> request, CancellationToken cancellation) =>
        new PatientRequest(authority, patience).RunAsync(request, cancellation);
}
