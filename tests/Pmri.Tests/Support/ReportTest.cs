using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using PuppeteerSharp;

namespace Pmri.Tests.Support;

/// <summary>Drives <c>out/report.html</c> in a browser, which must log nothing and ask for nothing.</summary>
public abstract class ReportTest : WorkspaceTest
{
    protected const string Painted = "byId('viewer').hidden || byId('panels').ariaBusy === 'false'";

    protected IPage Page { get; private set; } = null!;

    protected static string Picture(string panel) => $"document.querySelector('#panel-{panel} canvas').toDataURL()";

    protected static string Markup(string selector) => $"document.querySelector('{selector}').innerHTML";

    protected Task<T> ValueAsync<T>(string expression) => Page.EvaluateExpressionAsync<T>(expression);

    protected Task<string> TextAsync(string selector) =>
        ValueAsync<string>($"document.querySelector('{selector}').textContent");

    protected Task SlideAsync(string id, string value) =>
        Page.EvaluateFunctionAsync(
            "(id, value) => Object.assign(document.getElementById(id), { value }).dispatchEvent(new Event('input'))",
            id,
            value
        );

    /// <summary>Drags between two places of an element, each given as shares of its size.</summary>
    protected async Task DragAsync(string selector, (decimal X, decimal Y) from, (decimal X, decimal Y) to)
    {
        await Page.HoverAsync(selector);
        var box = await (await Page.QuerySelectorAsync(selector)).BoundingBoxAsync();
        await Page.Mouse.MoveAsync(box.X + from.X * box.Width, box.Y + from.Y * box.Height);
        await Page.Mouse.DownAsync();
        await Page.Mouse.MoveAsync(box.X + to.X * box.Width, box.Y + to.Y * box.Height, new() { Steps = 3 });
        await Page.Mouse.UpAsync();
    }

    /// <summary>Acts, and waits until every one of the expressions has another value.</summary>
    protected async Task ChangesAsync(Func<Task> act, params string[] expressions)
    {
        var before = await Task.WhenAll(expressions.Select(ValueAsync<string>));
        await act();
        foreach (var (expression, old) in expressions.Zip(before))
            await UntilAsync(
                async () => await ValueAsync<bool>(Painted) && await ValueAsync<string>(expression) != old,
                $"{expression} changes",
                20
            );
    }

    /// <summary>Clicks a button, and gives the file that the browser saves.</summary>
    protected async Task<string> SavedAsync(string selector, string name)
    {
        File.Delete(In(name));
        await Page.ClickAsync(selector);
        await UntilAsync(() => Task.FromResult(File.Exists(In(name))), $"{name} is saved", 20);
        return In(name);
    }

    protected Task<string[]> TextsAsync(string selector) =>
        ValueAsync<string[]>($"[...document.querySelectorAll('{selector}')].map(own => own.textContent)");

    protected Task<int> CountAsync(string selector) =>
        ValueAsync<int>($"document.querySelectorAll('{selector}').length");

    protected Task SettleAsync() => UntilAsync(() => ValueAsync<bool>(Painted), "the pictures are painted", 30);

    protected async Task BrowseAsync(int width, Func<Task> check, [CallerMemberName] string test = "")
    {
        await using var browser = await Chromium.LaunchAsync(
            Peers.Find("chromium", "chromium-browser", "google-chrome"),
            width
        );
        Page = await browser.NewPageAsync();
        await Page.Client.SendAsync("Page.setDownloadBehavior", new { behavior = "allow", downloadPath = Folder });
        var address = new Uri(In("out/report.html")).AbsoluteUri;
        var trouble = new ConcurrentQueue<string>();
        Page.Console += (_, entry) => trouble.Enqueue(entry.Message.Text);
        Page.PageError += (_, error) => trouble.Enqueue(error.Message);
        Page.Request += (_, request) =>
        {
            if (request.Request.Url != address && request.Request.Url.Split(':')[0] is not ("data" or "blob"))
                trouble.Enqueue(request.Request.Url);
        };
        await Page.GoToAsync(address);
        await UntilAsync(
            async () => !trouble.IsEmpty || await ValueAsync<bool>(Painted),
            "the pictures are painted",
            30
        );
        Assert.Empty(trouble);
        if (Environment.GetEnvironmentVariable("PMRI_SCREENSHOTS") is { Length: > 0 } folder)
            await Page.ScreenshotAsync(
                Path.Combine(folder, Invariant($"{test}-{width}.png")),
                new() { FullPage = true }
            );

        await check();
        Assert.InRange(await ValueAsync<int>("document.documentElement.scrollWidth"), 0, width);
        Assert.Empty(trouble);
    }
}
