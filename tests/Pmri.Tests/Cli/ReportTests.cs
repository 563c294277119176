using System.Buffers.Binary;
using System.Xml.Linq;

namespace Pmri.Tests.Cli;

public sealed class ReportTests : ReportTest
{
    private const string Hostile = "</script><img src=x onerror='window.pwned=1'>/*DATA*/";

    [Theory]
    [InlineData(1280)]
    [InlineData(380)]
    public async Task EveryControlWorks(int width)
    {
        (await RunAsync("simulate --size 64 --coils 6 --slices 2 --noise 0.01 -o ~/a.npy")).Succeeded();
        (await RunAsync("simulate --size 64 --coils 6 --slices 2 --noise 0.03 -o ~/b.npy")).Succeeded();
        (await RunAsync("recon ~/a.npy ~/b.npy --undersample R=3,acs=12 --method grappa -o ~/rival")).Succeeded();
        await File.WriteAllTextAsync(
            In("spec.yaml"),
            $"datasets: [a.npy, {{path: b.npy, name: \"{Hostile}\"}}]\ncompare: {{\"={Hostile}\": rival}}",
            Cancellation
        );
        (
            await RunAsync(
                "sweep --spec ~/spec.yaml --undersample R=3,acs=12 --undersample pattern=poisson,R=5,centre=0.2 "
                    + "--grid lambda1=1e-5..1e-1/8 --grid kappa=2,4,8 --set maxIterations=11 "
                    + "--compare again=~/rival --save phase=phase.npy -o ~/out"
            )
        ).Succeeded();

        await BrowseAsync(width, async () =>
        {
            await CheckCaptionAndPixelAsync();
            await CheckViewerAsync();
            await CheckChoosingAsync();
            await CheckFiltersAndTableAsync();
            await CheckSavingAsync();
            Assert.Contains(Hostile, await TextAsync("h1"), StringComparison.Ordinal);
            Assert.True(await ValueAsync<bool>("window.pwned === undefined && !document.querySelector('img')"));
        });
    }

    [Fact]
    public async Task TheDemoEndsAtAReportAndItsFolderCanBeFetchedFrom()
    {
        Assert.EndsWith(
            "report.html",
            (await RunAsync("demo -o ~/out")).Succeeded().Out.Trim(),
            StringComparison.Ordinal
        );
        Assert.True(File.Exists(In("out/comparison.png")));
        (await RunAsync("jobs fetch --dir ~/out --point 3 -o ~/three.npy")).Succeeded();

        await BrowseAsync(1280, async () =>
        {
            var ticks = await ValueAsync<string[]>(
                "[...document.querySelectorAll('#figures figure:nth-child(2) .grid + text')].map(t => t.textContent)"
            );
            Assert.InRange(ticks.Length, 2, 8);
            Assert.All(ticks, tick =>
                Assert.InRange(tick.Split('e')[0].Replace(".", "", StringComparison.Ordinal).Trim('0').Length, 1, 2)
            );
        });
    }

    [Fact]
    public async Task WithNoReferenceItOpensOnTwoResultsThatDifferAndShowsTheSearch()
    {
        NpyArray.SaveKSpace(
            In("scan.npy"),
            new SimulatedScan(new(64, 64), 6, Noise: 0.01).Slice(0).Undersample(new(3, 12))
        );
        (
            await RunAsync("sweep ~/scan.npy --search lambda1=1e-5..1e-1 --search kappa=0.3..30 --budget 14 -o ~/out")
        ).Succeeded();

        await BrowseAsync(1280, async () =>
        {
            var pictures = await ValueAsync<string[]>(
                "[...document.querySelectorAll('#panels figure:not([hidden]) canvas')].map(own => own.toDataURL())"
            );
            Assert.Equal(5, pictures.Distinct().Count());
            Assert.Equal(14, await ValueAsync<int>("document.querySelectorAll('#search-figure .trial').length"));
            Assert.InRange(
                await ValueAsync<int>(
                    "Math.max(...document.querySelector('#panel-error canvas').getContext('2d')"
                        + ".getImageData(0, 350, 700, 1).data.filter((_, i) => i % 4 === 0))"
                ),
                1,
                255
            );
        });
    }

    [Fact]
    public async Task MethodsAreTabulatedBySamplingAndEveryScanHasAPicture()
    {
        await FastMriFolder.WriteAsync(Folder, 12);
        (
            await RunAsync(
                "sweep ~/scans --slices 1 --grid method=convex,grappa,zero-filled --grid R=2,3 --set acs=12 -o ~/out"
            )
        ).Succeeded();
        var expected = ReadTable("out/results.csv")
            .OrderBy(row => row["R"])
            .ThenBy(row => row["method"], StringComparer.Ordinal)
            .Chunk(12)
            .Select(rows => rows.Average(row => Number(row["nmse"])))
            .ToList();

        await BrowseAsync(1280, async () =>
        {
            var cells = await ValueAsync<double[]>(
                "[...document.querySelectorAll('#by-sampling td')].map(cell => parseFloat(cell.textContent))"
            );
            Assert.Equal(6, cells.Length);
            Assert.All(expected.Zip(cells), pair => Assert.Equal(1, pair.Second / pair.First, 0.01));
            Assert.Equal(
                12,
                await ValueAsync<int>(
                    "new Set(data.slices.filter(own => hasPicture(own, state.chosen)).map(own => own.scan)).size"
                )
            );
            Assert.InRange(
                await ValueAsync<double>("document.getElementById('panels').getBoundingClientRect().top"),
                0,
                450
            );
            await ChangesAsync(() => Page.ClickAsync("#scan-figure circle"), Picture("result"), Markup("#command"));
            await ChangesAsync(() => Page.ClickAsync("#by-sampling tr:nth-child(2)"), Picture("result"));
        });
    }

    [Fact]
    public async Task TenThousandResultsMakeASmallPageThatSaysHowToFetchTheRest()
    {
        (
            await RunAsync(
                "sweep %/c.npy --undersample R=2,acs=2 --method paper --set maxIterations=2 --grid "
                    + "lambda1=1e-5..1/100 --grid lambda2=1e-3..1/100 -o ~/out"
            )
        ).Succeeded();
        Assert.InRange(new FileInfo(In("out/report.html")).Length, 0, 5_000_000);

        await BrowseAsync(1280, async () =>
        {
            Assert.EndsWith("of 10,000", await TextAsync("#page"), StringComparison.Ordinal);
            Assert.InRange(await ValueAsync<int>("document.querySelectorAll('*').length"), 0, 8000);
            Assert.Contains("did not converge", await TextAsync("#warnings"), StringComparison.Ordinal);
            await Page.EvaluateExpressionAsync(
                "choose(state.sampling.points.find(point => !hasPicture(state.slice, point)))"
            );
            var hint = (await TextAsync("#viewer-note")).Split("with: pmri ")[1].Split(" -o ")[0];
            (await RunAsync($"{hint} -o ~/point.npy")).Succeeded();
        });
    }

    /// <summary>
    /// The caption is of the slice on show, and the command on show makes the values that are read out.
    /// </summary>
    private async Task CheckCaptionAndPixelAsync()
    {
        await Page.SelectAsync("#slice-name", "1");
        var point = await ValueAsync<string>("String(state.chosen.id)");
        var row = ReadTable("out/results.csv")
            .Single(own => (own["dataset"], own["slice"], own["point"]) == ("a", "1", point));
        await ChangesAsync(() => Page.HoverAsync("#panel-result canvas"), Markup("#pixel"));
        Assert.Equal(1, Number((await TextAsync("#panel-result span")).Split(' ')[^1]) / Number(row["nmse"]), 0.005);

        var image = await ReconstructAsync((await TextAsync("#command"))["pmri recon ".Length..].Split(" -o ")[0]);
        var words = (await TextAsync("#pixel")).Split([' ', ',', ':'], StringSplitOptions.RemoveEmptyEntries);
        var shown = Number(words[Array.IndexOf(words, "result") + 1]);
        Assert.Equal(
            image.Values[(int)(64 * (64 + Number(words[1])) + Number(words[3]))],
            shown,
            0.003 * image.Values.Max()
        );
    }

    private async Task CheckViewerAsync()
    {
        var error = await ValueAsync<string>(Picture("error"));
        await ChangesAsync(
            () => DragAsync("#panel-result canvas", (0.3m, 0.3m), (0.6m, 0.5m)),
            Picture("result"),
            Markup("#window-value"),
            Markup("#level-value")
        );
        await ChangesAsync(() => SlideAsync("window", "0.5"), Picture("result"));
        await ChangesAsync(() => SlideAsync("level", "0.3"), Picture("result"));
        Assert.Equal(error, await ValueAsync<string>(Picture("error")));
        await ChangesAsync(() => SlideAsync("gain", "30"), Picture("error"));
        await ChangesAsync(() => SlideAsync("zoom", "3"), Picture("result"), Picture("phase"));
        await Page.SelectAsync("#drag", "move");
        await ChangesAsync(() => DragAsync("#panel-result canvas", (0.3m, 0.3m), (0.6m, 0.5m)), Picture("error"));
        await ChangesAsync(() => Page.ClickAsync("#reset"), Picture("result"));
        Assert.Equal(error, await ValueAsync<string>(Picture("error")));

        await ChangesAsync(() => SlideAsync("slice", "2"), Picture("reference"), Markup("#command"));
        await ChangesAsync(() => Page.SelectAsync("#other", "3"), Picture("other"));
        await ChangesAsync(() => Page.ClickAsync("#flicker"), Picture("result"));
        await ChangesAsync(() => Task.CompletedTask, Picture("result"));
        await Page.ClickAsync("#flicker");
        for (var clicks = 0; clicks < 2; clicks++)
            await ChangesAsync(
                () => Page.ClickAsync("#panel-result .enlarge"),
                "String(document.querySelector('#panel-result canvas').clientWidth)"
            );
        await ChangesAsync(() => Page.ClickAsync("#copy"), "String(getSelection())");
        await ChangesAsync(() => Page.ClickAsync("#more summary"), "String(document.getElementById('more').open)");
    }

    private async Task CheckChoosingAsync()
    {
        string[] following = [Picture("result"), Markup("#command"), Markup("#figures"), Markup("#convergence")];
        foreach (
            var selector in new[]
            {
                "#table tbody tr:nth-child(9)",
                "#figures .cell[fill=\"rgb(68,1,84)\"]",
                "#statistics tbody tr",
            }
        )
        {
            await ChangesAsync(() => Page.ClickAsync(selector), following);
            Assert.True(
                await ValueAsync<bool>(
                    "(box => box.top >= 0 && box.bottom <= innerHeight)"
                        + "(document.getElementById('panel-result').getBoundingClientRect())"
                )
            );
        }
        await ChangesAsync(() => Page.SelectAsync("#point", "-1"), Picture("result"));
        await ChangesAsync(
            () => Page.SelectAsync("#sampling", "1"),
            Picture("mask"),
            Picture("zero"),
            Markup("#winner")
        );
        await ChangesAsync(() => Page.SelectAsync("#measure", "ssimInside"), Markup("#figures"), Markup("#statistics"));
        await ChangesAsync(() => Page.SelectAsync("#map-x", "kappa"), Markup("#figures"));
        await ChangesAsync(() => Page.SelectAsync("#map-y", "lambda1"), Markup("#figures"));
    }

    private async Task CheckFiltersAndTableAsync()
    {
        Assert.StartsWith("lambda1", await TextAsync("#importance svg"), StringComparison.Ordinal);
        await ChangesAsync(() => Page.ClickAsync("#next"), Markup("#table"));
        await ChangesAsync(() => Page.ClickAsync("#previous"), Markup("#table"));
        await Page.ClickAsync("#table th:nth-child(3) button");
        await Page.ClickAsync("#table th:nth-child(3) button");
        var column = await ValueAsync<double[]>(
            "[...document.querySelectorAll('#table td:nth-child(3)')].map(cell => Number(cell.textContent))"
        );
        Assert.Equal(column.OrderDescending(), column);
        Assert.Equal(0.1, column[0]);

        await ChangesAsync(
            () => Page.SelectAsync("#from-kappa", "4"),
            Markup("#figures"),
            Markup("#parallel"),
            Markup("#table")
        );
        Assert.Equal("16 of 24 settings", await TextAsync("#filtered"));
        await DragAsync("#parallel .brush", (0.5m, 0.01m), (0.5m, 0.5m));
        Assert.Equal("8 of 24 settings", await TextAsync("#filtered"));
        await Page.ClickAsync("#clear-filters");
        await Page.ClickAsync("#converged");
        var converged = ReadTable("out/volumes.csv")
            .Where(row => row["pattern"] == "poisson" && row["point"] != "")
            .GroupBy(row => row["point"])
            .Count(rows => rows.All(row => row["converged"] == "true"));
        Assert.Equal(Invariant($"{converged} of 24 settings"), await TextAsync("#filtered"));
        await Page.ClickAsync("#clear-filters");
    }

    private async Task CheckSavingAsync()
    {
        Assert.Equal(
            File.ReadAllText(In("out/summary.tex")),
            File.ReadAllText(await SavedAsync("#export-latex", "summary.tex"))
        );
        Assert.Equal(
            File.ReadAllText(In("out/summary.csv")),
            File.ReadAllText(await SavedAsync("#export-summary", "summary.csv"))
        );
        Assert.Contains(
            $"'={Hostile}",
            ReadTable(await SavedAsync("#export-points", "points.csv")).Select(row => row["Point"])
        );
        Assert.Contains(
            $"● ={Hostile}",
            XDocument
                .Load(await SavedAsync("#scan-figure .save-svg", "ssim-inside-of-each-scan.svg"))
                .Descendants()
                .Select(element => element.Value)
        );
        var figure = File.ReadAllBytes(await SavedAsync("#export-figure", "figure.png"));
        Assert.Equal(8 + 3 * 488, BinaryPrimitives.ReadInt32BigEndian(figure.AsSpan(16)));
        if (Environment.GetEnvironmentVariable("PMRI_SCREENSHOTS") is { Length: > 0 } folder)
            File.WriteAllBytes(Path.Combine(folder, "figure.png"), figure);
    }
}
