using Azure.Storage.Blobs;
using Pmri.Client;
using Pmri.Contracts;
using Pmri.Storage.Blobs;

namespace Pmri.Tests.Cluster;

/// <summary>A cluster of the test's own, whose silos are real processes.</summary>
public abstract class ClusterTest(Azurite azurite) : WorkspaceTest
{
    /// <summary>Tasks of a fixed, small cost: enough of them last for several seconds on any machine.</summary>
    protected const string Steady =
        "~/scan.npy --undersample R=3,acs=10 --set tolerance=0 --set maxIterations=400 --format npy";

    private readonly Dictionary<string, List<StoredResult>> packs = [];

    protected Azurite Azurite => azurite;

    protected string Name { get; } = "test-" + Guid.NewGuid().ToString("N")[..8];

    protected string Storage { get; set; } = azurite.ConnectionString;

    protected string Where => $"--cluster {Name} --storage {Storage}";

    protected BlobContainerClient Container => new(azurite.ConnectionString, $"pmri-{Name}");

    private protected async Task<ChildProcess> StartSiloAsync(string options = "--workers 1", int? port = null)
    {
        if (!File.Exists(In("scan.npy")))
            (await RunAsync("simulate --size 48 --coils 4 --slices 4 --noise 0.01 -o ~/scan.npy")).Succeeded();
        return await Start(
                Invariant($"silo {Where} --port {port ?? Ports.Free()} --gateway-port {Ports.Free()} {options}")
            )
            .PrintsAsync("is ready");
    }

    /// <summary>Runs the command, which must end within half a minute.</summary>
    protected Task<Outcome> PromptlyAsync(string words) =>
        RunAsync(words).WaitAsync(TimeSpan.FromSeconds(30), Cancellation);

    protected Task<PmriClient> ConnectAsync() => PmriClient.ConnectAsync(new(Name, Storage), Cancellation);

    protected async Task<string> DetachAsync(string sweep) =>
        (await RunAsync($"sweep {sweep} {Where} --detach")).Succeeded().Out.Trim();

    /// <summary>The blobs in storage, each with the tag of the write that made it.</summary>
    protected async Task<Dictionary<string, string>> StoredAsync(string prefix = "results/") =>
        await Container
            .GetBlobsAsync(default, default, prefix, Cancellation)
            .ToDictionaryAsync(
                blob => blob.Name,
                blob => blob.Properties.ETag.ToString()!,
                cancellationToken: Cancellation
            );

    /// <summary>A result that is stored twice is listed twice.</summary>
    protected async Task<List<StoredResult>> ResultsAsync()
    {
        var names = (await StoredAsync()).Keys;
        foreach (var name in names.Where(name => !packs.ContainsKey(name)))
            packs[name] = Packs.Read(
                name,
                (await Container.GetBlobClient(name).DownloadContentAsync(Cancellation)).Value.Content
            );
        return [.. names.SelectMany(name => packs[name])];
    }

    protected Task UntilStoredAsync(int count, double seconds = 90) =>
        UntilAsync(
            async () => (await ResultsAsync()).Count >= count,
            Invariant($"{count} results are stored"),
            seconds
        );

    /// <summary>Fetches the job, and checks its numbers and its best volume bit for bit against a local run.</summary>
    protected async Task<List<Dictionary<string, string>>> AssertEqualsLocalRunAsync(string job, string sweep)
    {
        var fetched = (await RunAsync($"jobs fetch {job} {Where} -o ~/fetched --json")).Json;
        Assert.Equal(
            (nameof(JobState.Done).ToLowerInvariant(), 0),
            ((string?)fetched["state"], (int)fetched["failed"]!)
        );
        (await RunAsync($"sweep {sweep} -o ~/local")).Succeeded();
        var rows = ReadTable("fetched/results.csv");
        static string Exact(Dictionary<string, string> row) =>
            string.Join(' ', row.Where(cell => cell.Key is not ("seconds" or "silo")));
        Assert.Equal(ReadTable("local/results.csv").Select(Exact), rows.Select(Exact));
        Assert.Equal(File.ReadAllBytes(In("local/best.npy")), File.ReadAllBytes(In("fetched/best.npy")));
        return rows;
    }
}
