namespace Pmri.Benchmarks;

/// <summary>
/// This build beside release 0.1, which is built from its commit. The two run in turn, as whole processes.
/// </summary>
internal static class ReleaseBenchmark
{
    private const string Commit = "31d9628";
    private const int Runs = 7;

    public static async Task RunAsync(Bench bench)
    {
        var released = await BuildAsync(bench);
        BartBenchmark.SaveVolume(bench, "volume", 32);
        BartBenchmark.SaveVolume(bench, "pair", 2);
        await bench.PmriAsync("simulate --size 192 --noise 0.01 --trajectory spiral -o spiral.npz");
        Bench.Heading("case | release 0.1, s | today, s | ratio | NMSE between them");
        foreach (var method in "convex paper zero-filled grappa spirit jsense irgn-tgv".Split(' '))
        {
            await CompareAsync(
                bench,
                released,
                $"{(method is "jsense" or "irgn-tgv" ? "pair" : "volume")}.cfl --method {method}",
                new(256, 256)
            );
        }
        await CompareAsync(bench, released, "spiral.npz --undersample R=3", new(192, 192));
    }

    /// <summary>The command that <c>PMRI_RELEASE</c> names, or else a new build.</summary>
    private static async Task<string> BuildAsync(Bench bench)
    {
        if (Environment.GetEnvironmentVariable("PMRI_RELEASE") is { Length: > 0 } built)
            return built;
        await bench.RunAsync("git", ["clone", "--quiet", Bench.Repository, "release"]);
        await bench.RunAsync("git", ["-C", "release", "checkout", "--quiet", Commit]);
        await bench.RunAsync(
            "dotnet",
            ["build", "release/client/Pmri.Cli", "-c", "Release", "--disable-build-servers"]
        );
        return bench.In("release/client/Pmri.Cli/bin/Release/net10.0/pmri");
    }

    private static async Task CompareAsync(Bench bench, string released, string arguments, Shape shape)
    {
        var before = double.MaxValue;
        var now = double.MaxValue;
        for (var run = 0; run < Runs; run++)
        {
            before = Math.Min(
                before,
                (await bench.RunAsync(released, $"recon {arguments} -o before.cfl".Split(' '))).Seconds
            );
            now = Math.Min(now, (await bench.PmriAsync($"recon {arguments} -o now.cfl")).Seconds);
        }

        var difference = Bench.Nmse(bench.LoadCfl("now", shape), bench.LoadCfl("before", shape));
        Bench.Row($"{arguments} | {before:F2} | {now:F2} | {now / before:F2} | {difference:G2}");
    }
}
