namespace Pmri.Tests.Cli;

/// <summary>A sweep's folder outlives a flipped bit, and a host that crashed while it held it.</summary>
public sealed class DamagedStoreTests : WorkspaceTest
{
    private const string Sweep = "sweep %/bart-slices.cfl --undersample R=2,acs=4 --format npy -o ~/out --json --grid";

    [Theory]
    [InlineData("queue")]
    [InlineData("slice")]
    [InlineData("dataset")]
    [InlineData("queue slice dataset")]
    public async Task ADamagedRecordIsRebuiltWithEveryJobsClaims(string kinds)
    {
        var first = (await RunAsync($"{Sweep} lambda1=1e-4,1e-3")).Json;
        var tasks = (int)first["computed"]!;
        foreach (var kind in kinds.Split(' '))
            Flip("state", $"{kind}-*");

        var second = (await RunAsync($"{Sweep} lambda1=1e-3,1e-2")).Json;
        Assert.Equal((tasks / 2, tasks / 2), ((int)second["computed"]!, (int)second["reused"]!));
        Assert.Equal(2, (await RunAsync("jobs list --dir ~/out --json")).Json["jobs"]!.AsArray().Count);

        (await RunAsync($"jobs delete {second["job"]} --dir ~/out")).Succeeded();
        Assert.Equal(tasks, Packs.In(In("out/store")).Count);
        (await RunAsync($"jobs fetch {first["job"]} --dir ~/out -o ~/again")).Succeeded();
        (await RunAsync($"jobs delete {first["job"]} --dir ~/out")).Succeeded();
        Assert.Empty(FilesIn("out/store/results").Concat(FilesIn("out/store/kspace")));
    }

    [Theory]
    [InlineData("dataset-*", "Run the sweep again")]
    [InlineData("job-*", "Remove it, and run the sweep again")]
    public async Task WhatCannotBeRebuiltIsNamedWithACureThatWorks(string records, string cure)
    {
        (await RunAsync($"{Sweep} lambda1=1e-4")).Succeeded();
        var file = Assert.Single(Flip("state", records));

        (await RunAsync("jobs fetch --dir ~/out -o ~/again")).Refused(1, Path.GetFileName(file), cure);

        if (cure.StartsWith("Remove", StringComparison.Ordinal))
            File.Delete(file);
        Assert.Equal(0, (int)(await RunAsync($"{Sweep} lambda1=1e-4")).Json["computed"]!);
        (await RunAsync("jobs fetch --dir ~/out -o ~/again")).Succeeded();
    }

    [Theory]
    [InlineData(true, "damaged results of 1 slice")]
    [InlineData(false, "2 damaged")]
    public async Task DamagedResultsAreComputedTogetherSaidOnceAndCountedAsComputed(bool isOfIndex, string said)
    {
        var tasks = (int)(await RunAsync($"{Sweep} lambda1=1e-4,1e-3")).Json["computed"]!;
        var slice = Directory.GetDirectories(In("out/store/results"))[0];
        if (isOfIndex)
            Flip(slice, "*", 40);
        foreach (var file in isOfIndex ? [] : Directory.GetFiles(slice))
            Packs.DamageImages(file);

        var outcome = await RunAsync($"{Sweep} lambda1=1e-4,1e-3,1e-2");

        Assert.Equal((tasks / 2 + 2, tasks - 2), ((int)outcome.Json["computed"]!, (int)outcome.Json["reused"]!));
        var warning = Assert.Single(outcome.Error.Split('\n'), line =>
            line.Contains("damaged", StringComparison.Ordinal)
        );
        Assert.Contains(said, warning, StringComparison.Ordinal);
        Assert.DoesNotContain("damaged", (await RunAsync($"{Sweep} lambda1=1e-4")).Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task ALockThatOutlivesItsSilentOwnerIsLeftBehind()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "There, a file that is held cannot be removed.");
        Directory.CreateDirectory(In("out/store"));
        File.WriteAllText(In("out/store/owner-0"), "othernode boot ns\n123\n456\n77");
        await using var stale = new FileStream(In("out/store/lock"), FileMode.Create, FileAccess.Write, FileShare.None);

        (await RunAsync($"{Sweep} lambda1=1e-4")).Succeeded();
        (await RunAsync("jobs fetch --dir ~/out -o ~/again")).Succeeded();
    }

    private string[] Flip(string folder, string pattern, int offset = -5)
    {
        var files = Directory.GetFiles(Path.Combine(In("out/store"), folder), pattern);
        foreach (var file in files)
        {
            var bytes = File.ReadAllBytes(file);
            bytes[(offset + bytes.Length) % bytes.Length] ^= 1;
            File.WriteAllBytes(file, bytes);
        }
        return files;
    }
}
