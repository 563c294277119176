using System.Text.Json.Nodes;

namespace Pmri.Tests.Cli;

/// <summary>An image that is probably wrong is called so, wherever the user looks.</summary>
public sealed class VerdictTests : WorkspaceTest
{
    private static readonly SimulatedScan Head = new(new(64, 64), Coils: 6, Slices: 3, Noise: 0.002);

    [Fact]
    public async Task OneAliasedSliceIsNamedOnStandardErrorAndInTheJsonAndTheSidecar()
    {
        NpyArray.SaveKSpace(
            In("scan.npy"),
            Head.Slice(0).Undersample(new(2, 12)),
            Head.Slice(1).Undersample(new(2, 0)),
            Head.Slice(2).Undersample(new(2, 12))
        );
        var outcome = await RunAsync("recon ~/scan.npy -o ~/out.npy --json");
        var sidecar = JsonNode.Parse(await File.ReadAllTextAsync(In("out.json"), Cancellation))!;
        foreach (var record in new[] { outcome.Json, sidecar })
        {
            Assert.Equal("probably wrong", (string?)record["verdict"]);
            var doubt = (string)Assert.Single(record["doubts"]!.AsArray())!;
            Assert.Matches("probably wrong in slice 1: .*aliased.*--calibration", doubt);
            Assert.Contains($"warning: {doubt}", outcome.Error, StringComparison.Ordinal);
        }
    }

    [Theory]
    [InlineData("--undersample R=2,acs=12", "")]
    [InlineData("--undersample R=2,acs=0 --method zero-filled", "")]
    [InlineData("--undersample R=2,acs=0", "no calibration region (ACS)")]
    [InlineData("--undersample R=16,acs=8", "too narrow")]
    [InlineData("--undersample R=2,acs=12 --set lambda1=3", "does not fit the acquired samples")]
    public async Task AStrictRunWritesOnlyAPlausibleImage(string options, string cause)
    {
        NpyArray.SaveKSpace(In("scan.npy"), Head.Slice(1));
        var outcome = await RunAsync($"recon ~/scan.npy {options} --strict -o ~/out.npy");
        Assert.Contains(cause, outcome.Error, StringComparison.Ordinal);
        Assert.Equal(cause.Length == 0 ? 0 : 1, outcome.ExitCode);
        Assert.Equal(cause.Length == 0, File.Exists(In("out.npy")));
    }

    [Fact]
    public async Task OneCoilIsSaidNotToUnfold()
    {
        NpyArray.SaveKSpace(In("scan.npy"), new SimulatedScan(new(64, 64), Coils: 1).Slice(0));
        Assert.Contains(
            "1 coil cannot unfold",
            (await RunAsync("recon ~/scan.npy --undersample R=4,acs=8 -o ~/out.npy")).Error,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task AReferenceScanFromOtherCoilsIsDoubted()
    {
        var slice = Head.Slice(1);
        NpyArray.SaveKSpace(In("scan.npy"), slice.Undersample(new(2, 0)));
        NpyArray.SaveKSpace(In("right.npy"), slice);
        NpyArray.SaveKSpace(
            In("wrong.npy"),
            new KSpaceSlice(6, slice.Sampling, [.. slice.Samples.Chunk(64 * 64).Reverse().SelectMany(coil => coil)])
        );
        (await RunAsync("recon ~/scan.npy --calibration ~/right.npy --strict -o ~/out.npy")).Succeeded();
        Assert.Contains(
            "Check that the reference scan",
            (await RunAsync("recon ~/scan.npy --calibration ~/wrong.npy -o ~/out.npy")).Error,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task AStrictSweepWritesItsTablesAndReportAndNoVolume()
    {
        NpyArray.SaveKSpace(In("scan.npy"), Head.Slice(1));
        var outcome = await RunAsync(
            "sweep ~/scan.npy --undersample R=3,acs=0 --grid lambda1=1e-4,1e-3 --strict -o ~/out"
        );
        Assert.Equal(1, outcome.ExitCode);
        Assert.Empty(Directory.GetFiles(In("out"), "best*"));
        Assert.All(ReadTable("out/results.csv"), row =>
            Assert.StartsWith("Probably wrong", row["message"], StringComparison.Ordinal)
        );
        Assert.Contains(
            "The image is probably wrong",
            await File.ReadAllTextAsync(In("out/report.html"), Cancellation),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task ThePreviewShowsKSpaceSamplingAndImage()
    {
        NpyArray.SaveKSpace(In("scan.npy"), Head.Slice(1).Undersample(new(4, 0)));
        (await RunAsync("info ~/scan.npy --preview ~/look.png")).Succeeded();
        Assert.Equal(
            "True True True",
            await Peers.PythonAsync(
                Folder,
                """
                import PIL.Image
                kspace, sampling, image = np.hsplit(np.array(PIL.Image.open('look.png')), 3)
                k = np.load('scan.npy')[0]
                truth = np.sqrt((abs(np.fft.fftshift(np.fft.ifft2(k), (1, 2))) ** 2).sum(0))
                likeness = np.corrcoef(image.ravel(), truth.ravel())[0, 1]
                print(kspace[32, 32] == kspace.max(), ((sampling > 0) == (k[0] != 0)).all(), likeness > 0.99)
                """
            )
        );
    }
}
