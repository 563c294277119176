using Pmri.Formats;
using Pmri.Reconstruction.Metrics;

namespace Pmri.Tests.Cli;

/// <summary>
/// Image quality on real scans. BART's figures are the best of 16 settings for each case; see docs/quality.md.
/// </summary>
public sealed class RealScanTests : WorkspaceTest
{
    private const string Spiral = "--variable data --trajectory k --size 260x360 --undersample R=3";

    public static TheoryData<string, double> NoiseCases =>
        [
            .. "kdata_8ch MPRAGE_multi_channel img_brain_4ch brain_alias_8ch"
                .Split(' ')
                .SelectMany(name => new[] { (name, 0), (name, 0.01), (name, 0.03) }),
        ];

    [Fact]
    public async Task TheDefaultsBeatTunedBartOnNineCases()
    {
        var ratios = new List<double>();
        foreach (
            var (name, factor, bart) in new[]
            {
                ("kdata_8ch", 4, 0.001346),
                ("kdata_8ch", 8, 0.003152),
                ("kdata_8ch", 12, 0.006120),
                ("kdata_8ch", 16, 0.008214),
                ("MPRAGE_multi_channel", 4, 0.002076),
                ("MPRAGE_multi_channel", 6, 0.004318),
                ("MPRAGE_multi_channel", 8, 0.007428),
                ("img_brain_4ch", 4, 0.002872),
                ("brain_alias_8ch", 4, 0.003979),
            }
        )
        {
            var (slice, centreLines) = Brain(name);
            NpyArray.SaveKSpace(In("full.npy"), slice);
            ratios.Add(
                Numbers.Nmse(
                    (
                        await ReconstructAsync(Invariant($"~/full.npy --undersample R={factor},acs={centreLines}"))
                    ).Values,
                    ZeroFilled.Image(slice)
                ) / bart
            );
        }

        Assert.All(ratios, ratio => Assert.InRange(ratio, 0, 1.02));
        Assert.InRange(Math.Exp(ratios.Average(Math.Log)), 0, 0.9);
    }

    [Theory]
    [InlineData("zero-filled", 0.00687, 0.00689)]
    [InlineData("paper", 0, 0.0040)]
    [InlineData("grappa", 0, 0.6 * 0.00688)]
    [InlineData("spirit", 0, 0.6 * 0.00688)]
    [InlineData("jsense", 0, 0.6 * 0.00688)]
    [InlineData("irgn-tgv", 0, 0.6 * 0.00688)]
    public async Task EachMethodMeetsItsBarOnTheEightCoilBrain(string method, double least, double most) =>
        Assert.InRange(await NmseAsync($"--method {method} --undersample R=4,acs=36", "kdata_8ch.mat"), least, most);

    [Theory]
    [InlineData("--weights w --method zero-filled", 0.092, 0.094)]
    [InlineData("--weights w", 0, 0.0172)]
    [InlineData("", 0, 0.0172)]
    [InlineData("--weights w --method paper --set wavelet=daubechies", 0, 0.03)]
    public async Task TheSpiralAtTwentyOfSixtyInterleaves(string options, double least, double most) =>
        Assert.InRange(await NmseAsync($"{Spiral} {options}", "spiral.mat"), least, most);

    [Fact]
    public async Task TheRadialHeartHasFarFewerStreaksThanGridding()
    {
        var path = Paths.RealScan("radial_cardiac_25_projections.mat");
        async Task<double> Streaks(string method)
        {
            var image = (await ReconstructAsync($"--trajectory k --method {method}", path)).Values;
            return image.Where((_, i) => i % 256 >= 200).Sum(value => (double)value * value)
                / image.Sum(value => (double)value * value);
        }

        Assert.InRange(await Streaks("convex") / await Streaks("zero-filled"), 0, 0.33);
    }

    [Theory]
    [InlineData("kdata_8ch.mat", "", "mat('full_kspace_data')")]
    [InlineData("MPRAGE_multi_channel.mat", "--variable kData", "mat('kData')")]
    [InlineData("img_brain_4ch.mat", "--domain image", "centred(np.fft.fft2, mat('img'))")]
    [InlineData("brain_alias_8ch.mat", "", "mat('DATA')")]
    [InlineData("t2brainRawdata.mat", "--axes phase,read,coil", "mat('rawdata').swapaxes(1, 2)")]
    [InlineData("raw_data.mat", "", "h5py.File(path)['raw'][:, 0].view('c16').swapaxes(1, 2)")]
    [InlineData("cartesian_ksp.npy", "", "np.load(path)")]
    [InlineData(
        "fieldMap_30_2.h5",
        "",
        "np.stack(h5py.File(path)['dataset/data']['data']).view('c8').reshape(64, 2, 20, 128).transpose(1, 2, 3, 0)"
    )]
    public async Task ZeroFilledMatchesNumPy(string file, string options, string kspace)
    {
        await Peers.PythonAsync(
            Folder,
            $"""
            path = sys.argv[1]
            mat = lambda name: np.moveaxis(scipy.io.loadmat(path)[name], 2, 0)
            def centred(transform, a):
                return np.fft.fftshift(transform(np.fft.ifftshift(a, (-2, -1)), norm='ortho'), (-2, -1))
            image = np.sqrt((abs(centred(np.fft.ifft2, {kspace})) ** 2).sum(-3))
            np.save('truth.npy', np.ascontiguousarray(image[:, 32:96] if image.ndim == 3 else image, 'f4'))
            """,
            Paths.RealScan(file)
        );
        Assert.InRange(
            Numbers.Nmse(
                (await ReconstructAsync($"{options} --method zero-filled", Paths.RealScan(file))).Values,
                NpyArray.Load(In("truth.npy")).Values
            ),
            0,
            1e-11
        );
    }

    /// <summary>
    /// The scans are undersampled beforehand, so the command never sees a reference. Errors are against the scan
    /// without added noise.
    /// </summary>
    [Theory]
    [MemberData(nameof(NoiseCases))]
    public async Task WeightsChosenWithoutAReferenceAreNearTheBest(string name, double noise)
    {
        var (slice, centreLines) = Brain(name);
        var truth = ZeroFilled.Image(slice);
        SimulatedScan.AddNoise(slice, noise * truth.Order().ElementAt((int)(0.99 * truth.Length)), 11);
        var acquired = slice.Undersample(new(4, centreLines));
        NpyArray.SaveKSpace(In("scan.npy"), acquired);

        (await RunAsync("sweep ~/scan.npy --grid lambda1=3e-5..3e-3/5 --format npy -o ~/out")).Succeeded();
        using var reconstructor = new SliceReconstructor(acquired);
        double Error(params KeyValuePair<string, string>[] values) =>
            Numbers.Nmse(reconstructor.Reconstruct(new(values), Cancellation).Magnitudes, truth);
        var trueBest = ReadTable("out/results.csv").Min(row => Error(KeyValuePair.Create("lambda1", row["lambda1"])));
        Assert.InRange(Numbers.Nmse(NpyArray.Load(In("out/best.npy")).Values, truth) / trueBest, 0.999, 1.15);
        if (noise > 0)
        {
            Assert.InRange(
                Numbers.Nmse((await ReconstructAsync("~/scan.npy --auto")).Values, truth) / Error(),
                0,
                0.999
            );
        }
    }

    private static (KSpaceSlice Slice, int CentreLines) Brain(string name)
    {
        using var scan = Scan.Open(
            Paths.RealScan(name + ".mat"),
            new() { Variable = name[0] == 'M' ? "kData" : null, Domain = name[0] == 'i' ? "image" : null }
        );
        var slice = scan.Read(0);
        return name == "brain_alias_8ch"
            ? (KSpaceSlice.FromGrid(slice.Samples, 8, 320, 168), 24)
            : (slice, name == "kdata_8ch" ? 36 : 32);
    }

    private async Task<double> NmseAsync(string options, string file) =>
        (double)(await RunAsync($"recon {options} -o ~/image.npy --json", Paths.RealScan(file))).Json["nmse"]!;
}
