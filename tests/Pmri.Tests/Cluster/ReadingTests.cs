using System.Security;
using Pmri.Client;
using Pmri.Client.Uploads;
using Pmri.Contracts;
using Pmri.Reconstruction.Catalogue;
using Pmri.Storage.Stores;

namespace Pmri.Tests.Cluster;

/// <summary>Scans that silos read for a client. Its own uploads are held up, so that the silo gets its share.</summary>
[Collection(nameof(OnAzurite))]
public sealed class ReadingTests(Azurite azurite) : ClusterTest(azurite)
{
    private const string Sweep = "~/scans --undersample R=2 --grid lambda1=1e-4,1e-3 --format npy";

    private static readonly string[] Untimed = ["seconds", "silo"];

    [Fact]
    public async Task ASiloReadsAndComputesWhileTheClientIsAtItsFirstScanAndTheTableIsALocalRuns()
    {
        await FastMriFolder.WriteAsync(Folder, 4);
        await StartSiloAsync("--workers 1 --read-under ~/scans");
        using var proxy = new FaultyProxy(Azurite.BlobPort);
        var released = Hold(proxy);

        var sweeping = RunAsync($"sweep {Sweep} {Where} -o ~/shared --json");
        await UntilStoredAsync(1);
        Assert.NotEmpty(await StoredAsync("kspace/"));
        released.SetResult();

        var shared = (await sweeping).Json;
        var local = (await RunAsync($"sweep {Sweep} -o ~/local --json")).Json;
        Assert.Equal(Exact("local"), Exact("shared"));
        Assert.Equal(((int)local["computed"]!, 0), ((int)shared["computed"]!, (int)shared["reused"]!));
        Assert.Equal((await StoredAsync("kspace/")).Count, 4 * proxy.Requests.Count(IsUpload));
        Assert.Single((await RunAsync($"jobs list {Where} --json")).Json["jobs"]!.AsArray());
    }

    [Fact]
    public async Task ABadFileIsNamedInTheSameWordsWhoeverMeetsIt()
    {
        await FastMriFolder.WriteAsync(Folder, 3);
        await Peers.PythonAsync(Folder, "f = h5py.File('scans/file1002.h5', 'r+'); f['kspace'][0, 0, 3, 3] = np.nan");
        await StartSiloAsync("--workers 2 --read-under ~/scans");

        var shared = await RunAsync($"sweep {Sweep} {Where} -o ~/shared");
        var alone = await RunAsync($"sweep {Sweep} --workers 1 -o ~/local");

        shared.Refused(2, "file1002", "NaN");
        Assert.Equal(alone.Error, shared.Error);
    }

    [Theory]
    [InlineData("open/scan.npy", null, true)]
    [InlineData("open/scan.npy", "open/mask.npy", true)]
    [InlineData("open/scan.npy", "open-not/mask.npy", false)]
    [InlineData("open-not/scan.npy", null, false)]
    [InlineData("open/../open-not/scan.npy", null, false)]
    [InlineData("open/link.npy", null, false)]
    [InlineData("open/linked/scan.npy", null, false)]
    public async Task ASiloOpensNoFileOutsideItsFolders(string scan, string? mask, bool isRead)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "There, links need a privilege.");
        foreach (var folder in (string[])["open", "open-not"])
        {
            Directory.CreateDirectory(In(folder));
            (await RunAsync($"simulate --size 16 --coils 2 -o ~/{folder}/scan.npy")).Succeeded();
            await Peers.PythonAsync(Folder, $"np.save('{folder}/mask.npy', np.arange(16) % 4 != 1)");
        }

        File.CreateSymbolicLink(In("open/link.npy"), In("open-not/scan.npy"));
        Directory.CreateSymbolicLink(In("open/linked"), In("open-not"));
        var sweep = new Sweep().AddDataset(In(scan)).Undersample(mask is null ? "R=2,acs=8" : $"mask={In(mask)}");
        var masks = sweep.Settings.Masks;
        var taken = new TakenScan(
            SiloScanReader.OrderOf(0, sweep.Datasets[0], masks),
            SiloScanReader.NeedsOf(sweep.Points(), masks, scans: 1)
        );
        var reader = new SiloScanReader([In("open")], MethodCatalogue.BuiltIn);
        var store = new FolderBlobStore(In("store"));

        var error = Record.Exception(() => reader.Read(taken, store, Cancellation));

        Assert.Equal(isRead ? null : typeof(SecurityException), error?.GetBaseException().GetType());
        Assert.Equal(isRead ? 1 : 0, (await store.ListAsync("kspace", Cancellation)).Count);
    }

    private static bool IsUpload(string request) =>
        request.StartsWith("PUT", StringComparison.Ordinal) && request.Contains("kspace", StringComparison.Ordinal);

    /// <summary>Keeps the client's uploads waiting, until the result is set.</summary>
    private TaskCompletionSource Hold(FaultyProxy proxy)
    {
        var released = new TaskCompletionSource();
        proxy.Gate = request => IsUpload(request) ? released.Task : Task.CompletedTask;
        Storage = Azurite.ConnectionThrough(proxy.Port, Azurite.TablePort);
        return released;
    }

    private IEnumerable<string> Exact(string folder) =>
        ReadTable($"{folder}/results.csv")
            .Select(row => string.Join(' ', row.Where(cell => !Untimed.Contains(cell.Key))));
}
