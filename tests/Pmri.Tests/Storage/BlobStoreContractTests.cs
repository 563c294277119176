using Pmri.Storage.Stores;
using Pmri.Tests.Cluster;

namespace Pmri.Tests.Storage;

/// <summary>One contract for the local folder, for memory and for Azure.</summary>
[Collection(nameof(OnAzurite))]
public sealed class BlobStoreContractTests(Azurite azurite) : WorkspaceTest
{
    [Theory]
    [InlineData("folder")]
    [InlineData("azure")]
    [InlineData("memory")]
    [InlineData("memory that overflows")]
    public async Task BlobsAreWrittenOnceWholeAndListedByFolder(string kind)
    {
        var store = kind switch
        {
            "folder" => new FolderBlobStore(Folder),
            "azure" => (
                await new StorageAccount(azurite.ConnectionString, "_Contract--Test_").OpenAsync(
                    create: true,
                    Cancellation
                )
            )!,
            _ => new MemoryBlobStore(kind == "memory" ? long.MaxValue : 1000, new(() => new FolderBlobStore(Folder))),
        };
        async Task<byte[]?> ReadAsync(string name, BlobRange? range = null) =>
            (await store.ReadAsync(name, range, Cancellation))?.ToArray();
        Assert.False(await store.ExistsAsync("a/x", Cancellation));
        Assert.Null(await ReadAsync("a/x"));
        Assert.Empty(await store.ListAsync("a", Cancellation));
        await store.DeleteAsync("a/x", Cancellation);

        await store.WriteOnceAsync("a/x", new byte[] { 1, 2, 3 }, Cancellation);
        await store.WriteOnceAsync("a/x", new byte[] { 9 }, Cancellation);
        Assert.True(await store.ExistsAsync("a/x", Cancellation));
        Assert.Equal([1, 2, 3], (await ReadAsync("a/x"))!);
        Assert.Equal([1, 2], (await ReadAsync("a/x", new(0, 2)))!);
        Assert.Equal([2, 3], (await ReadAsync("a/x", new(1, 4096)))!);
        Assert.Empty((await ReadAsync("a/x", new(7, 2)))!);

        await Task.WhenAll(
            Enumerable
                .Range(1, 8)
                .Select(value =>
                    store.WriteOnceAsync("a/raced", Enumerable.Repeat((byte)value, 3_000_000).ToArray(), Cancellation)
                )
        );
        var raced = (await ReadAsync("a/raced"))!;
        Assert.Equal((3_000_000, 1), (raced.Length, raced.Distinct().Count()));

        foreach (var name in new[] { "a/empty", "a/deeper/y", "ab/z" })
            await store.WriteOnceAsync(name, ReadOnlyMemory<byte>.Empty, Cancellation);
        Assert.Empty((await ReadAsync("a/empty", new(0, 4096)))!);
        var old = (await store.FindAsync("a/x", Cancellation))!;
        Assert.Contains(old, await store.ListVersionsAsync("a", Cancellation));
        await store.DeleteAsync(old, Cancellation);
        await store.DeleteAsync(old, Cancellation);
        await store.WriteOnceAsync("a/x", new byte[] { 4 }, Cancellation);
        await store.DeleteAsync(old, Cancellation);
        Assert.Equal([4], (await ReadAsync("a/x"))!);
        await store.DeleteAsync("a/x", Cancellation);
        Assert.Equal(["empty", "raced"], (await store.ListAsync("a", Cancellation)).Order());
    }
}
