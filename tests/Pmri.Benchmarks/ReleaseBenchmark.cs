namespace Pmri.Benchmarks;

/// <summary>
/// This build beside the last release, which is built from its commit. The two run in turn, as whole processes.
/// </summary>
internal static class ReleaseBenchmark
{
    private const string Commit = "0f4736e";
    private const int Runs = 7;

    public static async Task RunAsync(Bench bench)
    {
        var released = await BuildAsync(bench);
        Volume.Brain(32).Save(bench);
        Volume.Brain(2).Save(bench);
        await bench.PmriAsync("simulate --size 192 --noise 0.01 --trajectory spiral -o spiral.npz");
        Bench.Heading("case | release, s | today, s | ratio | NMSE between them");
        foreach (var method in "convex adaptive sense paper zero-filled grappa spirit jsense irgn-tgv".Split(' '))
        {
            await CompareAsync(
                bench,
                released,
                $"{(method is "convex" or "zero-filled" ? "brain32" : "brain2")}.cfl --method {method}",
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
        var (before, now) = await InTurnAsync(bench, released, arguments);
        var difference = Bench.Nmse(bench.LoadCfl("now", shape), bench.LoadCfl("before", shape));
        Bench.Row(
            $"{arguments} | {before.Seconds:F2} | {now.Seconds:F2} | {now.Seconds / before.Seconds:F2} | "
                + $"{difference:G2}"
        );
    }

    /// <summary>The fastest run of each. They leave <c>before.cfl</c> and <c>now.cfl</c>.</summary>
    private static async Task<(Timing Before, Timing Now)> InTurnAsync(Bench bench, string released, string arguments)
    {
        List<Timing> before = [];
        List<Timing> now = [];
        for (var run = 0; run < Runs; run++)
        {
            before.Add(await bench.RunAsync(released, $"recon {arguments} -o before.cfl".Split(' ')));
            now.Add(await bench.PmriAsync($"recon {arguments} -o now.cfl"));
        }

        return (before.MinBy(timing => timing.Seconds)!, now.MinBy(timing => timing.Seconds)!);
    }
}
