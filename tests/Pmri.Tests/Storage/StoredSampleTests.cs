using System.Text.Json.Nodes;
using Pmri.Reconstruction.Catalogue;
using Pmri.Storage.Blobs;

namespace Pmri.Tests.Storage;

/// <summary>Folders that release 0.1 wrote, opened by this build and by one whose versions have risen.</summary>
public sealed class StoredSampleTests : WorkspaceTest
{
    private static readonly string[] Finished =
    [
        "store-v1",
        "store-v1-withheld",
        "store-v1-radial",
        "store-v1-sensitivities",
    ];
    private static readonly string[] Raises = ["nothing", "method", "algorithm"];

    public static TheoryData<string, string> FinishedSamples =>
        [.. Finished.SelectMany(_ => Raises, (sample, raised) => (sample, raised))];

    [Theory]
    [MemberData(nameof(FinishedSamples))]
    public async Task AFinishedJobOpensWholeAndNothingIsComputed(string sample, string raised)
    {
        Open(sample, raised);
        var stored = Results(sample);
        var fetched = (await RunAsync($"jobs fetch --dir ~/{sample} --format npy -o ~/out --json")).Json;
        var table = ReadTable($"{sample}/results.csv");
        Assert.Equal(table.Count, (int)fetched["computed"]!);
        Assert.Equal(table.Count, ReadTable("out/results.csv").Count);
        Assert.All(table.Zip(ReadTable("out/results.csv")), rows =>
            Assert.Subset(rows.Second.ToHashSet(), rows.First.ToHashSet())
        );
        Assert.Equal(File.ReadAllBytes(In($"{sample}/best.npy")), File.ReadAllBytes(In("out/best.npy")));
        Assert.Equal(stored, Results(sample));
        foreach (var blob in Directory.GetFiles(In($"{sample}/store/kspace")))
            Assert.InRange(SliceBlob.Decode(Path.GetFileName(blob), File.ReadAllBytes(blob)).Coils, 2, 3);

        (await RunAsync($"jobs delete {fetched["job"]} --dir ~/{sample}")).Succeeded();
        Assert.Empty(Results(sample));
    }

    [Theory]
    [InlineData("nothing")]
    [InlineData("algorithm")]
    public async Task StoredSensitivitiesAreFetchedAsTheyAre(string raised)
    {
        Open("store-v1-sensitivities", raised);
        (
            await RunAsync(
                "jobs fetch --dir ~/store-v1-sensitivities --point 0 --save sensitivities=~/maps.npy -o ~/image.npy"
            )
        ).Succeeded();
        Assert.Equal(File.ReadAllBytes(In("store-v1-sensitivities/maps.npy")), File.ReadAllBytes(In("maps.npy")));
        Assert.Equal(2, Results("store-v1-sensitivities").Length);
    }

    [Theory]
    [InlineData("method", "methodVersion")]
    [InlineData("algorithm", "algorithmVersion")]
    public async Task APointWithNoFollowUpIsComputedByTodaysCodeAndSaysSo(string raised, string field)
    {
        Open("store-v1-withheld", raised);
        var outcome = (await RunAsync("jobs fetch --dir ~/store-v1-withheld --point 1 -o ~/image.npy")).Succeeded();
        Assert.Contains("another version", outcome.Error, StringComparison.Ordinal);
        Assert.InRange((int)JsonNode.Parse(File.ReadAllText(In("image.json")))![field]!, 2, int.MaxValue);
        Assert.InRange(
            Numbers.Nmse(NpyArray.Load(In("image.npy")).Values, NpyArray.Load(In("store-v1-withheld/best.npy")).Values),
            1e-7,
            0.01
        );
    }

    [Fact]
    public async Task AnInterruptedSweepIsFinishedByRunningItAgainAndKeepsWhatItHad()
    {
        Open("store-v1-interrupted", "nothing");
        var kept = Results("store-v1-interrupted").ToDictionary(path => path, File.ReadAllBytes);
        var settings = ReadTable("store-v1-interrupted/results.csv");
        var grid = string.Join(',', settings.Select(row => row["lambda1"]).Distinct());
        var undersample = $"R={settings[0]["R"]},acs={settings[0]["acs"]}";
        var before = NpyArray.Load(In("store-v1-interrupted/best.npy")).Values;

        (
            await RunAsync(
                $"sweep ~/store-v1-interrupted/head.npy --undersample {undersample} --grid lambda1={grid} "
                    + $"--format npy -o ~/store-v1-interrupted"
            )
        ).Succeeded();
        Assert.All(ReadTable("store-v1-interrupted/results.csv"), row => Assert.Equal("ok", row["status"]));
        Assert.InRange(Numbers.Nmse(NpyArray.Load(In("store-v1-interrupted/best.npy")).Values, before), 0, 0.01);
        Assert.All(kept, file => Assert.Equal(file.Value, File.ReadAllBytes(file.Key)));
    }

    [Theory]
    [InlineData("nothing")]
    [InlineData("method")]
    [InlineData("algorithm")]
    public async Task UnderALaterVersionAnInterruptedJobGivesWhatItHasAndSaysWhyNoMore(string raised)
    {
        Open("store-v1-interrupted", raised);
        var outcome = await RunAsync("jobs fetch --dir ~/store-v1-interrupted -o ~/out");
        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains("submit the sweep again", outcome.Error, StringComparison.Ordinal);
        var finished = ReadTable("out/results.csv").FindAll(row => row["status"] == "ok");
        Assert.Equal(
            ReadTable("store-v1-interrupted/results.csv").Take(3).Select(row => row["nmse"]),
            finished.Select(row => row["nmse"])
        );
    }

    private void Open(string sample, string raised)
    {
        CopyData(sample);
        var own = MethodCatalogue.BuiltIn;
        Methods = raised switch
        {
            "method" => Delegating.Raising("convex"),
            "algorithm" => new MethodCatalogue(own.Methods) { AlgorithmVersion = own.AlgorithmVersion + 1 },
            _ => own,
        };
    }

    private string[] Results(string sample) =>
        [.. Directory.GetFiles(In($"{sample}/store/results"), "*", SearchOption.AllDirectories).Order()];
}
