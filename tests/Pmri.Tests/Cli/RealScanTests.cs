using Pmri.Reconstruction.Metrics;

namespace Pmri.Tests.Cli;

/// <summary>
/// Image quality on real scans. BART's figures are the best of 16 settings for each case; see docs/quality.md.
/// </summary>
public sealed class RealScanTests : WorkspaceTest
{
    private const string Spiral = "--variable data --trajectory k --size 260x360 --undersample R=3";

    private static readonly double[] NoiseLevels = [0.03, 0.01, 0];

    /// <summary>The scans take the levels in turn. The <c>pick</c> benchmark gives every scan every level.</summary>
    public static TheoryData<string, double> NoiseCases =>
        [.. RealCases.Scans.Select((name, index) => (name, NoiseLevels[index % NoiseLevels.Length]))];

    [Theory]
    [InlineData("zero-filled", 0.00687, 0.00689)]
    [InlineData("paper", 0, 0.0040)]
    [InlineData("grappa", 0, 0.6 * 0.00688)]
    [InlineData("spirit", 0, 0.6 * 0.00688)]
    [InlineData("jsense", 0, 0.6 * 0.00688)]
    [InlineData("irgn-tgv", 0, 0.6 * 0.00688)]
    [InlineData("sense", 0, 0.6 * 0.00688)]
    public async Task EachMethodMeetsItsBarOnTheEightCoilBrain(string method, double least, double most) =>
        Assert.InRange(await NmseAsync($"--method {method} --undersample R=4,acs=36", "kdata_8ch.mat"), least, most);

    [Theory]
    [InlineData("--weights w --method zero-filled", 0.092, 0.094)]
    [InlineData("--weights w", 0, 0.0172)]
    [InlineData("", 0, 0.0172)]
    [InlineData("--method adaptive", 0, 0.0129)]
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
        var slice = new RealCases(Paths.RealScan).Full(name);
        var truth = ZeroFilled.Image(slice);
        SimulatedScan.AddNoise(slice, noise * truth.Order().ElementAt((int)(0.99 * truth.Length)), 11);
        var acquired = slice.Undersample(new(4, RealCases.CentreLines(name)));
        NpyArray.SaveKSpace(In("scan.npy"), acquired);

        (await RunAsync("sweep ~/scan.npy --grid lambda1=3e-5..3e-3/5 --format npy -o ~/out")).Succeeded();
        using var reconstructor = new SliceReconstructor(acquired);
        double Error(params KeyValuePair<string, string>[] values) =>
            Numbers.Nmse(reconstructor.Reconstruct(new(values), Cancellation).Magnitudes, truth);
        var trueBest = ReadTable("out/results.csv").Min(row => Error(KeyValuePair.Create("lambda1", row["lambda1"])));
        Assert.InRange(Numbers.Nmse(NpyArray.Load(In("out/best.npy")).Values, truth) / trueBest, 0.999, 1.10);
        if (noise > 0.02)
        {
            Assert.InRange(
                Numbers.Nmse((await ReconstructAsync("~/scan.npy --auto")).Values, truth) / Error(),
                0,
                0.999
            );
        }
    }

    private async Task<double> NmseAsync(string options, string file) =>
        (double)(await RunAsync($"recon {options} -o ~/image.npy --json", Paths.RealScan(file))).Json["nmse"]!;

    [Theory]
    [InlineData("convex")]
    [InlineData("adaptive")]
    [InlineData("sense")]
    [InlineData("grappa")]
    [InlineData("spirit")]
    [InlineData("jsense")]
    [InlineData("irgn-tgv")]
    public async Task ThePhantomsReferenceScanUnfoldsItByEveryMethod(string method)
    {
        var image = await ReconstructAsync(
            $"--method {method} --strict --calibration",
            Paths.RealScan("phantom_r2_16ch_refscan.mat"),
            Paths.RealScan("phantom_r2_16ch.mat")
        );

        // Its alias would lie in the outer columns.
        var outside = image.Values.Where((_, i) => i % 64 is < 14 or > 54).Sum(value => (double)value * value);
        Assert.InRange(outside / image.Values.Sum(value => (double)value * value), 0, 0.01);
    }

    [Theory]
    [InlineData("mprage4", 1, 0.006)]
    [InlineData("folded", 2, 0.002)]
    public async Task SenseHasTheErrorOfBartsEcalibAndPics(string scan, int sets, double lambda)
    {
        var full = new RealCases(Paths.RealScan).Full(scan);
        NpyArray.SaveKSpace(In("k.npy"), full.Undersample(new(4, 24)));
        await Peers.PythonAsync(
            Folder,
            """
            k = np.load('k.npy')[0]
            k.swapaxes(1, 2).tofile('k.cfl')
            open('k.hdr', 'w').write(f'# Dimensions\n{k.shape[1]} {k.shape[2]} 1 {k.shape[0]}\n')
            """
        );
        foreach (
            var command in Invariant(
                    $"ecalib -m{sets} k maps;pics -S -R W:3:0:{lambda} -i 100 k maps x;rss 16 x theirs"
                )
                .Split(';')
        )
            await Peers.RunAsync(Folder, "bart " + command);
        await Peers.PythonAsync(
            Folder,
            Invariant(
                $"np.save('theirs', abs(np.fromfile('theirs.cfl', 'c8')).reshape(-1, {full.Shape.Rows}).T.copy())"
            )
        );

        var truth = ZeroFilled.Image(full);
        var theirs = Numbers.Nmse(NpyArray.Load(In("theirs.npy")).Values, truth);
        const string AsEcalib = "--set window=6 --set signalThreshold=0.001 --set crop=0.8";
        foreach (var maps in new[] { Invariant($"{AsEcalib} --set sets={sets}"), "--maps ~/maps.cfl" })
        {
            var ours = await ReconstructAsync(
                Invariant($"~/k.cfl --method sense --set lambda={lambda} --set wavelet=daubechies {maps}")
            );
            Assert.InRange(Numbers.Nmse(ours.Values, truth) / theirs, 0.9, 1.1);
        }
    }

    /// <summary>
    /// Maps that are cropped lose the frontal lobe here, and an NMSE of 0.25 flatters every other method.
    /// </summary>
    [Fact]
    public async Task SenseAndTheBartExampleSurviveASmallCalibrationRegion()
    {
        const string Mask = "--undersample pattern=poisson,R=8,seed=1";
        var scan = Paths.RealScan("gre_brain_16ch.npy");
        Peers.Find("bart");
        (await RunAsync($"undersample {Mask} -o ~/masked", scan)).Succeeded();
        File.Copy(Path.Combine(Paths.Repository, "examples", "bart-pics"), In("bart-pics"));
        await Peers.RunAsync(Folder, "sh bart-pics masked bart");
        (await RunAsync($"sweep {Mask} --grid method=convex,sense --compare BART=~/bart -o ~/out", scan)).Succeeded();

        var errors = ReadTable("out/volumes.csv").ConvertAll(row => Number(row["nmseInside"]));
        Assert.Equal(3, errors.Count);
        Assert.All(errors, error => Assert.InRange(error / errors[0], 0.5, 2));
    }
}
