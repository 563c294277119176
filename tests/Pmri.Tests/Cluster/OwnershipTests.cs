using Pmri.Client;

namespace Pmri.Tests.Cluster;

[Collection(nameof(OnAzurite))]
public sealed class OwnershipTests(Azurite azurite) : ClusterTest(azurite)
{
    private const string Sweep = Steady + " --grid lambda1=1e-4,1e-3";

    /// <summary>
    /// The paused silo's requests are held on their way, so they arrive at the worst moment every time.
    /// </summary>
    [Fact]
    public async Task ASiloThatIsPausedInADeletionRejoinsAndCannotTouchALaterJob()
    {
        using var proxy = new FaultyProxy(Azurite.BlobPort);
        Storage = Azurite.ConnectionThrough(proxy.Port, Azurite.TablePort);
        var paused = await StartSiloAsync();
        Storage = Azurite.ConnectionString;
        var first = await FinishAsync(Sweep);
        var blobs = (await StoredAsync()).Count + (await StoredAsync("kspace/")).Count;
        var resumed = new TaskCompletionSource();
        proxy.Requests.Clear();
        proxy.Gate = request => IsDeletion(request) ? resumed.Task : Task.CompletedTask;
        var deleting = RunAsync($"jobs delete {first} {Where}");
        await UntilAsync(
            () => Task.FromResult(proxy.Requests.Count(IsDeletion) == blobs),
            "all its deletions are on their way"
        );
        var other = Start(Invariant($"silo {Where} --workers 1 --port {Ports.Free()} --gateway-port {Ports.Free()}"));
        await paused.SignalAsync("STOP");
        await other.PrintsAsync("is ready");
        (await deleting).Succeeded();
        Assert.Empty(await StoredAsync("kspace/"));
        var second = await FinishAsync(Sweep);
        var stored = await StoredAsync();

        resumed.SetResult();
        await paused.SignalAsync("CONT");
        await paused.PrintsAsync("joins again");
        await UntilAsync(
            () => Task.FromResult(paused.Printed.Split("is ready").Length == 3),
            "it is ready again",
            seconds: 30
        );

        Assert.Equal(stored, await StoredAsync());
        Assert.Equal(4, (await StoredAsync("kspace/")).Count);
        Assert.DoesNotContain("   at ", paused.Printed, StringComparison.Ordinal);
        other.Kill();
        await AssertEqualsLocalRunAsync(await DetachAsync(Sweep), Sweep);
        await AssertEqualsLocalRunAsync(second, Sweep);

        static bool IsDeletion(string request) => request.StartsWith("DELETE", StringComparison.Ordinal);
    }

    [Fact]
    public async Task ABlobThatResistsDeletionIsNamedAndHoldsUpNothingElse()
    {
        await StartSiloAsync();
        var job = await FinishAsync(Sweep);
        var blob = Container.GetBlobClient((await StoredAsync()).Keys.First());
        await blob.CreateSnapshotAsync(cancellationToken: Cancellation);

        (await PromptlyAsync($"jobs delete {job} {Where}")).Refused(1, blob.Name, "SnapshotsPresent");

        Assert.Equal([blob.Name], (await StoredAsync()).Keys);
        Assert.Contains(blob.Name, (await RunAsync($"jobs status {job} {Where}")).Out, StringComparison.Ordinal);
        var again = await FinishAsync(Sweep);
        (await PromptlyAsync($"jobs delete {job} {Where}")).Succeeded();
        await AssertEqualsLocalRunAsync(again, Sweep);
    }

    [Fact]
    public async Task AClusterOfFormat1IsTakenOverWholeAndADeletionSparesTheOtherJobs()
    {
        var sample = Paths.Data("cluster-v1/blobs");
        await Container.CreateAsync(cancellationToken: Cancellation);
        foreach (var file in Directory.GetFiles(sample, "*", SearchOption.AllDirectories))
            await Container.UploadBlobAsync(
                Path.GetRelativePath(sample, file).Replace('\\', '/'),
                new BinaryData(File.ReadAllBytes(file)),
                Cancellation
            );

        await StartSiloAsync();
        var jobs = (await RunAsync($"jobs list {Where} --json")).Json["jobs"]!
            .AsArray()
            .Select(job => (string)job!["job"]!)
            .ToList();
        var before = await StoredAsync();
        await AssertFetchedAsync(0);

        (await PromptlyAsync($"jobs delete {jobs[0]} {Where}")).Succeeded();

        await AssertFetchedAsync(1);
        await AssertFetchedAsync(2);
        var after = await StoredAsync();
        Assert.Equal(before.Count - 2, after.Count);
        Assert.Subset(before.ToHashSet(), after.ToHashSet());
        foreach (var job in jobs.Skip(1))
            (await PromptlyAsync($"jobs delete {job} {Where}")).Succeeded();

        Assert.Contains("queue", Assert.Single(await StoredAsync("")).Key, StringComparison.Ordinal);

        async Task AssertFetchedAsync(int job)
        {
            (await RunAsync($"jobs fetch {jobs[job]} {Where} -o ~/out")).Succeeded();
            Assert.Equal(
                File.ReadAllBytes(Paths.Data(Invariant($"cluster-v1/best-{job}.npy"))),
                File.ReadAllBytes(In("out/best.npy"))
            );
        }
    }

    [Fact]
    public async Task AnUploadThatNoJobComesForExpires()
    {
        await StartSiloAsync("--workers 1 --upload-lifetime 4");
        await FinishAsync(Sweep);
        var claimed = await StoredAsync("kspace/");
        await using var client = await ConnectAsync();
        await client.UploadAsync(new Sweep().AddDataset(Paths.Fixture("c.npy")), null, Cancellation);
        Assert.Equal(claimed.Count + 1, (await StoredAsync("kspace/")).Count);

        await UntilAsync(
            async () => (await StoredAsync("uploads/")).Count == 0,
            "the uploads have expired",
            seconds: 30
        );

        Assert.Equal(claimed, await StoredAsync("kspace/"));
        Assert.Equal(8, (await ResultsAsync()).Count);
    }

    [Fact]
    public async Task TwoEqualSweepsAtOnceComputeEachTaskOnceAndTheirTablesCostARequestAPack()
    {
        using var proxy = new FaultyProxy(Azurite.BlobPort);
        Storage = Azurite.ConnectionThrough(proxy.Port, Azurite.TablePort);
        await StartSiloAsync();
        await StartSiloAsync();
        await using var client = await ConnectAsync();
        Sweep Long() =>
            new Sweep()
                .AddDataset(In("scan.npy"))
                .Undersample("R=3")
                .Set("tolerance", "0")
                .Set("maxIterations", "200")
                .Vary("lambda1", "1e-5..1e-2/50");

        var jobs = await Task.WhenAll(
            client.SubmitAsync(Long(), Cancellation),
            client.SubmitAsync(Long(), Cancellation)
        );
        var ended = await Task.WhenAll(jobs.Select(job => job.WaitAsync(null, Cancellation)));

        // A slice that answers late leaves a lease to be computed regardless.
        var stored = (await ResultsAsync()).Count;
        Assert.InRange(stored, 200, 220);
        Assert.Equal(stored, ended.Sum(status => status.Computed));
        var packs = (await StoredAsync()).Count;
        Assert.InRange(packs, 4, 100);
        proxy.Requests.Clear();
        foreach (var job in jobs)
            Assert.All((await job.GetResultsAsync(Cancellation)).Points, point => Assert.True(point.IsComplete));

        // Each job lists four slices, and reads the index of each pack.
        Assert.InRange(
            proxy.Requests.Count(request => request.StartsWith("GET", StringComparison.Ordinal)),
            1,
            2 * (4 + packs) + 4
        );
    }

    [Fact]
    public async Task AFolderIsReconstructedOnTheClusterAndLeavesNothingThere()
    {
        await StartSiloAsync();
        await FastMriFolder.WriteAsync(Folder, 3);
        FastMriFolder.CutOff(In("scans/file1001.h5"));

        Assert.Equal(1, (await RunAsync($"recon ~/scans --undersample R=2 --format npy -o ~/out {Where}")).ExitCode);

        Assert.Equal(
            (await ReconstructAsync("~/scans/file1002.h5 --undersample R=2")).Values,
            NpyArray.Load(In("out/file1002.npy")).Values
        );
        Assert.Contains("queue", Assert.Single(await StoredAsync("")).Key, StringComparison.Ordinal);
    }

    private async Task<string> FinishAsync(string sweep)
    {
        var job = await DetachAsync(sweep);
        (await PromptlyAsync($"jobs watch {job} {Where}")).Succeeded();
        return job;
    }
}
