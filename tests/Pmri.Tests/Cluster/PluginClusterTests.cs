namespace Pmri.Tests.Cluster;

[Collection(nameof(OnAzurite))]
public sealed class PluginClusterTests(Azurite azurite) : ClusterTest(azurite)
{
    private static string Plugin => $"--plugin {Paths.ExamplePlugin}";

    [Fact]
    public async Task TheExampleIsSweptOnTheTwoSilosThatHaveItAndNotOnTheThird()
    {
        var sweep = $"{Steady} {Plugin} --grid method=convex,joint-tv --grid kappa=1..8/8";
        var plainPort = Ports.Free();
        await StartSiloAsync(port: plainPort);
        var job = await DetachAsync(sweep);
        await UntilStoredAsync(32);
        await Start($"jobs watch {job} {Where}").PrintsAsync("waiting: No silo has offered to run joint-tv");
        Assert.Equal(32, (await ResultsAsync()).Count);

        await Task.WhenAll(StartSiloAsync($"--workers 1 {Plugin}"), StartSiloAsync($"--workers 1 {Plugin}"));
        await AssertEqualsLocalRunAsync(job, sweep);

        // Both are up by now, so both get a share of this one.
        var second = $"{Steady} {Plugin} --method joint-tv --grid mu=1e-5..1e-2/12";
        var rows = await AssertEqualsLocalRunAsync(await DetachAsync(second), second);
        var silos = rows.Select(row => row["silo"]).Distinct().ToList();
        Assert.Equal(2, silos.Count);
        Assert.DoesNotContain(silos, silo => silo.EndsWith(Invariant($":{plainPort}"), StringComparison.Ordinal));

        // The client needs no plug-in to have the silos compute an array.
        (await RunAsync($"jobs fetch {Where} --point 0 --save phase=~/phase.npy -o ~/image.npy")).Succeeded();
        Assert.Equal([4, 48, 48], NpyArray.Load(In("phase.npy")).Shape);
    }

    [Fact]
    public async Task APythonMethodGivesALocalRunsBitsOnASiloThatNamesItsFile()
    {
        // Plug-ins run in the Python that this variable names, for the whole process.
        var python = await Peers.PythonAsync(Folder, "print(sys.executable)");
        Environment.SetEnvironmentVariable("PMRI_PYTHON", python);
        var plugin = $"--plugin {Path.Combine(Paths.Repository, "examples", "python", "methods.py")}";
        await StartSiloAsync($"--workers 2 {plugin}");
        (await RunAsync("simulate -o ~/slices.npy --slices 3 --size 32 --coils 4 --noise 0.01")).Succeeded();
        var sweep = $"~/slices.npy --undersample R=2,acs=12 {plugin} --method landweber --grid steps=1,4 --format npy";

        Assert.Equal(2 * 3, (await AssertEqualsLocalRunAsync(await DetachAsync(sweep), sweep)).Count);
    }

    [Fact]
    public async Task GroupsGiveTheSameBitsOnTwoSilosOneOfWhichIsKilled()
    {
        var plugin = $"--plugin {Paths.ViewSharingPlugin}";
        var silos = await Task.WhenAll(
            StartSiloAsync($"--workers 1 {plugin}"),
            StartSiloAsync($"--workers 1 {plugin}")
        );
        NpyArray.SaveKSpace(In("cine.npy"), InterleavedSeries.Frames(40, size: 96, coils: 4));
        var sweep =
            $"~/cine.npy {InterleavedSeries.Axes} {plugin} --method view-sharing "
            + "--grid reach=1..8/8/linear --format npy";
        var job = await DetachAsync(sweep);
        await UntilStoredAsync(20);
        silos[0].Kill();
        Assert.InRange((await ResultsAsync()).Count, 20, 8 * 40 - 1);
        Assert.Equal(8 * 40, (await AssertEqualsLocalRunAsync(job, sweep)).Count);
    }

    [Fact]
    public async Task ASeriesThatIsSolvedTogetherGivesALocalRunsBitsOnASilo()
    {
        await StartSiloAsync("--workers 2");
        (await RunAsync("simulate -o ~/cine.npy --frames 6 --size 32 --coils 4 --noise 0.01")).Succeeded();
        var sweep = "~/cine.npy --undersample pattern=kt,R=4,pf=0.9 --grid lambdaRank=0.0001,0.001 --format npy";

        Assert.Equal(2 * 6, (await AssertEqualsLocalRunAsync(await DetachAsync(sweep), sweep)).Count);
    }
}
