using Pmri.Storage;
using Pmri.Storage.Errors;
using Pmri.Storage.Stores;

namespace Pmri.Tests.Cluster;

/// <summary>Storage and silos that are slow or away. Most of these tests only wait, so they do it together.</summary>
[Collection(nameof(OnAzurite))]
public sealed class PatienceTests(Azurite azurite) : ClusterTest(azurite)
{
    [Fact]
    public Task SlownessIsWaitedOutAndSilenceIsNot() =>
        Task.WhenAll(
            AnUploadMayTakeAnyTimeAsync(),
            GivingUpTakesThePatienceAndIsAnnouncedAsync(),
            ASiloThatIsBusyForTenSecondsIsReachedAsync()
        );

    [Fact]
    public async Task AzuriteIsReachedByHostNameOnAPortOfItsOwn()
    {
        Storage = Storage.Replace("127.0.0.1", "localhost", StringComparison.Ordinal);
        await StartSiloAsync();

        Assert.Equal((await ReconstructAsync("%/c.npy")).Values, (await ReconstructAsync($"%/c.npy {Where}")).Values);
    }

    [Fact]
    public async Task TheClientSaysWhenTheSilosCannotStoreResults()
    {
        using var proxy = new FaultyProxy(Azurite.BlobPort);
        var mended = new TaskCompletionSource();
        proxy.Gate = request =>
            request.StartsWith("PUT", StringComparison.Ordinal) && request.Contains("results", StringComparison.Ordinal)
                ? mended.Task
                : Task.CompletedTask;
        Storage = Azurite.ConnectionThrough(proxy.Port, Azurite.TablePort);
        var silo = await StartSiloAsync();

        var client = await Start($"recon ~/scan.npy {Where} -o ~/image.npy")
            .PrintsAsync("waiting: Storage at 127.0.0.1")
            .WaitAsync(TimeSpan.FromSeconds(30), Cancellation);
        mended.SetResult();

        (await client.EndAsync()).Succeeded();
        if (OperatingSystem.IsLinux())
            Assert.Equal(Niceness("pmri.dll", silo.Id) + 5, Niceness("pmri solver", silo.Id));
    }

    /// <summary>Of the thread of that name, or else of the first.</summary>
    private static int Niceness(string thread, int process)
    {
        var threads = Directory
            .GetDirectories(Invariant($"/proc/{process}/task"))
            .Select(task => File.ReadAllText($"{task}/stat"))
            .ToList();
        var line = threads.Find(own => own.Contains($"({thread})", StringComparison.Ordinal)) ?? threads[0];
        return (int)Number(line[(line.LastIndexOf(')') + 2)..].Split(' ')[16]);
    }

    private async Task AnUploadMayTakeAnyTimeAsync()
    {
        using var proxy = new FaultyProxy(Azurite.BlobPort) { BytesASecond = 100_000 };
        var store = (
            await new StorageAccount(Azurite.ConnectionThrough(proxy.Port, Azurite.TablePort), Name).OpenAsync(
                create: true,
                Cancellation
            )
        )!;

        await store.WriteOnceAsync("slow/blob", new byte[2_300_000], Cancellation);

        Assert.Single(proxy.Requests, request => request.Contains("slow", StringComparison.Ordinal));
        Assert.Equal(
            2_300_000,
            (await Container.GetBlobClient("slow/blob").GetPropertiesAsync(cancellationToken: Cancellation))
                .Value
                .ContentLength
        );
    }

    private static async Task GivingUpTakesThePatienceAndIsAnnouncedAsync()
    {
        var told = new System.Collections.Concurrent.ConcurrentQueue<string>();
        Waits.Listener = told.Enqueue;
        var attempts = 0;

        // By a count of tries, attempts that are this slow would take many minutes.
        var request = new PatientRequest("nowhere", patience: TimeSpan.FromSeconds(7)).RunAsync<bool>(
            async token =>
            {
                attempts++;
                await Task.Delay(TimeSpan.FromSeconds(4), token);
                throw new IOException("cut");
            },
            Cancellation
        );

        Assert.Contains(
            "cut",
            (await Assert.ThrowsAsync<ClusterException>(() => request)).Message,
            StringComparison.Ordinal
        );
        Assert.InRange(attempts, 1, 2);
        Assert.Contains(told, line => line.Contains("nowhere", StringComparison.Ordinal));
    }

    private async Task ASiloThatIsBusyForTenSecondsIsReachedAsync()
    {
        var silo = await StartSiloAsync();
        await silo.SignalAsync("STOP");
        var listing = RunAsync($"jobs list {Where}");
        await Task.Delay(TimeSpan.FromSeconds(10), Cancellation);
        await silo.SignalAsync("CONT");

        Assert.DoesNotContain("certificate", (await listing).Succeeded().Error, StringComparison.Ordinal);
    }
}
