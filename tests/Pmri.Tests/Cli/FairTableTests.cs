namespace Pmri.Tests.Cli;

/// <summary>What keeps a sweep's tables from flattering any method.</summary>
public sealed class FairTableTests : WorkspaceTest
{
    private const string Noisy = "simulate --size 64 --coils 6 --noise 0.03";
    private const string Mask = "--undersample R=2,acs=16";

    [Theory]
    [InlineData("nmseInside", 1)]
    [InlineData("ssim", -1)]
    [InlineData("psnrInside", -1)]
    public async Task AnyMeasureRanksAGridAndASearch(string measure, int sign)
    {
        (await RunAsync($"{Noisy} -o ~/scan.npy")).Succeeded();
        foreach (var points in new[] { "--grid lambda1=1e-5..1e-1/5", "--search lambda1=1e-5..1e-1 --budget 8" })
        {
            var run = await RunAsync($"sweep ~/scan.npy {Mask} {points} --measure {measure} -o ~/out --json");
            var best = ReadTable("out/volumes.csv").MinBy(row => sign * Number(row[measure]))!;

            Assert.Equal("true", best["best"]);
            Assert.Equal(measure, (string)run.Succeeded().Json["rankedBy"]!);
            Assert.Contains($"measure: {measure}", File.ReadAllText(In("out/sweep.yaml")), StringComparison.Ordinal);
            if (File.Exists(In("out/trials.csv")))
                Assert.Equal(Number(best[measure]), Number(ReadTable("out/trials.csv")[^1]["best"]), 1e-5);
        }
    }

    [Fact]
    public async Task AWinnerThatOnlyKeepsTheBackgroundsNoiseIsNamed()
    {
        (await RunAsync($"{Noisy} -o ~/scan.npy")).Succeeded();
        (await RunAsync("recon ~/scan.npy --method zero-filled -o ~/truth.npy")).Succeeded();

        // Exact in the object, and black outside it.
        const string Masked = """
            from scipy.ndimage import binary_dilation, binary_fill_holes
            truth = np.load('truth.npy')
            np.save('masked.npy', truth * binary_dilation(binary_fill_holes(truth > 0.15 * truth.max()), iterations=4))
            """;
        await Peers.PythonAsync(Folder, Masked);
        var run = await RunAsync($"sweep ~/scan.npy {Mask} --compare masked=~/masked.npy -o ~/out");

        Assert.Contains(
            "NMSE favours setting 0 (convex), and NMSE inside favours masked",
            run.Succeeded().Error,
            StringComparison.Ordinal
        );
        Assert.Contains("Inside the object: NMSE", run.Out, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(1 / 1.12, "", false)]
    [InlineData(1 / 1.12, "--rescale all", true)]
    [InlineData(50, "", true)]
    [InlineData(50, "--rescale none", false)]
    public async Task ImagesAreAllRescaledOrNoneIs(double gain, string option, bool isFitted)
    {
        (await RunAsync($"{Noisy} -o ~/scan.npy")).Succeeded();
        (await RunAsync("recon ~/scan.npy --method zero-filled -o ~/truth.npy")).Succeeded();
        (await RunAsync($"recon ~/scan.npy {Mask} --set lambda1=0.1 -o ~/ours.npy")).Succeeded();
        var script = Invariant($"np.save('theirs.npy', np.load('ours.npy') * np.float32({gain}))");
        await Peers.PythonAsync(Folder, script);
        (
            await RunAsync($"sweep ~/scan.npy {Mask} --set lambda1=0.1 --compare other=~/theirs.npy {option} -o ~/out")
        ).Succeeded();

        const string Check = """
            import csv
            truth = np.load('truth.npy').astype(float)
            for name, row in zip(('ours', 'theirs'), csv.DictReader(open('out/volumes.csv')), strict=True):
                image = np.load(name + '.npy').astype(float)
                image *= (image * truth).sum() / (image ** 2).sum() if sys.argv[1] == 'True' else 1
                assert abs(((image - truth) ** 2).sum() / (truth ** 2).sum() / float(row['nmse']) - 1) < 1e-4, name
            """;
        await Peers.PythonAsync(Folder, Check, isFitted.ToString());
    }

    [Theory]
    [InlineData("--grid lambda1=1e-5,1e-3,1e-1")]
    [InlineData("--search lambda1=1e-5..1e-1 --budget 10")]
    public async Task SettingsAreChosenOnSomeScansAndScoredOnTheOthers(string points)
    {
        foreach (var (name, noise) in new[] { ("clean", "0.0005"), ("loud1", "0.05"), ("loud2", "0.06") })
            (await RunAsync($"simulate --size 48 --coils 6 --noise {noise} -o ~/{name}.npy")).Succeeded();
        var sweep = $"sweep ~/loud1.npy ~/clean.npy ~/loud2.npy --undersample R=3,acs=12 {points} -o ~/out";
        var run = (await RunAsync($"{sweep} --tune-on cl* --json")).Succeeded();
        var rows = ReadTable("out/volumes.csv").ToLookup(row => row["role"]);
        var chosen = rows["tuning"].MinBy(row => Number(row["nmse"]))!;
        var scored = rows["scored"]
            .GroupBy(row => row["point"])
            .ToDictionary(own => own.Key, own => own.Average(row => Number(row["nmse"])));

        Assert.Equal(("clean", "true"), (chosen["dataset"], chosen["best"]));
        Assert.NotEqual(scored.MinBy(own => own.Value).Key, chosen["point"]);
        Assert.Equal(scored[chosen["point"]], (double)run.Json["best"]!["nmse"]!, 1e-6);
        Assert.Equal("2", ReadTable("out/summary.csv")[0]["n"]);
        Assert.Contains("chosen on clean", File.ReadAllText(In("out/summary.tex")), StringComparison.Ordinal);
        (await RunAsync($"{sweep} --tune-on 3")).Refused(2, "leaves none to score on");
        (await RunAsync($"{sweep} --tune-on knee")).Refused(2, "names no scan by 'knee'");
    }

    [Fact]
    public async Task AWrongResultIsMarkedInEveryTableWithAdviceThatWorksAndTheLatexCompiles()
    {
        (await RunAsync($"{Noisy} -o ~/scan.npy")).Succeeded();
        await File.WriteAllTextAsync(
            In("spec.yaml"),
            "datasets: [{path: scan.npy, name: 'a_b & #1 {%}^~'}]\n"
                + "points: [{method: convex}, {method: sense, crop: 0.9999}, {method: sense, crop: 1}]",
            Cancellation
        );
        var run = (await RunAsync($"sweep --spec ~/spec.yaml {Mask} -o ~/out")).Succeeded();

        Assert.Contains("set crop=0", run.Error, StringComparison.Ordinal);
        Assert.Contains("probably wrong in a_b", run.Out, StringComparison.Ordinal);
        Assert.Equal(
            ["plausible", "probably wrong", "probably wrong"],
            ReadTable("out/volumes.csv").Select(row => row["verdict"])
        );
        Assert.All(ReadTable("out/summary.csv"), row =>
            Assert.Equal(row["method"] == "sense", row["probablyWrongIn"] != "")
        );
        Assert.Contains("probably wrong", File.ReadAllText(In("out/curves.svg")), StringComparison.Ordinal);
        Assert.Contains(@"{sense}$^\dagger$", File.ReadAllText(In("out/summary.tex")), StringComparison.Ordinal);
        var cured = await RunAsync($"recon ~/scan.npy {Mask} --method sense --set crop=0 -o ~/i.npy --json");
        Assert.Equal("plausible", (string)cured.Json["verdict"]!);

        await File.WriteAllTextAsync(
            In("paper.tex"),
            @"\documentclass{article}\begin{document}\input{out/summary.tex}\end{document}",
            Cancellation
        );
        await Peers.RunAsync(Folder, "pdflatex -halt-on-error -no-shell-escape paper.tex");
        Assert.True(File.Exists(In("paper.pdf")));
    }

    [Theory]
    [InlineData("--measure nmse", "no ground truth")]
    [InlineData($"{Mask} --measure SSIM", "it takes nmse, psnr, ssim")]
    [InlineData($"{Mask} --measure ssim --rank holdout", "contradicts")]
    [InlineData($"{Mask} --measure nmseChange", "a series")]
    [InlineData($"{Mask} --rescale yes", "auto, all or none")]
    public async Task WhatCannotBeScoredIsRefused(string options, string cause)
    {
        (await RunAsync($"{Noisy} -o ~/scan.npy")).Succeeded();
        (await RunAsync($"sweep ~/scan.npy {options} -o ~/out")).Refused(2, cause);
    }
}
