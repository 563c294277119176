using PuppeteerSharp;

namespace Pmri.Tests.Cli;

/// <summary>Drives the report in headless Chromium.</summary>
public sealed class ReportTests : WorkspaceTest
{
    private const string Picture =
        "[...document.querySelectorAll('#panels canvas')].map(canvas => canvas.toDataURL()).join()";
    private const string Painted =
        "[...document.querySelectorAll('canvas')].every(canvas => canvas.dataset.shown && "
        + "canvas.dataset.shown === canvas.dataset.wanted)";

    [Fact]
    public async Task TheDemoEndsAtAReportWhoseControlsChangeThePicture()
    {
        Assert.EndsWith(
            "report.html",
            (await RunAsync("demo -o ~/out")).Succeeded().Out.Trim(),
            StringComparison.Ordinal
        );
        Assert.True(File.Exists(In("out/comparison.png")));
        Assert.False(Directory.Exists(In("out/store")));
        await BrowseAsync(async page =>
        {
            foreach (
                var (control, value) in new[]
                {
                    ("slice", "0"),
                    ("point", "30"),
                    ("window", "0.5"),
                    ("zoom", "3"),
                    ("gain", "20"),
                }
            )
            {
                await ChangesAsync(page, Picture, () =>
                    page.EvaluateFunctionAsync(
                        "(id, value) => Object.assign(document.getElementById(id), "
                            + "{ value }).dispatchEvent(new Event('input'))",
                        control,
                        value
                    )
                );
            }
            await ChangesAsync(page, Picture, () => page.ClickAsync("svg .cell"));
            await ChangesAsync(page, Picture, () => page.ClickAsync("#table tbody tr:nth-child(3)"));
            await ChangesAsync(page, "document.getElementById('figures').textContent", () =>
                page.SelectAsync("#measure", "ssim")
            );

            await page.ClickAsync("#table th:nth-child(3) button");
            await page.ClickAsync("#table th:nth-child(3) button");
            var column = await page.EvaluateExpressionAsync<double[]>(
                "[...document.querySelectorAll('#table td:nth-child(3)')].map(cell => Number(cell.textContent))"
            );
            Assert.Equal(column.OrderDescending(), column);
            Assert.Equal(0.01, column[0]);

            await page.SetViewportAsync(new() { Width = 380, Height = 800 });
            Assert.InRange(await page.EvaluateExpressionAsync<int>("document.documentElement.scrollWidth"), 0, 380);
        });
    }

    [Fact]
    public async Task MethodsAreTabulatedByAccelerationAndAHostileNameStaysText()
    {
        const string Name = "</script><script>window.pwned=1</script><img src=x onerror=window.pwned=1>/*DATA*/";
        (await RunAsync("simulate --size 48 --coils 4 --noise 0.01 -o ~/scan.npy")).Succeeded();
        await File.WriteAllTextAsync(In("spec.yaml"), $"datasets: [{{path: scan.npy, name: '{Name}'}}]", Cancellation);
        (
            await RunAsync(
                "sweep --spec ~/spec.yaml --grid method=convex,grappa,zero-filled --grid R=2,3 --set acs=12 -o ~/out"
            )
        ).Succeeded();
        var expected = ReadTable("out/results.csv")
            .OrderBy(row => row["R"])
            .ThenBy(row => row["method"], StringComparer.Ordinal)
            .Select(row => Number(row["nmse"]));
        await BrowseAsync(async page =>
        {
            Assert.Equal(Name, await page.EvaluateExpressionAsync<string>("document.querySelector('h1').textContent"));
            Assert.True(
                await page.EvaluateExpressionAsync<bool>("window.pwned === undefined && !document.querySelector('img')")
            );
            var cells = await page.EvaluateExpressionAsync<double[]>(
                "[...document.querySelectorAll('#method-tables tbody td')].map(cell => Number(cell.textContent))"
            );
            Assert.Equal(12, cells.Length);
            Assert.All(expected.Zip(cells), pair => Assert.Equal(1, pair.Second / pair.First, 0.01));
            await ChangesAsync(page, Picture.Replace("#panels", "#gallery", StringComparison.Ordinal), () =>
                page.SelectAsync("#acceleration", "3")
            );
        });
    }

    [Fact]
    public async Task TenThousandResultsMakeASmallPage()
    {
        (
            await RunAsync(
                "sweep %/c.npy --undersample R=2,acs=2 --method paper --set maxIterations=2 --grid "
                    + "lambda1=1e-5..1/100 --grid lambda2=1e-3..1/100 -o ~/out"
            )
        ).Succeeded();
        Assert.InRange(new FileInfo(In("out/report.html")).Length, 0, 5_000_000);
        await BrowseAsync(async page =>
        {
            Assert.EndsWith(
                "of 10,000",
                await page.EvaluateExpressionAsync<string>("document.getElementById('page').textContent"),
                StringComparison.Ordinal
            );
            Assert.InRange(await page.EvaluateExpressionAsync<int>("document.querySelectorAll('*').length"), 0, 8000);
            Assert.Contains(
                "did not converge",
                await page.EvaluateExpressionAsync<string>("document.getElementById('warnings').textContent"),
                StringComparison.Ordinal
            );
        });
    }

    private static async Task ChangesAsync(IPage page, string expression, Func<Task> act)
    {
        var before = await page.EvaluateExpressionAsync<string>(expression);
        await act();
        await UntilAsync(
            async () =>
                await page.EvaluateExpressionAsync<bool>(Painted)
                && await page.EvaluateExpressionAsync<string>(expression) != before,
            "the page changes",
            20
        );
    }

    private async Task BrowseAsync(Func<IPage, Task> check)
    {
        string[] quiet =
        [
            "--disable-gpu",
            "--disable-quic",
            "--disable-background-networking",
            "--disable-component-update",
            "--host-resolver-rules=\"MAP * ~NOTFOUND\"",
        ];
        await using var browser = await Puppeteer.LaunchAsync(
            new()
            {
                ExecutablePath = Peers.Find("chromium", "chromium-browser", "google-chrome"),
                Args = Environment.IsPrivilegedProcess ? [.. quiet, "--no-sandbox"] : quiet,
                DefaultViewport = new() { Width = 1280, Height = 900 },
            }
        );
        await using var page = await browser.NewPageAsync();
        var address = new Uri(In("out/report.html")).AbsoluteUri;
        var trouble = new System.Collections.Concurrent.ConcurrentQueue<string>();
        page.Console += (_, entry) => trouble.Enqueue(entry.Message.Text);
        page.PageError += (_, error) => trouble.Enqueue(error.Message);
        page.Request += (_, request) =>
        {
            if (request.Request.Url != address && !request.Request.Url.StartsWith("data:", StringComparison.Ordinal))
                trouble.Enqueue(request.Request.Url);
        };
        await page.GoToAsync(address);
        await UntilAsync(
            async () => !trouble.IsEmpty || await page.EvaluateExpressionAsync<bool>(Painted),
            "the pictures are painted",
            30
        );
        Assert.Empty(trouble);
        await check(page);
        Assert.Empty(trouble);
    }
}
