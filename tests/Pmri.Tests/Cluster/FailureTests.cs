using Pmri.Client.Connections;
using Pmri.Contracts;

namespace Pmri.Tests.Cluster;

[Collection(nameof(OnAzurite))]
public sealed class FailureTests(Azurite azurite) : ClusterTest(azurite)
{
    private const string Sweep = Steady + " --grid lambda1=1e-5..1e-2/40";

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task AKilledSiloAndAKilledClientLoseNothing(bool hostsTheJob)
    {
        int[] ports = [Ports.Free(), Ports.Free()];
        ChildProcess[] silos = [await StartSiloAsync(port: ports[0]), await StartSiloAsync(port: ports[1])];
        var submitter = await Start($"sweep {Sweep} {Where} -o ~/never").PrintsAsync("is submitted");
        submitter.Kill();
        var job = submitter.Printed.Split("Job ")[1].Split(' ')[0];
        int host;
        await using (var link = await ClusterLink.ConnectAsync(Name, new(Storage, Name), null, Cancellation))
            host = Array.IndexOf(
                ports,
                (
                    await link
                        .Grains.GetGrain<IManagementGrain>(0)
                        .GetActivationAddress(link.Grains.GetGrain<IJobGrain>(job), Cancellation)
                )!
                    .Endpoint
                    .Port
            );

        await UntilStoredAsync(20);
        silos[hostsTheJob ? host : 1 - host].Kill();

        // More than a lease holds, so this is work that was handed out after the death.
        var before = (await ResultsAsync()).Count;
        Assert.InRange(before, 20, 110);
        await UntilStoredAsync(before + 40, seconds: 15);
        Assert.Equal(2, (await AssertEqualsLocalRunAsync(job, Sweep)).DistinctBy(row => row["silo"]).Count());
    }

    [Fact]
    public async Task AfterAllSilosDieNewOnesResumeAndRedoNothingThatWasStored()
    {
        ChildProcess[] silos = [await StartSiloAsync(), await StartSiloAsync()];
        var job = await DetachAsync(Sweep);
        await UntilStoredAsync(40);
        Array.ForEach(silos, silo => silo.Kill());
        Assert.InRange((await ResultsAsync()).Count, 40, 150);

        await StartSiloAsync("--workers 2");
        await AssertEqualsLocalRunAsync(job, Sweep);
        Assert.Equal(160, (await ResultsAsync()).Count);
    }

    [Fact]
    public async Task StorageThatIsAwayForTwentySecondsLosesNothing()
    {
        using FaultyProxy blobs = new(Azurite.BlobPort);
        using FaultyProxy tables = new(Azurite.TablePort);
        Storage = Azurite.ConnectionThrough(blobs.Port, tables.Port);
        ChildProcess[] silos = [await StartSiloAsync(), await StartSiloAsync()];
        var waiting = RunAsync($"sweep {Sweep} {Where} -o ~/waited --json");
        await UntilStoredAsync(20);

        blobs.Unreachable = tables.Unreachable = true;
        await Task.Delay(TimeSpan.FromSeconds(20), Cancellation);
        Assert.False(waiting.IsCompleted);
        blobs.Unreachable = tables.Unreachable = false;

        await AssertEqualsLocalRunAsync((string)(await waiting).Json["job"]!, Sweep);
        Assert.All(silos, silo => Assert.False(silo.HasExited));
        Assert.All(silos, silo => Assert.DoesNotContain(Azurite.Key, silo.Printed, StringComparison.Ordinal));
    }

    [Fact]
    public async Task StorageThatFailsAFifthOfItsRequestsLosesNothing()
    {
        const string Short = Steady + " --grid lambda1=1e-5..1e-2/10";
        using FaultyProxy blobs = new(Azurite.BlobPort) { FailureRate = 0.2 };
        using FaultyProxy tables = new(Azurite.TablePort) { FailureRate = 0.2 };
        Storage = Azurite.ConnectionThrough(blobs.Port, tables.Port);
        await StartSiloAsync();
        await StartSiloAsync();
        await AssertEqualsLocalRunAsync(await DetachAsync(Short), Short);
        Assert.InRange(blobs.Faults, 15, int.MaxValue);
        Assert.InRange(tables.Faults, 3, int.MaxValue);
    }

    [Fact]
    public async Task ACorruptedResultIsComputedAgainAndNeverReturned()
    {
        const string Short = Steady + " --grid lambda1=1e-4,1e-3";
        await StartSiloAsync("--workers 2");
        var job = await DetachAsync(Short);
        (await RunAsync($"jobs watch {job} {Where}")).Succeeded();
        foreach (var blob in (await StoredAsync()).Keys.Select(Container.GetBlobClient))
        {
            var bytes = (await blob.DownloadContentAsync(Cancellation)).Value.Content.ToArray();
            Packs.DamageImages(blob.Name, bytes);
            await blob.UploadAsync(new BinaryData(bytes), overwrite: true, Cancellation);
        }

        await AssertEqualsLocalRunAsync(job, Short);
    }

    /// <summary>The error's type must cross the wire, or the client would retry for two minutes.</summary>
    [Fact]
    public async Task ADamagedJobRecordIsAnErrorAndIsNotRetried()
    {
        var silo = await StartSiloAsync();
        var job = await DetachAsync("~/scan.npy --method zero-filled");
        (await RunAsync($"jobs watch {job} {Where}")).Succeeded();
        await silo.TerminateAsync();
        await silo.EndAsync();
        var record = Container.GetBlobClient(
            (await StoredAsync("")).Keys.Single(name => name.Contains(job, StringComparison.Ordinal))
        );
        await record.UploadAsync(new BinaryData("torn"), overwrite: true, Cancellation);
        await StartSiloAsync();
        (await RunAsync($"jobs status {job} {Where}")).Refused(1, "damaged");
    }
}
