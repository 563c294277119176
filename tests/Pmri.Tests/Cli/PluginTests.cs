using Pmri.Silo;

namespace Pmri.Tests.Cli;

/// <summary>The example plug-in, through the command.</summary>
public sealed class PluginTests : WorkspaceTest
{
    private const string Sweep =
        "sweep ~/scan.npy --undersample R=3,acs=10 --grid method=zero-filled,joint-tv --grid mu=1e-4,1e-3 --format npy";

    public PluginTests()
    {
        NpyArray.SaveKSpace(In("scan.npy"), new SimulatedScan(new(48, 40), 4, Noise: 0.005).Slice(0));
        File.Copy(Paths.ExamplePlugin, In("mine.dll"));
    }

    [Fact]
    public async Task ItIsSweptBesideOursAndItsTableOpensWithoutIt()
    {
        (await RunAsync($"{Sweep} -o ~/out")).Refused(2, "joint-tv");
        Assert.Equal(
            "joint-tv",
            (string?)(await RunAsync($"{Sweep} --plugin ~/mine.dll -o ~/out --json")).Json["best"]!["method"]
        );
        var errors = ReadTable("out/results.csv").ConvertAll(row => Number(row["nmse"]));
        Assert.Equal(3, errors.Distinct().Count());
        Assert.InRange(errors.Min() / errors[0], 0, 0.1);

        File.Move(In("mine.dll"), In("away.dll"));
        (await RunAsync("jobs fetch --dir ~/out -o ~/fetched")).Succeeded();
        Assert.Equal(File.ReadAllText(In("out/results.csv")), File.ReadAllText(In("fetched/results.csv")));
        const string Fetch = "jobs fetch --dir ~/out --point 1 --save phase=~/phase.npy -o ~/image.npy";
        (await RunAsync(Fetch)).Refused(1, "joint-tv", "--plugin");
        (await RunAsync($"{Fetch} --plugin ~/away.dll")).Succeeded();

        File.Move(In("away.dll"), In("mine.dll"));
        (await RunAsync("sweep --spec ~/out/sweep.yaml -o ~/again")).Succeeded();
        Assert.Equal(File.ReadAllBytes(In("out/best.npy")), File.ReadAllBytes(In("again/best.npy")));
    }

    [Fact]
    public async Task ItIsListedAndTuned()
    {
        Assert.Contains(
            "mu=0.0005",
            (await RunAsync("methods joint-tv --plugin ~/mine.dll")).Succeeded().Out,
            StringComparison.Ordinal
        );
        var tuned = await RunAsync(
            "recon ~/scan.npy --undersample R=3,acs=10 --plugin ~/mine.dll --method joint-tv --auto -o ~/image.npy"
        );
        Assert.Matches("To repeat: .* --plugin .*mine.dll.* --method joint-tv --set ", tuned.Succeeded().Out);
    }

    [Fact]
    public async Task ResultsOfAnotherBuildAtTheSameVersionDrawAWarning()
    {
        var first = await RunAsync($"{Sweep} --plugin ~/mine.dll -o ~/out");
        Assert.DoesNotContain("another build", first.Succeeded().Error, StringComparison.Ordinal);
        var bytes = File.ReadAllBytes(In("mine.dll"));
        using var plugins = new Plugins(Cancellation);
        var build = plugins.Load(Methods, [In("mine.dll")]).Named("joint-tv").GetType().Module.ModuleVersionId;
        bytes[bytes.AsSpan().IndexOf(build.ToByteArray())] ^= 1;
        File.WriteAllBytes(In("mine.dll"), bytes);
        var second = await RunAsync($"{Sweep} --plugin ~/mine.dll -o ~/out");
        Assert.Contains(
            "2 results of joint-tv came from another build",
            second.Succeeded().Error,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("~/missing.dll", "no such file")]
    [InlineData("~/scan.npy", "not a .NET assembly")]
    [InlineData("~/empty.dll", "no public class")]
    [InlineData("~/mine.dll --plugin ~/copy.dll", "Two methods are named joint-tv")]
    public async Task WhatIsNoPluginIsRefusedByName(string words, string cause)
    {
        File.Copy(In("mine.dll"), In("copy.dll"));
        File.Copy(Paths.Built("examples/SubmitSweep", "SubmitSweep.dll"), In("empty.dll"));
        (await RunAsync($"methods --plugin {words}")).Refused(2, "The plug-in", cause);
    }
}
