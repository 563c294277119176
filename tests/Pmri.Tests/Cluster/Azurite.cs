using System.Security.Cryptography;
using System.Text.RegularExpressions;

namespace Pmri.Tests.Cluster;

/// <summary>
/// The real storage emulator, installed from the pinned lock file if need be, on loopback ports of its choosing.
/// </summary>
public sealed partial class Azurite : IAsyncLifetime
{
    private ChildProcess? process;

    public string Key { get; } = Convert.ToBase64String(RandomNumberGenerator.GetBytes(32));

    public int BlobPort { get; private set; }

    public int TablePort { get; private set; }

    public string ConnectionString => ConnectionThrough(BlobPort, TablePort);

    public string ConnectionThrough(int blobPort, int tablePort) =>
        Invariant(
            $"DefaultEndpointsProtocol=http;AccountName=pmri;AccountKey={Key};"
                + $"BlobEndpoint=http://127.0.0.1:{blobPort}/pmri;TableEndpoint=http://127.0.0.1:{tablePort}/pmri"
        );

    public async ValueTask InitializeAsync()
    {
        var folder = Path.Combine(Paths.Repository, "infra", "azurite");
        var script = Path.Combine(folder, "node_modules", "azurite", "dist", "src", "azurite.js");
        if (!File.Exists(Path.Combine(folder, "node_modules", ".package-lock.json")))
        {
            (
                await ChildProcess.RunAsync(
                    OperatingSystem.IsWindows() ? "npm.cmd" : "npm",
                    ["ci", "--no-audit", "--no-fund", "--ignore-scripts"],
                    folder
                )
            ).Succeeded();
        }
        var endpoints = "blob queue table"
            .Split(' ')
            .SelectMany(service =>
                new[] { $"--{service}Host", "127.0.0.1", $"--{service}Port", Invariant($"{Ports.Free()}") }
            );
        process = new ChildProcess(
            "node",
            [script, "--silent", "--inMemoryPersistence", "--disableTelemetry", "--skipApiVersionCheck", .. endpoints],
            folder,
            new() { ["AZURITE_ACCOUNTS"] = $"pmri:{Key}" }
        );
        var ports = Listening()
            .Matches((await process.PrintsAsync("Table service is successfully")).Printed)
            .Select(match => int.Parse(match.Groups[1].Value, System.Globalization.CultureInfo.InvariantCulture))
            .ToList();
        BlobPort = ports[0];
        TablePort = ports[^1];
    }

    public ValueTask DisposeAsync()
    {
        process?.Dispose();
        return default;
    }

    [GeneratedRegex(@"successfully listening at http://127\.0\.0\.1:(\d+)")]
    private static partial Regex Listening();
}

/// <summary>These tests hold deadlines and fill both cores, so nothing else runs beside them.</summary>
[CollectionDefinition(nameof(OnAzurite), DisableParallelization = true)]
public sealed class OnAzurite : ICollectionFixture<Azurite>;
