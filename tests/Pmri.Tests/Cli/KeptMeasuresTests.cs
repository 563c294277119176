using System.Text.RegularExpressions;
using Pmri.Storage.Blobs;

namespace Pmri.Tests.Cli;

/// <summary>A sweep that keeps only measures tells the same as one that keeps every image.</summary>
public sealed partial class KeptMeasuresTests : WorkspaceTest
{
    private const string Volume = "--size 32 --coils 3 --slices 3";
    private const string Grid = "--undersample R=2,acs=10 --grid lambda1=1e-4..1e-1/4";

    [Theory]
    [InlineData(Volume, Grid + " --grid method=convex,sense")]
    [InlineData(Volume, "--undersample R=2,acs=10 --search lambda1=1e-4..1e-1 --budget 6 --batch 2")]
    [InlineData("--size 32 --coils 3 --frames 6", "--undersample pattern=kt,R=3 --grid lambdaRank=1e-4,1e-3,1e-2")]
    [InlineData("--size 32 --coils 3 --trajectory radial", "--grid lambda1=1e-4,1e-3,1e-2")]
    public async Task TheTablesTheImagesAndTheReportAreTheSame(string scan, string sweep)
    {
        (await RunAsync($"simulate {scan} --noise 0.01 -o ~/scan.npz")).Succeeded();
        foreach (var kept in (string[])["images", "measures"])
        {
            (await RunAsync($"sweep ~/scan.npz {sweep} --keep {kept} --format npy -o ~/{kept}")).Succeeded();
            (await RunAsync($"jobs fetch --dir ~/{kept} --point 2 -o ~/{kept}/other.npy")).Succeeded();
        }

        Assert.All(["results.csv", "volumes.csv", "summary.csv"], table =>
            Assert.Equal(Untimed($"images/{table}"), Untimed($"measures/{table}"))
        );
        Assert.All(["best.npy", "other.npy"], image =>
            Assert.Equal(File.ReadAllBytes(In($"images/{image}")), File.ReadAllBytes(In($"measures/{image}")))
        );
        Assert.NotEmpty(Pictures("images"));
        Assert.Equal(Pictures("images"), Pictures("measures"));
    }

    [Fact]
    public async Task OnlyRowsStayAndImagesServeForRowsButRowsNotForImages()
    {
        (await RunAsync($"simulate {Volume} --noise 0.01 -o ~/scan.npy")).Succeeded();
        const string Sweep = "sweep ~/scan.npy --undersample R=2,acs=10 -o ~/out --json --grid lambda1=";

        var rows = (await RunAsync($"{Sweep}1e-4..1e-1/40 --keep measures")).Json;
        Assert.Equal(3 * 40, Stored().Count(result => !result.HasImage));
        Assert.InRange(Stored().Count(result => result.HasImage), 0, 3);
        Assert.Contains("keep: measures", File.ReadAllText(In("out/sweep.yaml")), StringComparison.Ordinal);

        var images = (await RunAsync($"{Sweep}0.1,0.5 --keep images")).Json;
        var more = (await RunAsync($"{Sweep}1e-4,0.5 --keep measures")).Json;
        Assert.Equal((6, 0), ((int)images["computed"]!, (int)more["computed"]!));

        (await RunAsync($"jobs delete {rows["job"]} --dir ~/out")).Succeeded();
        (await RunAsync($"jobs delete {images["job"]} --dir ~/out")).Succeeded();
        Assert.Equal(6, Stored().DistinctBy(result => (result.Blob.Split('/')[1], result.KeyOfRow)).Count());
        (await RunAsync($"jobs delete {more["job"]} --dir ~/out")).Succeeded();
        Assert.Empty(FilesIn("out/store/results").Concat(FilesIn("out/store/kspace")));
    }

    [Theory]
    [InlineData("--keep all", "images")]
    [InlineData("--keep measures --measure nmseChange", "--keep images")]
    public async Task WhatCannotBeKeptSoIsRefused(string options, string cure)
    {
        (await RunAsync("simulate --size 32 --coils 3 --frames 4 -o ~/scan.npz")).Succeeded();
        (await RunAsync($"sweep ~/scan.npz --undersample pattern=kt,R=2 {options} -o ~/out")).Refused(2, cure);
    }

    [Theory]
    [InlineData(1000, "", "images")]
    [InlineData(100_000, "", "measures")]
    [InlineData(100_000, "--keep images", "images")]
    public async Task ADryRunCountsWhatWouldBeStoredAndStoresNothing(int settings, string keep, string kept)
    {
        (await RunAsync("simulate --size 128 --coils 2 --slices 2 -o ~/scan.npy")).Succeeded();
        var grid = Invariant($"--grid lambda1=1e-5..1e-2/100 --grid lambda2=0.1..1/{settings / 100}");

        var told = (
            await RunAsync(
                $"sweep ~/scan.npy {grid} --undersample R=2 --set maxIterations=2 "
                    + $"{keep} --dry-run --workers 2 --json -o ~/out"
            )
        ).Json;

        var images = 2.0 * settings * 128 * 128 * 4;
        Assert.Equal((2 * settings, kept), ((int)told["tasks"]!, (string?)told["keep"]));
        Assert.InRange((double)told["bytes"]! / images, kept == "images" ? 1 : 0.001, kept == "images" ? 1.1 : 0.02);
        Assert.Equal((double)told["coreSeconds"]! / 2, (double)told["seconds"]!, 1e-6);
        Assert.Equal(
            ["scan.npy"],
            Directory.GetFileSystemEntries(Folder, "*").Select(Path.GetFileName).Where(name => name != "scan.json")
        );
    }

    [GeneratedRegex("\"bytes\":\"[^\"]+")]
    private static partial Regex Picture();

    private List<StoredResult> Stored() => Packs.In(In("out/store"));

    private IEnumerable<string> Untimed(string table) =>
        ReadTable(table)
            .Select(row =>
                string.Join(' ', row.Where(cell => !cell.Key.Contains("seconds", StringComparison.OrdinalIgnoreCase)))
            );

    private List<string> Pictures(string folder) =>
        [.. Picture().Matches(File.ReadAllText(In($"{folder}/report.html"))).Select(match => match.Value)];
}
