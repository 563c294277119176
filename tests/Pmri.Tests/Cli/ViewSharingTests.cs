namespace Pmri.Tests.Cli;

/// <summary>Groups, as a plug-in that joins frames meets them.</summary>
public sealed class ViewSharingTests : WorkspaceTest
{
    private const int Frames = 40;

    private static readonly string Plugin = $"--plugin {Paths.ViewSharingPlugin}";
    private static readonly string Series = $"~/cine.npy {InterleavedSeries.Axes} {Plugin}";
    private static readonly string Shared = $"{Series} --method view-sharing";

    public ViewSharingTests() => NpyArray.SaveKSpace(In("cine.npy"), InterleavedSeries.Frames(Frames));

    [Fact]
    public async Task ThreeOverlappingWindowsGiveWhatNumPyGivesOnTheWholeSeries()
    {
        var outcome = (await RunAsync($"recon {Shared} -o ~/shared.npy")).Succeeded();
        Assert.Contains("assumed: Images along frame are solved together", outcome.Error, StringComparison.Ordinal);
        Assert.Contains("overlapping windows", outcome.Error, StringComparison.Ordinal);
        var error = await Peers.PythonAsync(
            Folder,
            """
            k = np.load('cine.npy')
            full = np.zeros_like(k)
            for t in range(len(k)):
                for s in sorted(range(len(k)), key=lambda s: -abs(s - t)):
                    if abs(s - t) <= 4:
                        full[t] = np.where(k[s] != 0, k[s], full[t])
            coils = np.fft.fftshift(np.fft.ifft2(np.fft.ifftshift(full, (2, 3)), norm='ortho'), (2, 3))
            truth = np.linalg.norm(coils, axis=1)
            print(np.abs(np.load('shared.npy').reshape(truth.shape) - truth).max() / truth.max())
            """
        );
        Assert.InRange(Number(error), 0, 1e-5);
    }

    [Fact]
    public async Task AloneAFrameIsZeroFilledAndItsResultServesEveryValueOfAGroupsParameter()
    {
        var alone = await ReconstructAsync($"{Shared} --joint none");
        Assert.InRange(
            Numbers.Nmse(alone.Values, (await ReconstructAsync($"{Series} --method zero-filled")).Values),
            0,
            1e-12
        );

        var sweep = $"sweep {Shared} --rank none -o ~/out --json";
        Assert.Equal(Frames, (int)(await RunAsync($"{sweep} --joint none --set reach=1")).Json["computed"]!);
        Assert.Equal(0, (int)(await RunAsync($"{sweep} --joint none --set reach=2")).Json["computed"]!);
        Assert.Equal(Frames, (int)(await RunAsync($"{sweep} --set reach=2")).Json["computed"]!);
        Assert.Equal(0, (int)(await RunAsync($"{sweep} --joint frame --set reach=2")).Json["computed"]!);
    }

    [Fact]
    public async Task AChangedFrameIsComputedAgainWithTheWindowsThatHoldItAndNoOthers()
    {
        var sweep = $"sweep {Shared} --rank none -o ~/out --json";
        var frames = InterleavedSeries.Frames(Frames);
        (await RunAsync(sweep)).Succeeded();

        // Turning its phase leaves the scan's scale as it is. The frame is too late to be pooled for calibration.
        frames[^1] = frames[^1].DividedBy(-1);
        NpyArray.SaveKSpace(In("cine.npy"), frames);
        Assert.Equal(14, (int)(await RunAsync(sweep)).Json["computed"]!);
    }

    [Fact]
    public async Task WithheldSamplesPreferSharingAndDeletionLeavesNothing()
    {
        var swept = (
            await RunAsync(
                $"sweep {Series} --grid method=zero-filled,view-sharing "
                    + "--grid joint=none,auto --grid reach=0,3 -o ~/out --json"
            )
        ).Json;
        Assert.Equal((5, "holdout"), ((int)swept["points"]!, (string?)swept["rankedBy"]));
        Assert.Equal(
            ("auto", 3),
            ((string?)swept["best"]!["parameters"]!["joint"], (int)swept["best"]!["parameters"]!["reach"]!)
        );
        var rows = ReadTable("out/results.csv");
        Assert.Equal(5 * Frames, rows.Count(row => row["status"] == "ok"));

        (await RunAsync($"sweep --spec ~/out/sweep.yaml -o ~/again")).Succeeded();
        Assert.Equal(File.ReadAllBytes(In("out/best.nii.gz")), File.ReadAllBytes(In("again/best.nii.gz")));
        (await RunAsync($"jobs delete {swept["job"]} --dir ~/out")).Succeeded();
        Assert.DoesNotContain(FilesIn("out/store"), file =>
            file.StartsWith("results/", StringComparison.Ordinal)
            || file.StartsWith("kspace/", StringComparison.Ordinal)
        );
    }

    [Fact]
    public async Task ASearchScreensWholeSeriesSoThatItsResultsServeTheWholeScan()
    {
        await Peers.PythonAsync(
            Folder,
            "k = np.load('cine.npy')[:6]; np.save('stack.npy', np.stack([k * (1 + s) for s in range(5)], 1))"
        );
        var scan = $"~/stack.npy --axes frame,slice,coil,read,phase {Plugin} --method view-sharing -o ~/out --json";
        var found = (await RunAsync($"sweep {scan} --search reach=0,1,3 --budget 3")).Json;
        Assert.Equal(["6", "30"], ReadTable("out/trials.csv").Select(row => row["slices"]).Distinct().OrderBy(Number));
        var again = (await RunAsync($"sweep {scan} --set reach={found["best"]!["parameters"]!["reach"]}")).Json;
        Assert.Equal((0, 30), ((int)again["computed"]!, (int)again["reused"]!));
    }

    [Theory]
    [InlineData("--axes repetition,coil,read,phase")]
    [InlineData("--axes slice,coil,read,phase")]
    public async Task OnlyASeriesIsJoinedUnasked(string axes)
    {
        var outcome = (
            await RunAsync($"recon ~/cine.npy {axes} {Plugin} --method view-sharing -o ~/a.npy")
        ).Succeeded();
        Assert.DoesNotContain("are solved together", outcome.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--axes echo,coil,read,phase --method view-sharing --joint frame", "Its axes are echo")]
    [InlineData("--axes frame,coil,read,phase --method view-sharing --joint echo", "any of frame")]
    [InlineData("--axes frame,coil,read,phase --method paper --joint frame", "solves each image alone")]
    public async Task WhatCannotBeJoinedIsRefused(string options, string cause) =>
        (await RunAsync($"recon ~/cine.npy {Plugin} {options} -o ~/a.npy")).Refused(2, cause);
}
