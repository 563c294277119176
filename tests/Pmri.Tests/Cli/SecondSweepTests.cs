namespace Pmri.Tests.Cli;

/// <summary>A sweep's folder shows one sweep, and whatever the user has put there.</summary>
public sealed class SecondSweepTests : WorkspaceTest
{
    private const string Plain = "sweep %/c.npy --method zero-filled --format mat";

    private static readonly string[] OfPlain =
    [
        ".pmri-outputs.json",
        "best.json",
        "best.mat",
        "figure.png",
        "report.html",
        "results.csv",
        "summary.csv",
        "summary.tex",
        "sweep.yaml",
        "volumes.csv",
    ];

    [Theory]
    [InlineData("--search lambda1=1e-4..1e-1 --budget 4 --undersample R=2,acs=4 --save phase=phase.npy", "trials.csv")]
    [InlineData("--undersample R=2,acs=4 --undersample R=3,acs=4 --format dicom", "best/R3-acs4/c/image-000001.dcm")]
    [InlineData("%/double.npy --undersample R=2,acs=4 --format cfl", "best/double.hdr")]
    public async Task TheFirstSweepsFilesGo(string first, string witness)
    {
        (await RunAsync($"sweep %/c.npy {first} -o ~/out")).Succeeded();
        Assert.Contains(witness, Shown("out"));
        Assert.Contains("curves.svg", Shown("out"));
        (await RunAsync($"{Plain} -o ~/out")).Succeeded();
        Assert.Equal(OfPlain, Shown("out"));
        Assert.False(Directory.Exists(In("out/best")));
    }

    [Fact]
    public async Task WhatTheUserAddedChangedOrGaveAsInputStays()
    {
        (await RunAsync("sweep %/c.npy %/double.npy --undersample R=2,acs=4 --format npy -o ~/out")).Succeeded();
        (await RunAsync("recon %/c.npy -o ~/out/best.mine.npy")).Succeeded();
        File.WriteAllText(In("out/trials.csv"), "trial,round,mine");
        File.AppendAllText(In("out/curves.svg"), "<!-- polished -->");
        File.AppendAllText(In("out/sweep.yaml"), "# why I ran it");
        CopyFixture("c.npy", "out/best/c.npy");

        (await RunAsync($"{Plain} --reference ~/out/best.c.npy -o ~/out")).Succeeded();

        string[] kept = ["best.c.npy", "best.mine.json", "best.mine.npy", "best/c.npy", "curves.svg"];
        Assert.Equal([.. kept, "sweep.repeat.yaml", "trials.csv"], Shown("out").Except(OfPlain));
        Assert.EndsWith("why I ran it", File.ReadAllText(In("out/sweep.yaml")), StringComparison.Ordinal);
    }

    [Fact]
    public async Task AnotherFetchOfTheSameJobAddsToTheFolderAndTheNextSweepClearsBoth()
    {
        (await RunAsync("sweep %/c.npy --method zero-filled --format npy -o ~/out")).Succeeded();
        (await RunAsync("jobs fetch --dir ~/out --format h5 -o ~/out")).Succeeded();
        Assert.Equal(["best.h5", "best.npy"], Shown("out").Except(OfPlain));
        (await RunAsync($"{Plain} -o ~/out")).Succeeded();
        Assert.Equal(OfPlain, Shown("out"));
    }

    [Theory]
    [InlineData("store-v2", "head.npy lines.npy")]
    [InlineData("store-v2-search", "head.npy")]
    [InlineData("store-v2-arrays", "one.npy")]
    public async Task AFolderWithNoRecordIsKnownByItsSidecars(string sample, string theirs)
    {
        CopyData(sample);
        foreach (var sidecar in Directory.GetFiles(In(sample), "*.json", SearchOption.AllDirectories))
            File.SetLastWriteTimeUtc(sidecar, DateTime.UtcNow);
        (await RunAsync($"{Plain} -o ~/{sample}")).Succeeded();
        Assert.Equal(theirs.Split(' '), Shown(sample).Except(OfPlain));
    }

    [Fact]
    public async Task ARecordCannotNameAFileOutsideItsFolder()
    {
        (await RunAsync($"{Plain} -o ~/out")).Succeeded();
        File.Copy(In("out/summary.tex"), In("paper.tex"));
        var record = File.ReadAllText(In("out/.pmri-outputs.json"));
        File.WriteAllText(
            In("out/.pmri-outputs.json"),
            record.Replace("summary.tex", "../paper.tex", StringComparison.Ordinal)
        );
        (await RunAsync($"{Plain} -o ~/out")).Succeeded();
        Assert.True(File.Exists(In("paper.tex")));
    }

    private string[] Shown(string folder) =>
        Array.FindAll(FilesIn(folder), file => !file.StartsWith("store/", StringComparison.Ordinal));
}
