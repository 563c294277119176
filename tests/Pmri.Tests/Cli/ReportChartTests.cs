using System.Xml.Linq;
using PuppeteerSharp;

namespace Pmri.Tests.Cli;

/// <summary>The report's tables and charts say what the files on disk say.</summary>
public sealed class ReportChartTests : ReportTest
{
    private const string Small = "simulate --size 48 --coils 6 --noise 0.01";

    [Fact]
    public async Task AVolumesMeasureAndTheMeanOfItsSlicesHaveDifferentNamesAndCloseRowsDiffer()
    {
        (await RunAsync($"{Small} --slices 3 -o ~/scan.npy")).Succeeded();
        (
            await RunAsync("sweep ~/scan.npy --undersample R=2,acs=12 --grid lambda1=1e-4,1.0003e-4,1.002e-4 -o ~/out")
        ).Succeeded();
        var winner = ReadTable("out/volumes.csv").Single(row => row["best"] == "true");
        var slices = ReadTable("out/results.csv").Where(row => row["point"] == winner["point"]);

        await BrowseAsync(1280, async () =>
        {
            Assert.Equal(["", "NMSE", "NMSE inside", "Mean of slices"], (await TextsAsync("#statistics th"))[..4]);
            var cells = await TextsAsync("#statistics td");
            Assert.Equal(1, Number(cells[1]) / Number(winner["nmse"]), 0.001);
            Assert.Equal(1, Number(cells[2]) / Number(winner["nmseInside"]), 0.001);
            Assert.Equal(1, Number(cells[3].Split(' ')[0]) / slices.Average(row => Number(row["nmse"])), 0.001);
            Assert.Contains("SSIM inside", await TextsAsync("#winner dt"));
            Assert.Equal(3, (await TextsAsync("#table td:nth-child(3)")).Distinct().Count());
            Assert.Equal(3, (await TextsAsync("#table td:nth-child(4)")).Distinct().Count());
        });
    }

    [Fact]
    public async Task TheHeatMapHasAScaleAndTheValuesTriedAndTheScoreFiltersAndTheKeyboardChooses()
    {
        (await RunAsync($"{Small} -o ~/scan.npy")).Succeeded();
        (
            await RunAsync(
                "sweep ~/scan.npy --undersample R=2,acs=12 --undersample R=3,acs=12 --grid lambda1=3e-5..3e-2/4 "
                    + "--grid kappa=2,4,8 -o ~/out"
            )
        ).Succeeded();

        // The drag covers the top three tenths of a logarithmic axis.
        var scores = ReadTable("out/volumes.csv")
            .Where(row => row["R"] == "2")
            .Select(row => Math.Log(Number(row["nmse"])))
            .ToList();
        var worst = scores.Count(score => score > 0.3 * scores.Min() + 0.7 * scores.Max() && score < scores.Max());
        Assert.InRange(worst, 1, 11);

        await BrowseAsync(1280, async () =>
        {
            await Page.SelectAsync("#map-x", "lambda1");
            await Page.SelectAsync("#map-y", "kappa");
            var labels = await TextsAsync("#figures figure:first-child svg > text");
            Assert.Equal(["3e-5", "3e-4", "0.003", "0.03", "2", "4", "8"], labels[..7]);
            Assert.InRange(await CountAsync("#figures .colour-bar text"), 2, 8);

            await Page.FocusAsync("#figures figure:nth-child(2) [tabindex=\"0\"]");
            for (var step = 0; step < 11; step++)
                await Page.Keyboard.PressAsync("ArrowRight");
            await ChangesAsync(() => Page.Keyboard.PressAsync("Enter"), Markup("#command"));
            Assert.Equal("circle", await ValueAsync<string>("document.activeElement.tagName"));

            await DragAsync("#parallel .brush:last-of-type", (0.5m, 0.01m), (0.5m, 0.3m));
            Assert.Equal($"{worst} of 12 settings", await TextAsync("#filtered"));
            await Page.FocusAsync("#by-sampling tbody tr:last-child");
            await ChangesAsync(() => Page.Keyboard.PressAsync("Space"), Markup("#winner-title"));
        });
    }

    [Fact]
    public async Task HundredsOfScansFollowTheMeasureAndAMethodKeepsItsColourOnWhite()
    {
        (await RunAsync("simulate --size 24 --coils 4 -o ~/head.npy")).Succeeded();
        const string Scans = """
            import os
            os.mkdir('scans')
            head, random = np.load('head.npy'), np.random.default_rng(0)
            for number in range(200):
                noise = random.normal(size=head.shape) * abs(head).max() * random.uniform(1e-4, 1e-3)
                np.save(f'scans/{number:03}.npy', (head + noise).astype('c8'))
            """;
        await Peers.PythonAsync(Folder, Scans);
        (
            await RunAsync(
                "sweep ~/scans --axes coil,read,phase --undersample R=2,acs=8 --undersample R=1 "
                    + "--grid method=paper,zero-filled --set maxIterations=10 -o ~/out"
            )
        ).Succeeded();

        await BrowseAsync(1280, async () =>
        {
            const string Keys =
                "[...document.querySelectorAll('#scan-figure text[style]')]"
                + ".map(key => key.textContent + key.style.fill)";
            var first = await ValueAsync<string[]>(Keys);
            await Page.SelectAsync("#sampling", "1");
            var second = await ValueAsync<string[]>(Keys);
            Assert.Equal(first.Reverse(), second);

            await Page.SelectAsync("#sampling", "0");
            await Page.SelectAsync("#measure", "ssim");
            Assert.Equal(400, await CountAsync("#scan-figure circle"));
            var shown = (await TextAsync("#scan-figure circle title")).Split(", ");
            var row = ReadTable("out/volumes.csv")
                .Where(own => own["R"] == "2" && own["best"] == "true")
                .MaxBy(own => Number(own["ssim"]))!;
            Assert.Equal(Number(row["ssim"]), Number(shown[1].Split("SSIM ")[1]), 0.0001);

            await Page.EmulateMediaFeaturesAsync([
                new() { MediaFeature = MediaFeature.PrefersColorScheme, Value = "dark" },
            ]);
            var saved = XDocument.Load(await SavedAsync("#scan-figure .save-svg", "ssim-of-each-scan.svg")).Root!;
            Assert.Equal("#fff", saved.Elements().First().Attribute("fill")!.Value);
            var text = saved.Elements().First(own => own.Name.LocalName == "text");
            Assert.Equal("rgb(93, 103, 120)", text.Attribute("fill")!.Value);
        });
    }

    [Fact]
    public async Task WrongAndFailedSettingsAreMarkedAndNamed()
    {
        (await RunAsync($"{Small} -o ~/scan.npy")).Succeeded();
        await File.WriteAllTextAsync(
            In("spec.yaml"),
            "points: [{method: convex}, {method: sense, crop: 1}, {method: grappa}]",
            Cancellation
        );
        var run = await RunAsync(
            "sweep ~/scan.npy --spec ~/spec.yaml --undersample pattern=poisson,R=3,centre=0.3 -o ~/out"
        );
        Assert.Contains("1 task failed", run.Error, StringComparison.Ordinal);

        await BrowseAsync(1280, async () =>
        {
            Assert.Equal(["converged", "probably wrong", "incomplete"], await TextsAsync("#table td:last-child"));
            Assert.Contains("sense ⚠ probably wrong", await TextsAsync("#statistics td"));
            Assert.Contains("probably wrong", await TextAsync("#panel-other span"), StringComparison.Ordinal);
            Assert.NotEqual(0, await CountAsync("#figures .doubted"));
            Assert.Contains(await TextsAsync(".warning"), warning =>
                warning.StartsWith("Setting 1 (sense crop=1): probably wrong in scan", StringComparison.Ordinal)
            );
            await ChangesAsync(() => Page.ClickAsync("#table tr.failed"), Markup("#viewer-note"));
        });
    }
}
