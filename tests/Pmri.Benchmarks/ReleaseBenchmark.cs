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
        Volume.Brain(32).Save(bench);
        Volume.Brain(2).Save(bench);
        await bench.PmriAsync("simulate --size 192 --noise 0.01 --trajectory spiral -o spiral.npz");
        Bench.Heading("case | release 0.1, s | today, s | ratio | NMSE between them");
        foreach (var method in "convex paper zero-filled grappa spirit jsense irgn-tgv".Split(' '))
        {
            await CompareAsync(
                bench,
                released,
                $"{(method is "jsense" or "irgn-tgv" ? "brain2" : "brain32")}.cfl --method {method}",
                new(256, 256)
            );
        }
        await CompareAsync(bench, released, "spiral.npz --undersample R=3", new(192, 192));
    }

    /// <summary>
    /// The default method on few and many coils, at full width and as on a processor without AVX-512.
    /// </summary>
    public static async Task SpeedAsync(Bench bench)
    {
        var released = await BuildAsync(bench);
        Bench.Heading(
            "slices | each | AVX-512 | release 0.1, s | today, s | speed-up | NMSE / 0.1's | release 0.1, MB "
                + "| today, MB"
        );
        Volume[] volumes =
        [
            Volume.Brain(1),
            Volume.Brain(32),
            Volume.Phantom(8, 16),
            Volume.Phantom(4, 32),
            Volume.Knee,
        ];
        foreach (var volume in volumes)
        {
            var reference = volume.Save(bench);
            var like = volume.Full(0);
            foreach (var isWide in (bool[])[true, false])
            {
                var (before, now) = await InTurnAsync(
                    bench,
                    released,
                    volume.File,
                    volume == Volume.Knee ? 3 : Runs,
                    isWide
                );
                var errors = Error("now") / Error("before");
                var label = Invariant($"{volume.Slices} | {like.Shape}×{like.Coils} | {(isWide ? "on" : "off")}");
                var times = Invariant($"{before.Seconds:F2} | {now.Seconds:F2} | {before.Seconds / now.Seconds:F2}");
                Bench.Row(
                    Invariant($"{label} | {times} | {errors:F2} | {before.PeakMegabytes:F0} | {now.PeakMegabytes:F0}")
                );
            }

            double Error(string name) => Bench.Nmse(bench.LoadCfl(name, like.Shape), reference);
        }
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
        var (before, now) = await InTurnAsync(bench, released, arguments, Runs, isWide: true);
        var difference = Bench.Nmse(bench.LoadCfl("now", shape), bench.LoadCfl("before", shape));
        Bench.Row(
            $"{arguments} | {before.Seconds:F2} | {now.Seconds:F2} | {now.Seconds / before.Seconds:F2} | "
                + $"{difference:G2}"
        );
    }

    /// <summary>The fastest run of each. They leave <c>before.cfl</c> and <c>now.cfl</c>.</summary>
    private static async Task<(Timing Before, Timing Now)> InTurnAsync(
        Bench bench,
        string released,
        string arguments,
        int runs,
        bool isWide
    )
    {
        string[] environment = isWide ? [] : ["DOTNET_EnableAVX512=0"];
        List<Timing> before = [];
        List<Timing> now = [];
        for (var run = 0; run < runs; run++)
        {
            before.Add(await bench.RunAsync(released, $"recon {arguments} -o before.cfl".Split(' '), environment));
            now.Add(await bench.PmriAsync($"recon {arguments} -o now.cfl", environment));
        }

        return (before.MinBy(timing => timing.Seconds)!, now.MinBy(timing => timing.Seconds)!);
    }
}
