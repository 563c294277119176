namespace Pmri.Tests.Cli;

public sealed class SearchTests : WorkspaceTest
{
    private const string Search =
        "sweep ~/scan.npy --search lambda1=1e-5..1e-2 --search wavelet=haar,daubechies --search "
        + "levels=1..3/linear --format npy --json";

    [Theory]
    [InlineData("--undersample R=3,acs=12", "nmse")]
    [InlineData("", "holdout")]
    public async Task ASearchKeepsItsBudgetDropsPoorPointsAndRepeatsFromItsSpec(string options, string criterion)
    {
        (await RunAsync("simulate --size 40 --coils 3 --slices 5 --noise 0.01 -o ~/scan.npy")).Succeeded();

        var result = (await RunAsync($"{Search} {options} --budget 8 -o ~/out")).Json;

        var trials = ReadTable("out/trials.csv");
        var complete = trials.FindAll(trial => trial["status"] == "complete");
        Assert.Equal(criterion, (string?)result["rankedBy"]);
        Assert.InRange((int)result["computed"]!, 7 * 5, 8 * 5);
        Assert.InRange(trials.Count, 9, 40);
        Assert.Equal(complete.Min(trial => Number(trial[criterion])), (double)result["best"]![criterion]!);
        Assert.Equal(
            complete.Select(trial => trial["lambda1"]),
            ReadTable("out/volumes.csv").Select(row => row["lambda1"])
        );
        (await RunAsync("sweep --spec ~/out/sweep.yaml --workers 1 -o ~/again")).Succeeded();
        Assert.Equal(File.ReadAllText(In("out/trials.csv")), File.ReadAllText(In("again/trials.csv")));
        Assert.Equal(0, (int)(await RunAsync($"{Search} {options} --budget 8 -o ~/out")).Json["computed"]!);

        Directory.Delete(In("out/store/results"), recursive: true);
        (await RunAsync("jobs fetch --dir ~/out -o ~/mended")).Succeeded();
        Assert.Equal(File.ReadAllBytes(In("again/best.npy")), File.ReadAllBytes(In("mended/best.npy")));
    }

    [Theory]
    [InlineData("--search kappa=1", "needs a range")]
    [InlineData("--search kappa=0..1", "cannot reach zero")]
    [InlineData("--search kappa=1..2 --search kappa=3..4", "varied twice")]
    [InlineData("--search R=2..4", "cannot be searched")]
    [InlineData("--search kappa=1..2 --grid lambda1=1e-4,1e-3", "not both")]
    [InlineData("--search kappa=1..2 --rank none", "needs a ranking")]
    [InlineData("--search kappa=1..2 --method paper", "no parameter kappa")]
    [InlineData("--search kappa=1..2 --budget 0", "--budget cannot be")]
    [InlineData("--budget 5", "needs --search")]
    public async Task ABadSearchIsRefused(string options, string cause) =>
        (await RunAsync($"sweep %/c.npy {options} -o ~/out")).Refused(2, cause);

    [Fact]
    public async Task ASearchOfFewValuesEndsWhenAllAreTried()
    {
        var result = (
            await RunAsync("sweep %/c.npy --search wavelet=haar,daubechies --search levels=1,2 --json -o ~/out")
        ).Json;

        Assert.Equal(4, (int)result["trials"]!);
    }
}
