using System.Text.Json.Nodes;
using Pmri.Reconstruction.Catalogue;
using Pmri.Storage.Blobs;

namespace Pmri.Tests.Storage;

/// <summary>Folders in each released format, opened by this build and by one whose versions have risen.</summary>
public sealed class StoredSampleTests : WorkspaceTest
{
    private static readonly string[] Finished =
    [
        "store-v1",
        "store-v1-withheld",
        "store-v1-radial",
        "store-v1-sensitivities",
        "store-v2",
        "store-v2-search",
        "store-v2-reference-scan",
        "store-v2-arrays",
        "store-v3",
        "store-v3-measures",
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
    [InlineData("nothing")]
    [InlineData("algorithm")]
    public async Task SavedArraysAreFetchedAsTheyAre(string raised)
    {
        Open("store-v2-arrays", raised);
        var stored = Results("store-v2-arrays");
        (await RunAsync("jobs fetch --dir ~/store-v2-arrays -o ~/out")).Succeeded();
        Assert.All(["phase", "coils", "kspace", "maps", "complex", "residual"], array =>
            Assert.Equal(
                File.ReadAllBytes(In($"store-v2-arrays/{array}.npy")),
                File.ReadAllBytes(In($"out/{array}.npy"))
            )
        );
        Assert.Equal(stored, Results("store-v2-arrays"));
    }

    [Theory]
    [InlineData(
        "store-v2",
        "head.npy --undersample mask=~/store-v2/lines.npy "
            + "--undersample pattern=random,R=2,centre=0.4,seed=1 --grid method=convex,adaptive"
    )]
    [InlineData("store-v2-search", "head.npy --undersample R=2,acs=8 --search lambda1=1e-4..1e-1 --budget 6 --batch 2")]
    [InlineData(
        "store-v2-reference-scan",
        "accelerated.npz --variable kspace --axes coil,read,phase "
            + "--calibration calibration --grid lambda1=1e-3,1e-2"
    )]
    [InlineData("store-v3", "cine.npz --undersample pattern=kt,R=2 --grid joint=frame,none --grid lambda1=1e-3,1e-2")]
    [InlineData("store-v3-measures", "head.npy --undersample R=2,acs=8 --grid lambda1=1e-4,1e-3,1e-2 --keep measures")]
    public async Task TheSameSweepFindsItsResultsUnderTheirOldNames(string sample, string sweep)
    {
        Open(sample, "nothing");
        var again = (await RunAsync($"sweep ~/{sample}/{sweep} -o ~/{sample} --json")).Json;
        Assert.Equal(0, (int)again["computed"]!);
        Assert.Equal(ReadTable($"{sample}/results.csv").Count, (int)again["reused"]!);
    }

    [Theory]
    [InlineData("nothing", false)]
    [InlineData("method", true)]
    public async Task PicturesThatAnotherVersionComputesAgainAreCalledSo(string raised, bool isSaid)
    {
        Open("store-v3-measures", raised);
        var outcome = (await RunAsync("jobs fetch --dir ~/store-v3-measures -o ~/out")).Succeeded();
        Assert.Equal(isSaid, outcome.Error.Contains("another version", StringComparison.Ordinal));
    }

    [Fact]
    public async Task AStoredSearchGoesOnFromItsTrials()
    {
        Open("store-v2-search", "nothing");
        var before = ReadTable("store-v2-search/trials.csv");
        (await RunAsync("jobs extend --dir ~/store-v2-search --budget 8")).Succeeded();
        (await RunAsync("jobs fetch --dir ~/store-v2-search -o ~/out")).Succeeded();
        var after = ReadTable("out/trials.csv");
        Assert.Equal(8, after.Count);
        Assert.Equal(before.Select(trial => trial["lambda1"]), after.Take(6).Select(trial => trial["lambda1"]));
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
