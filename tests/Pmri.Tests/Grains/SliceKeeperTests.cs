using Pmri.Grains.Slices;
using Pmri.Grains.State;
using Pmri.Storage.Blobs;
using Pmri.Storage.Stores;

namespace Pmri.Tests.Grains;

/// <summary>Keepers that were replaced without knowing it, on a record that compares and swaps.</summary>
[Trait("Speed", "Fast")]
public sealed class SliceKeeperTests : WorkspaceTest
{
    private readonly Dictionary<string, UInt128[]> wanted = [];
    private SliceRecord? stored;

    private FolderBlobStore Blobs => new(Folder);

    [Fact]
    public async Task AKeeperThatWakesAfterItWasReplacedDeletesNothing()
    {
        await RunJobAsync("old", keepsImages: true, 1);
        using var stale = Activate();
        await ReleaseAsync("old");

        await RunJobAsync("new", keepsImages: true, 1);

        await Assert.ThrowsAsync<InvalidOperationException>(() => stale.ReleaseAsync("old", new([], [])));
        Assert.Equal(1u, Assert.Single(Packs.In(Folder)).Key);
    }

    [Fact]
    public async Task NothingGoesOnTheWordOfACallerThatHasMissedAUser()
    {
        await RunJobAsync("old", keepsImages: true, 1);
        await RunJobAsync("new", keepsImages: true, 1);
        using var keeper = Activate();

        Assert.Equal(["new"], await keeper.ReleaseAsync("old", new([], [])));

        Assert.Equal(["old", "new"], stored!.Users);
        Assert.Single(Packs.In(Folder));
    }

    [Fact]
    public async Task AnyOrderOfClaimsAndReleasesLeavesExactlyWhatIsClaimed()
    {
        var random = new Random(3);
        for (var step = 0; step < 150; step++)
        {
            var job = Invariant($"job{random.Next(5)}");
            if (wanted.ContainsKey(job))
            {
                await ReleaseAsync(job);
                await ReleaseAsync(job);
                Assert.Distinct(Packs.In(Folder).Select(result => result.Key));
            }
            else
            {
                UInt128[] keys = [1, 2, 3, 4, 5];
                await RunJobAsync(job, random.Next(2) == 0, Array.FindAll(keys, _ => random.Next(2) == 0));
            }

            await AssertWantedIsStoredAsync();
            Assert.Equal(wanted.Count > 0, await Blobs.ExistsAsync(BlobNames.KSpace("s"), Cancellation));
            Assert.Equal(wanted.Count > 0, stored is not null);
        }
    }

    /// <summary>Bytes that tell the results apart, in place of a row or an image.</summary>
    private static byte[] Mark(UInt128 key, int length) => [.. Enumerable.Repeat((byte)key, length + (int)key)];

    private async Task AssertWantedIsStoredAsync()
    {
        var keys = wanted.Values.SelectMany(own => own).ToHashSet();
        var results = Packs.In(Folder);
        Assert.Subset(keys, results.Select(result => result.Key).ToHashSet());
        Assert.Superset(keys, results.SelectMany(result => (UInt128[])[result.Key, result.KeyOfRow]).ToHashSet());
        foreach (var result in results)
        {
            var whole = ~result.KeyOfRow;
            var image = await Blobs.ReadAsync(result.Blob, result.Arrays, Cancellation);
            Assert.Equal(Mark(whole, 3), result.Row.ToArray());
            Assert.Equal(result.HasImage ? Mark(whole, 30) : [], image!.Value.ToArray());
        }
    }

    private async Task RunJobAsync(string job, bool keepsImages, params UInt128[] keys)
    {
        using var keeper = Activate();
        await keeper.ClaimAsync(job);
        await keeper.ClaimAsync(job);
        var results = Array.ConvertAll(keys, key => new PackedResult(
            keepsImages ? key : PackedResult.KeyOfRow(key),
            Mark(key, 3),
            keepsImages ? Mark(key, 30) : []
        ));
        wanted[job] = Array.ConvertAll(results, result => result.Key);

        var found = await keeper.ListAsync(keepsImages);
        foreach (var some in results.Where(result => !found.Contains(result.Key)).Chunk(3))
        {
            var (name, pack) = ResultPack.Encode("s", some);
            await Blobs.WriteOnceAsync(name, pack, Cancellation);
        }

        await Blobs.WriteOnceAsync(BlobNames.KSpace("s"), new byte[1], Cancellation);
    }

    private async Task ReleaseAsync(string job)
    {
        wanted.Remove(job);
        using var keeper = Activate();
        var others = await keeper.ReleaseAsync(job, new([], []));
        await keeper.ReleaseAsync(job, new(others, [.. others.SelectMany(other => wanted[other])]));
    }

    private SliceKeeper Activate()
    {
        var known = stored;
        return new("s", known ?? new(), Save, Blobs);

        Task Save(SliceRecord? next) =>
            ReferenceEquals(stored, known)
                ? Task.FromResult(known = stored = next)
                : throw new InvalidOperationException("The record has changed.");
    }
}
