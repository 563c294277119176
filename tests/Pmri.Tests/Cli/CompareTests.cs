using System.Text.Json.Nodes;
using System.Xml.Linq;

namespace Pmri.Tests.Cli;

/// <summary>Masks, rivals, winners and statistics, through the command.</summary>
public sealed class CompareTests : WorkspaceTest
{
    [Fact]
    public async Task TheTutorialGivesItsTableAndFigures()
    {
        Peers.Find("bart");
        await FastMriFolder.WriteAsync(Folder, 3);
        var commands = File.ReadAllText(Path.Combine(Paths.Repository, "docs", "tutorial.md"))
            .Split("```")[1]
            .Split('\n')[1..^1];
        Assert.InRange(commands.Length, 1, 3);
        Directory.CreateSymbolicLink(In("examples"), Path.Combine(Paths.Repository, "examples"));

        var script = $"set -e; pmri() {{ dotnet \"$0\" \"$@\"; }}\n{string.Join('\n', commands)}";
        (
            await ChildProcess.RunAsync(
                "sh",
                ["-c", script, Paths.Command],
                Folder,
                new() { ["OMP_NUM_THREADS"] = "1" }
            )
        ).Succeeded();

        const string Check = """
            import scipy.stats, PIL.Image
            volumes = list(csv.DictReader(open('study/volumes.csv')))
            for row in (row for row in volumes if row['method'] == 'BART'):
                image = np.fromfile(f"bart/{row['sampling']}/{row['dataset']}.cfl", 'c8').reshape(3, 96, 112)
                image = abs(image).transpose(0, 2, 1)[:, :, 4:92]
                target = h5py.File(f"scans/{row['dataset']}.h5")['reconstruction_rss'][()]
                factor = (image * target).sum() / (image * image).sum()
                agree(row, measures(target, image * (factor if abs(factor - 1) > 0.1 else 1)))
            rows = [row for row in csv.DictReader(open('study/summary.csv'))
                    if (row['over'], row['measure']) == ('scans', 'nmse')]
            for row in rows:
                alike = [volume for volume in volumes if volume['sampling'] == row['sampling']]
                own = np.array([float(volume['nmse']) for volume in alike if volume['method'] == row['method']])
                best = np.array([float(volume['nmse']) for volume in alike if volume['best'] == 'true'])
                agree(row, {'mean': own.mean(), 'sd': own.std(ddof=1), 'median': np.median(own)})
                if row['difference']:
                    interval = scipy.stats.ttest_rel(own, best).confidence_interval()
                    agree(row, {'low': interval.low, 'high': interval.high})
                assert PIL.Image.open(f"study/figure.{row['sampling']}.png").convert('RGB').width > 2400
            print(*sorted({row['method'] for row in rows}), len(rows), sum(bool(row['low']) for row in rows))
            """;
        Assert.Equal("BART adaptive convex sense 8 6", await Peers.PythonAsync(Folder, FastMriFolder.Measures + Check));
        Assert.Equal(
            2,
            File.ReadLines(In("study/summary.tex"))
                .Count(line => line.StartsWith("{BART} & $0.", StringComparison.Ordinal))
        );
    }

    [Fact]
    public async Task EachMaskHasItsWinnerItsTrueRateAndRepeatsFromTheSpec()
    {
        NpyArray.SaveKSpace(In("scan.npy"), new SimulatedScan(new(48, 64), 6, Noise: 0.01).Slice(0));
        await Peers.PythonAsync(
            Folder,
            "np.save('My Mask.npy', np.isin(np.arange(64), [*range(0, 64, 4), *range(27, 38)]))"
        );

        var printed = (
            await RunAsync(
                "sweep ~/scan.npy --undersample R=2,acs=8 --undersample R=4,acs=8 "
                    + "--grid lambda1=1e-4,1e-1 -o ~/out --json",
                "--undersample",
                $"mask={In("My Mask.npy")}"
            )
        ).Json;

        var winners = printed["winners"]!
            .AsArray()
            .Select(winner =>
                $"{winner!["sampling"]} {(double)winner["acceleration"]!:F3} {winner["parameters"]!["lambda1"]}"
            );
        Assert.Equal(["R2-acs8 1.600 0.0001", "R4-acs8 2.667 0.0001", "mask-my-mask 2.667 0.0001"], winners);
        var rows = ReadTable("out/volumes.csv");
        Assert.Equal(3, rows.Count(row => row["best"] == "true"));
        Assert.Equal((rows[2]["maskId"], rows[2]["nmse"]), (rows[4]["maskId"], rows[4]["nmse"]));
        Assert.NotEqual(rows[0]["maskId"], rows[2]["maskId"]);
        Assert.Equal(
            rows[2]["maskId"],
            (string?)(await RunAsync("info ~/scan.npy --undersample R=4,acs=8 --json")).Json["maskId"]
        );
        Assert.Equal(
            rows[4]["maskId"],
            (string?)JsonNode.Parse(File.ReadAllText(In("out/best/mask-my-mask/scan.json")))!["maskId"]
        );
        Assert.All(rows, row => Assert.InRange(Number(row["nmseInside"]), 1e-6, Number(row["nmse"])));

        (await RunAsync("sweep --spec ~/out/sweep.yaml -o ~/again")).Succeeded();
        Assert.Equal(rows.Select(row => row["nmse"]), ReadTable("again/volumes.csv").Select(row => row["nmse"]));
    }

    [Fact]
    public async Task AFullScanWithNothingUndersampledSaysWhatToAdd()
    {
        NpyArray.SaveKSpace(In("scan.npy"), new SimulatedScan(new(48, 48), 4, Noise: 0.01).Slice(0));
        var outcome = (await RunAsync("sweep ~/scan.npy --grid lambda1=1e-4,1e-3 -o ~/out")).Succeeded();
        Assert.Contains("ranking means little", outcome.Error, StringComparison.Ordinal);

        var advised = (
            await RunAsync($"sweep ~/scan.npy --grid lambda1=1e-4,1e-3 --grid seed=1..2 {outcome.Advice} -o ~/out")
        ).Succeeded();
        Assert.DoesNotContain("means little", advised.Error, StringComparison.Ordinal);
        Assert.Equal(2, ReadTable("out/results.csv").DistinctBy(row => row["maskId"]).Count());
    }

    [Fact]
    public async Task OurOwnImageScoresAsWeDoInAnyUnitsATurnedOneIsDoubtedAndNamesStayText()
    {
        const string Name = @"@x,""&<b>\input{y}%_$";
        const string Scan = "~/scan.npy --undersample R=3,acs=10";
        var head = new SimulatedScan(new(48, 48), 4, Slices: 2, Noise: 0.01);
        NpyArray.SaveKSpace(In("scan.npy"), head.Slice(0), head.Slice(1));
        var own = (await RunAsync($"recon {Scan} -o ~/own.npy --json")).Json;
        await Peers.PythonAsync(
            Folder,
            "a = np.load('own.npy'); np.save('big.npy', np.pad(1e3 * a, ((0, 0), (8, 8), (0, 0))))\n"
                + "np.save('turned.npy', a.transpose(0, 2, 1))"
        );

        var outcome = await RunAsync(
            $"sweep {Scan} --grid R=3,4 --compare big=~/big.npy --compare turned=~/turned.npy -o ~/out --json",
            "--compare",
            $"{Name}={In("own.npy")}"
        );

        var scores = outcome.Json["compared"]!
            .AsArray()
            .DistinctBy(rival => (string?)rival!["name"])
            .ToDictionary(rival => (string)rival!["name"]!, rival => (double)rival!["nmse"]!);

        // One program is in other units, so all are scaled to fit, and ours too.
        Assert.Equal((double)outcome.Json["best"]!["nmse"]!, scores[Name], 1e-12);
        Assert.Equal(scores[Name], scores["big"], 1e-9);
        Assert.InRange(scores["big"] / (double)own["nmse"]!, 0.9, 1);
        Assert.Contains("big is in other units", outcome.Error, StringComparison.Ordinal);
        Assert.Contains("big has the same images under every sampling", outcome.Error, StringComparison.Ordinal);
        Assert.StartsWith(
            "warning: turned",
            Assert.Single(outcome.Error.Split('\n'), line => line.Contains("transposed", StringComparison.Ordinal)),
            StringComparison.Ordinal
        );

        Assert.All(["results", "volumes", "summary"], table =>
            Assert.Contains("'" + Name, ReadTable($"out/{table}.csv").Select(row => row["method"]))
        );
        Assert.Contains(
            @"{@x,""\&\textless{}b\textgreater{}\textbackslash{}input\{y\}\%\_\$} & ",
            File.ReadAllText(In("out/summary.tex")),
            StringComparison.Ordinal
        );
        Assert.Contains(
            $"{Name}, regular",
            XDocument.Load(In("out/curves.svg")).Descendants().Select(element => element.Value)
        );
    }
}
