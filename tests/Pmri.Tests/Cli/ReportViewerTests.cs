using PuppeteerSharp;

namespace Pmri.Tests.Cli;

/// <summary>The report's images: a series, what is saved, and what the pointer, a finger and Back do.</summary>
public sealed class ReportViewerTests : ReportTest
{
    private const string Small = "simulate --size 48 --coils 6 --noise 0.01";

    [Fact]
    public async Task ASeriesHasAllItsImagesUnderItsAxisNameAndPlaysWithAProfile()
    {
        (await RunAsync($"{Small} --echoes 12 -o ~/echoes.npz")).Succeeded();
        (
            await RunAsync(
                "sweep ~/echoes.npz --undersample R=2,acs=12 --joint none --search lambda1=1e-5..1e-1 --search "
                    + "kappa=1..10 --budget 12 -o ~/out"
            )
        ).Succeeded();
        var trials = ReadTable("out/trials.csv");
        var best = trials.Where(row => row["status"] == "complete").MinBy(row => Number(row["nmse"]))!;

        await BrowseAsync(1280, async () =>
        {
            Assert.Equal(12, await ValueAsync<int>("data.slices.filter(own => hasPicture(own, state.chosen)).length"));
            Assert.Equal("Echo", await TextAsync("#moment-name"));
            await SlideAsync("moment", "7");
            Assert.StartsWith("echoes, echo 7 ", await TextAsync("#shown"), StringComparison.Ordinal);
            Assert.DoesNotContain("slice", await TextAsync("#subtitle"), StringComparison.Ordinal);
            await ChangesAsync(() => Page.ClickAsync("#play"), Markup("#moment-value"));
            await Page.ClickAsync("#play");
            await SettleAsync();

            // The head decays from echo to echo, and down the chart is a larger y.
            Assert.Equal(3, await CountAsync("#profiles canvas"));
            var truth = await ValueAsync<double[]>(
                "[...[...document.querySelectorAll('#course .curve')].at(-1).points].map(place => place.y)"
            );
            Assert.Equal(12, truth.Length);
            Assert.True(truth[^1] > truth[0]);
            await ChangesAsync(() => Page.ClickAsync("#panel-result canvas"), Markup("#course"));

            Assert.Contains(
                $"found in trial {best["trial"]},",
                await TextAsync("#search-note"),
                StringComparison.Ordinal
            );
            Assert.Equal(trials.Count, await CountAsync("#search-figure .trial"));
            var least = trials.Min(row => Number(row["nmse"]));
            Assert.Equal(
                trials.Count(row => Number(row["nmse"]) > 2 * least),
                await CountAsync("#search-figure .clipped")
            );
            Assert.NotEqual(0, await CountAsync("#search-figure .clipped"));
            var bars = await TextsAsync("#importance text");
            Assert.Equal("lambda1", bars[0]);
            Assert.InRange(Number(bars[1].TrimEnd('%')), 85, 100);

            await Page.SelectAsync("#measure", "ssim");
            Assert.StartsWith("SSIM of each trial", await TextAsync("#search-figure span"), StringComparison.Ordinal);
            Assert.Equal(trials.Count(row => row["status"] == "complete"), await CountAsync("#search-figure .trial"));
        });
    }

    [Fact]
    public async Task TheSavedPictureIsTheViewAndTheComparedPairLiesSideBySide()
    {
        await SweepAsync("--save phase=phase.npy --save gfactor=g.npy --replicas 4");
        await BrowseAsync(1280, async () =>
        {
            await CheckSideBySideAsync();
            Assert.Contains("g-factor", await TextAsync("#viewer-note"), StringComparison.Ordinal);
            await ChangesAsync(() => SlideAsync("zoom", "3"), Picture("error"));
            await SavedAsync("#export-figure", "figure.png");
            foreach (var panel in (string[])["other", "error", "gfactor", "phase"])
            {
                var shown = await ValueAsync<string>(Picture(panel));
                await File.WriteAllBytesAsync(
                    In($"{panel}.png"),
                    Convert.FromBase64String(shown.Split(',')[1]),
                    Cancellation
                );
            }
        });

        const string Check = """
            from PIL import Image
            grey = lambda picture: np.asarray(picture.convert('RGB'), float)
            saved = grey(Image.open('figure.png'))
            tiles = [saved[60 + 558 * row:540 + 558 * row, 8 + 488 * column:488 + 488 * column]
                     for row in range(3) for column in range(3)]
            for name in 'other', 'error', 'gfactor', 'phase':
                shown = grey(Image.open(name + '.png').resize((480, 480), Image.NEAREST))
                errors = [abs(tile - shown).mean() for tile in tiles]
                print(int(np.argmin(errors)) if min(errors) < 2 else errors, end='')
            """;
        Assert.Equal("1348", await Peers.PythonAsync(Folder, Check));
    }

    [Fact]
    public async Task AfterBackTheSelectorsSayWhatIsShown()
    {
        await SweepAsync("--undersample R=3,acs=12");
        await BrowseAsync(1280, async () =>
        {
            await Page.SelectAsync("#sampling", "1");
            await Page.SelectAsync("#measure", "ssim");
            await Page.GoToAsync("about:blank");
            await Page.GoBackAsync();
            await SettleAsync();

            var sampling = await ValueAsync<string>("byId('sampling').selectedOptions[0].text.split(' ')[0]");
            Assert.Contains(sampling, await TextAsync("#winner-title"), StringComparison.Ordinal);
            Assert.Equal(
                await ValueAsync<string>("byId('measure').selectedOptions[0].text"),
                (await TextsAsync("#statistics th"))[1]
            );
        });
    }

    [Fact]
    public async Task ThePixelsValueStaysInSightAndFollowsTheFlicker()
    {
        await SweepAsync("");
        await BrowseAsync(1280, async () =>
        {
            await Page.SetViewportAsync(new() { Width = 1280, Height = 560 });
            await Page.ClickAsync("#panel-result .enlarge");
            await Page.EvaluateExpressionAsync("byId('viewer').scrollIntoView(), byId('viewer').scrollTop = 0");
            await ChangesAsync(() => Page.Mouse.MoveAsync(340, 330), Markup("#pixel"));
            Assert.InRange(await ValueAsync<double>("byId('pixel').getBoundingClientRect().bottom"), 20, 560);
            await ChangesAsync(() => Page.EvaluateExpressionAsync("byId('flicker').click()"), Markup("#pixel"));
        });
    }

    [Fact]
    public async Task OnAPhoneAFingerLeavesTheLevelAlone()
    {
        await SweepAsync("");
        await BrowseAsync(380, async () =>
        {
            await CheckSideBySideAsync();
            await Page.Client.SendAsync("Emulation.setTouchEmulationEnabled", new { enabled = true });
            await Page.EvaluateExpressionAsync("byId('panel-result').scrollIntoView({ block: 'center' })");
            var box = await (await Page.QuerySelectorAsync("#panel-result canvas")).BoundingBoxAsync();
            var (x, y) = (box.X + box.Width / 2, box.Y + box.Height / 2);
            await Page.Touchscreen.TouchStartAsync(x, y);
            for (var step = 1; step < 8; step++)
                await Page.Touchscreen.TouchMoveAsync(x + step, y - 6 * step);
            await Page.Touchscreen.TouchEndAsync();

            Assert.StartsWith("Read ", await TextAsync("#pixel"), StringComparison.Ordinal);
            Assert.Equal("1 0.5", await ValueAsync<string>("`${byId('window').value} ${byId('level').value}`"));
        });
    }

    [Fact]
    public async Task FirefoxDrawsTheImagesAndTheCharts()
    {
        await SweepAsync("");
        await using var browser = await Puppeteer.LaunchAsync(
            new()
            {
                Browser = SupportedBrowser.Firefox,
                ExecutablePath = Peers.Find("firefox-esr", "firefox"),
                ExtraPrefsFirefox = new()
                {
                    ["network.dns.disabled"] = true,
                    ["network.proxy.type"] = 0,
                    ["app.normandy.enabled"] = false,
                    ["nimbus.rollouts.enabled"] = false,
                },
            }
        );
        var page = await browser.NewPageAsync();
        await page.GoToAsync(new Uri(In("out/report.html")).AbsoluteUri);
        await UntilAsync(() => page.EvaluateExpressionAsync<bool>(Painted), "the pictures are painted", 30);
        var first = await page.EvaluateExpressionAsync<string>(Picture("result"));

        const string Greys =
            "new Set(document.querySelector('#panel-result canvas').getContext('2d')"
            + ".getImageData(0, 350, 700, 1).data).size";
        Assert.InRange(await page.EvaluateExpressionAsync<int>(Greys), 10, 256);
        Assert.Equal(
            3,
            await page.EvaluateExpressionAsync<int>("document.querySelectorAll('#figures .leader').length")
        );
        await page.ClickAsync("#table tbody tr:last-child");
        await UntilAsync(
            async () => await page.EvaluateExpressionAsync<string>(Picture("result")) != first,
            "another setting is shown",
            20
        );
    }

    private async Task SweepAsync(string more)
    {
        (await RunAsync($"{Small} -o ~/scan.npy")).Succeeded();
        (
            await RunAsync($"sweep ~/scan.npy --undersample R=2,acs=12 --grid lambda1=1e-4,1e-2,0.3 {more} -o ~/out")
        ).Succeeded();
    }

    private async Task CheckSideBySideAsync()
    {
        var result = await (await Page.QuerySelectorAsync("#panel-result canvas")).BoundingBoxAsync();
        var other = await (await Page.QuerySelectorAsync("#panel-other canvas")).BoundingBoxAsync();
        Assert.Equal(result.Y, other.Y);
        Assert.Equal((double)result.Width, (double)other.Width, 0.1);
        Assert.InRange(other.X - result.X - result.Width, 0, 10);
    }
}
