using Pmri.Grains.Slices;
using Pmri.Grains.State;
using Pmri.Storage.Stores;

namespace Pmri.Tests.Grains;

/// <summary>Keepers that were replaced without knowing it, on a record that compares and swaps.</summary>
[Trait("Speed", "Fast")]
public sealed class SliceKeeperTests : WorkspaceTest
{
    private SliceRecord? stored;

    private FolderBlobStore Blobs => new(Folder);

    [Fact]
    public async Task AKeeperThatWakesAfterItWasReplacedDeletesNothing()
    {
        await RunJobAsync("old", "a");
        using var stale = Activate();
        using (var next = Activate())
            await next.ReleaseAsync("old", ["a"]);

        await RunJobAsync("new", "a");

        await Assert.ThrowsAsync<InvalidOperationException>(() => stale.ReleaseAsync("old", ["a"]));
        Assert.Equal(["a"], await ResultsAsync());
    }

    [Fact]
    public async Task AnyOrderOfClaimsAndReleasesLeavesExactlyWhatIsClaimed()
    {
        var random = new Random(3);
        var jobs = new Dictionary<string, string[]>();
        for (var step = 0; step < 150; step++)
        {
            var job = Invariant($"job{random.Next(5)}");
            if (jobs.Remove(job, out var keys))
            {
                using var keeper = Activate();
                await keeper.ReleaseAsync(job, keys);
                await keeper.ReleaseAsync(job, keys);
            }
            else
            {
                await RunJobAsync(job, jobs[job] = [.. "a b c d e".Split(' ').Where(_ => random.Next(2) == 0)]);
            }

            Assert.Equal(jobs.Values.SelectMany(own => own).Distinct().Order(), await ResultsAsync());
            Assert.Equal(jobs.Count > 0, await Blobs.ExistsAsync(BlobNames.KSpace("s"), Cancellation));
            Assert.Equal(jobs.Count > 0, stored is not null);
        }
    }

    private async Task<IEnumerable<string>> ResultsAsync() =>
        (await Blobs.ListAsync(BlobNames.Results("s"), Cancellation)).Order();

    private async Task RunJobAsync(string job, params string[] keys)
    {
        using var keeper = Activate();
        await keeper.ClaimAsync(job, keys);
        await keeper.ClaimAsync(job, keys);
        foreach (var name in keys.Select(key => BlobNames.Result("s", key)).Append(BlobNames.KSpace("s")))
            await Blobs.WriteOnceAsync(name, new byte[1], Cancellation);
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
