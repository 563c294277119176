using PuppeteerSharp;

namespace Pmri.Tests.Support;

/// <summary>A headless browser that can reach no host. The benchmarks share this file.</summary>
internal static class Chromium
{
    private static readonly string[] Quiet =
    [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
        "--host-resolver-rules=\"MAP * ~NOTFOUND\"",
    ];

    public static Task<IBrowser> LaunchAsync(string program, int width) =>
        Puppeteer.LaunchAsync(
            new()
            {
                ExecutablePath = program,
                Args = Environment.IsPrivilegedProcess ? [.. Quiet, "--no-sandbox"] : Quiet,
                DefaultViewport = new() { Width = width, Height = 900 },
            }
        );
}
