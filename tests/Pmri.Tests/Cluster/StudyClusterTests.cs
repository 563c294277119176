namespace Pmri.Tests.Cluster;

[Collection(nameof(OnAzurite))]
public sealed class StudyClusterTests(Azurite azurite) : ClusterTest(azurite)
{
    private const string Search = Steady + " --search lambda1=1e-5..1e-2 --search kappa=0.3..30";

    [Fact]
    public async Task AStudyOutlivesItsClientAndEverySiloAndEqualsALocalOneAlsoWithMoreBudget()
    {
        ChildProcess[] silos = [await StartSiloAsync(), await StartSiloAsync()];
        var job = await DetachAsync($"{Search} --budget 22");
        await UntilStoredAsync(15);
        silos[0].Kill();
        var third = await StartSiloAsync("--workers 2");
        silos[1].Kill();
        await AssertEqualsLocalRunAsync(job, $"{Search} --budget 22");

        (await RunAsync($"jobs extend {job} --budget 30 {Where}")).Succeeded();

        await AssertEqualsLocalRunAsync(job, $"{Search} --budget 30");
        Assert.Equal(File.ReadAllText(In("local/trials.csv")), File.ReadAllText(In("fetched/trials.csv")));
        Assert.Single((await RunAsync($"jobs list {Where} --json")).Json["jobs"]!.AsArray());
        (await PromptlyAsync($"jobs delete {job} {Where}")).Succeeded();
        Assert.True((await StoredAsync("")).Count == 1, string.Join(' ', (await StoredAsync("")).Keys) + third.Printed);
    }
}
