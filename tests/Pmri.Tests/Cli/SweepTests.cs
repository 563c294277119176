using System.Globalization;
using System.Text.Json.Nodes;

namespace Pmri.Tests.Cli;

public sealed class SweepTests : WorkspaceTest
{
    private const string Basic = "sweep ~/scan.npy --undersample R=3,acs=10 --format npy -o ~/out --json";

    public SweepTests()
    {
        var scan = new SimulatedScan(new(48, 40), 4, Slices: 2, Noise: 0.01);
        NpyArray.SaveKSpace(In("scan.npy"), scan.Slice(0), scan.Slice(1));
        NpyArray.SaveKSpace(
            In("fast.npy"),
            scan.Slice(0).Undersample(new(3, 10)),
            scan.Slice(1).Undersample(new(3, 10))
        );
    }

    [Fact]
    public async Task TheTableHasEveryTaskAndTheWinnerRepeats()
    {
        var printed = (await RunAsync($"{Basic} --grid lambda2=0.01,0.5 --grid lambda1=1e-6..1e-1/6")).Json;
        var rows = ReadTable("out/results.csv");
        var volumes = ReadTable("out/volumes.csv");
        Assert.Equal(24, rows.Select(row => (row["slice"], row["lambda1"], row["lambda2"])).Distinct().Count());
        Assert.Superset(
            "dataset slice point method lambda1 nmse psnr ssim holdout iterations converged seconds silo status"
                .Split(' ')
                .ToHashSet(),
            rows[0].Keys.ToHashSet()
        );
        Assert.All(rows, row => Assert.Equal(("scan", "convex", "ok"), (row["dataset"], row["method"], row["status"])));

        var winner = volumes.MinBy(row => Number(row["nmse"]))!;
        var best = NpyArray.Load(In("out/best.npy")).Values;
        var truth = (await ReconstructAsync("~/scan.npy --method zero-filled")).Values;
        Assert.Equal(Number(winner["point"]), (int)printed["best"]!["point"]!);
        Assert.Equal(Numbers.Nmse(best, truth), Number(winner["nmse"]), 1e-9);
        Assert.Equal(
            best,
            (
                await ReconstructAsync(
                    $"~/scan.npy --undersample R=3,acs=10 --set lambda1={winner["lambda1"]} --set "
                        + $"lambda2={winner["lambda2"]}"
                )
            ).Values
        );

        var other = rows.First(row => row["lambda1"] == "0.1" && row["slice"] == "1");
        (await RunAsync($"jobs fetch --dir ~/out --point {other["point"]} -o ~/other.npy")).Succeeded();
        Assert.Equal(
            Numbers.Nmse(NpyArray.Load(In("other.npy")).Values.Skip(48 * 40), truth.Skip(48 * 40)),
            Number(other["nmse"]),
            1e-9
        );

        (await RunAsync("sweep --spec ~/out/sweep.yaml -o ~/again")).Succeeded();
        Assert.Equal(rows.Select(row => row["nmse"]), ReadTable("again/results.csv").Select(row => row["nmse"]));
    }

    [Fact]
    public async Task OnlyNewPointsAreComputedAndDeletingFreesOnlyWhatIsUnshared()
    {
        var first = (await RunAsync($"{Basic} --grid lambda1=1e-4,1e-3")).Json;
        Assert.Equal((4, 0), Counts(first));
        var same = (await RunAsync($"{Basic} --grid lambda1=0.001,0.0001")).Json;
        Assert.Equal((0, 4), Counts(same));
        var wider = (await RunAsync($"{Basic} --grid lambda1=1e-5..1e-2/4")).Json;
        Assert.Equal((4, 4), Counts(wider));

        foreach (var (job, results, slices) in new[] { (wider, 4, 2), (first, 4, 2), (same, 0, 0) })
        {
            (await RunAsync($"jobs delete {job["job"]} --dir ~/out")).Succeeded();
            Assert.Equal((results, slices), (Packs.In(In("out/store")).Count, Stored("kspace").Length));
        }

        Assert.Empty((await RunAsync("jobs list --dir ~/out --json")).Json["jobs"]!.AsArray());
        (await RunAsync($"jobs status {first["job"]} --dir ~/out")).Refused(2, "no job");
    }

    [Fact]
    public async Task AKilledSweepResumesWhenRunAgain()
    {
        const string Grid = "--grid lambda1=1e-5..1e-2/40 --set tolerance=0 --set maxIterations=200";
        var run = Start($"{Basic} {Grid}");
        await UntilAsync(() => Task.FromResult(Packs.In(In("out/store")).Count >= 6), "some results are stored");
        (await RunAsync($"{Basic} {Grid}")).Refused(2, "Another pmri is using");
        run.Kill();
        var kept = Stored("results").ToDictionary(path => path, File.GetLastWriteTimeUtc);
        var results = Packs.In(In("out/store")).Count;

        var (computed, reused) = Counts((await RunAsync($"{Basic} {Grid}")).Json);
        Assert.Equal(80, computed + reused);
        Assert.InRange(reused, results, 79);
        Assert.All(kept, file => Assert.Equal(file.Value, File.GetLastWriteTimeUtc(file.Key)));
    }

    [Theory]
    [InlineData("results", 40)]
    [InlineData("results", 5000)]
    [InlineData("kspace", 5000)]
    public async Task DamagedBlobsAreReplacedAndNeverReturned(string kind, int offset)
    {
        (await RunAsync($"{Basic} --grid lambda1=1e-4,1e-3")).Succeeded();
        var sound = File.ReadAllBytes(In("out/best.npy"));
        foreach (var path in Stored(kind))
        {
            var bytes = File.ReadAllBytes(path);
            bytes[offset] ^= 0x40;
            File.WriteAllBytes(path, bytes);
        }

        (await RunAsync($"{Basic} --grid lambda1=1e-4,1e-3,1e-1")).Succeeded();
        Assert.Equal(sound, File.ReadAllBytes(In("out/best.npy")));
        Assert.All(ReadTable("out/results.csv"), row => Assert.Equal("ok", row["status"]));
    }

    [Theory]
    [InlineData("~/fast.npy")]
    [InlineData("~/radial.npz")]
    public async Task WithNoReferenceWithheldSamplesRankAndTheWinnerUsesThemAll(string input)
    {
        (await RunAsync("simulate --size 40 --coils 4 --noise 0.01 --trajectory radial -o ~/radial.npz")).Succeeded();
        var outcome = await RunAsync(
            $"sweep {input} --grid lambda1=1e-4,1e-1 --grid lambda2=2,0.01 --format npy -o ~/out --json"
        );
        Assert.Equal(
            ("holdout", 1e-4, 0.01),
            (
                (string?)outcome.Json["rankedBy"],
                (double)outcome.Json["best"]!["parameters"]!["lambda1"]!,
                (double)outcome.Json["best"]!["parameters"]!["lambda2"]!
            )
        );
        Assert.Contains("cannot see lambda2", outcome.Error, StringComparison.Ordinal);
        Assert.Contains("edge: lambda1=0.0001 is the lowest", outcome.Error, StringComparison.Ordinal);
        Assert.All(ReadTable("out/results.csv"), row => Assert.True(row["nmse"] == "" && Number(row["holdout"]) > 0));
        Assert.Equal(
            (await ReconstructAsync($"{input} --set lambda1=1e-4")).Values,
            NpyArray.Load(In("out/best.npy")).Values
        );
    }

    [Theory]
    [InlineData("npy")]
    [InlineData("nii.gz")]
    [InlineData("cfl")]
    [InlineData("mat")]
    [InlineData("h5")]
    public async Task AnyVolumeWeWriteCanBeTheReference(string format)
    {
        (await RunAsync($"recon ~/scan.npy --method zero-filled -o ~/truth.{format}")).Succeeded();
        var external = (await RunAsync($"recon ~/fast.npy --reference ~/truth.{format} -o ~/a.npy --json")).Json;
        Assert.Equal(
            Numbers.Nmse(
                NpyArray.Load(In("a.npy")).Values,
                (await ReconstructAsync("~/scan.npy --method zero-filled")).Values
            ),
            (double)external["nmse"]!,
            1e-9
        );
    }

    [Fact]
    public async Task AMethodThatCannotTakeTheScanFailsAloneAndSaysWhy()
    {
        var outcome = await RunAsync(
            "sweep %/fastmri.h5 --mask %/points.npy --reference %/volume.expected.npy --grid "
                + "method=grappa,paper --grid lambda1=1e-3,1e-2 -o ~/out"
        );
        Assert.Equal(1, outcome.ExitCode);
        Assert.Equal(
            ["failed grappa", "ok paper", "ok paper"],
            ReadTable("out/results.csv")
                .Where(row => row["slice"] == "0")
                .Select(row => $"{row["status"]} {row["method"]}")
        );
        Assert.Contains("2 tasks failed: grappa needs whole lines", outcome.Error, StringComparison.Ordinal);
        Assert.True(File.Exists(In("out/best.nii.gz")));
    }

    [Fact]
    public async Task NamesStayTextAndNumbersIgnoreTheLocale()
    {
        await File.WriteAllTextAsync(
            In("spec.yaml"),
            """
            datasets:
              - {path: scan.npy, name: "=cmd|' /C calc'!A0"}
              - {path: fast.npy, name: "../a,\"b\";@c"}
            grid: {lambda1: [0.0005]}
            """,
            Cancellation
        );
        var comma = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        comma.NumberFormat.NumberDecimalSeparator = ",";
        comma.NumberFormat.NumberGroupSeparator = ".";
        CultureInfo.CurrentCulture = comma;
        (await RunAsync("sweep --spec ~/spec.yaml -o ~/out")).Succeeded();
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;

        var rows = ReadTable("out/results.csv");
        Assert.Equal(["'=cmd|' /C calc'!A0", "../a,\"b\";'@c"], rows.Select(row => row["dataset"]).Distinct());
        Assert.All(rows, row => Assert.True(row["lambda1"] == "0.0005" && Number(row["holdout"]) is > 0 and < 1));
        Assert.Equal(2, Directory.GetFiles(In("out"), "best.*.nii.gz").Length);
    }

    [Theory]
    [InlineData("--grid lambda1=1e-5..1/2000 --grid gamma1=1e-5..1/2000", "limit is 2,000,000")]
    [InlineData("--grid lambda1=1e-5..1/1500 --grid gamma1=1e-5..1/1000", "3,000,000 tasks")]
    [InlineData("--grid lambda1=0..1/3", "cannot reach zero")]
    [InlineData("--grid lambda1=1..2", "1e-4..1e-2/5")]
    [InlineData("--grid lambda1=1 --grid lambda1=2", "varied twice")]
    [InlineData("--grid beta=1,2", "no parameter beta")]
    [InlineData("--format tiff", "nii.gz")]
    [InlineData("--detach", "--cluster")]
    [InlineData("--rank reference", "no ground truth")]
    [InlineData("--method grappa --mask %/missing", "neither a file nor a variable")]
    public async Task ABadSweepIsRefusedAndLeavesNoFolder(string words, string cause)
    {
        (await RunAsync($"sweep ~/scan.npy {words} -o ~/out")).Refused(2, cause);
        Assert.False(Directory.Exists(In("out")));
    }

    private static (int Computed, int Reused) Counts(JsonNode job) => ((int)job["computed"]!, (int)job["reused"]!);

    private string[] Stored(string kind) =>
        Directory.Exists(In($"out/store/{kind}"))
            ? Directory.GetFiles(In($"out/store/{kind}"), "*", SearchOption.AllDirectories)
            : [];

    [Fact]
    public async Task PointsThatWithheldSamplesCannotTellApartAreNamed()
    {
        NpyArray.SaveKSpace(
            In("scan.npy"),
            new SimulatedScan(new(96, 96), 6, Noise: 0.03).Slice(0).Undersample(new(3, 24))
        );
        var plain = (await RunAsync("sweep ~/scan.npy --grid lambda1=1e-6,1e-3 -o ~/plain")).Succeeded();
        Assert.DoesNotContain("cannot tell the winner", plain.Error, StringComparison.Ordinal);
        var close = (await RunAsync("sweep ~/scan.npy --grid lambda1=1e-4..1e-2/60 -o ~/close")).Succeeded();
        Assert.Contains("cannot tell the winner from", close.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task MapsAreRefusedByAMethodThatWouldIgnoreThem()
    {
        NpyArray.SaveKSpace(In("scan.npy"), new SimulatedScan(new(48, 40), 4).Slice(0));
        // Saved maps carry the phase of the saved image, which only a penalty on the image could notice.
        const string Sense = "~/scan.npy --undersample R=2,acs=16 --method sense --set lambda=0";
        var first = await ReconstructAsync($"{Sense} --save maps=~/maps.npy");
        var again = await ReconstructAsync($"{Sense} --maps ~/maps.npy");
        Assert.InRange(Numbers.Nmse(again.Values, first.Values), 0, 1e-11);
        (await RunAsync("recon ~/scan.npy --maps ~/maps.npy -o ~/out.npy")).Refused(2, "--method sense");
    }
}
