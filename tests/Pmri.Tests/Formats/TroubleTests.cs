using System.Text.Json.Nodes;

namespace Pmri.Tests.Formats;

/// <summary>
/// Small inputs of the kinds that go wrong in practice. Each gives the right image, or names the way to it.
/// </summary>
public sealed class TroubleTests : CaseTest
{
    private const string Plain = " --method zero-filled";
    private const double Exact = 1e-5;

    [Theory]
    [InlineData("averages-with-shifted-lines", "scan.npy --axes average,read,phase,coil", 0.01, "")]
    [InlineData("cartesian-by-trajectory", "scan.h5", 0.01, "placed by the trajectory")]
    [InlineData("cfl-upper-case", "SCAN.CFL" + Plain, Exact, "")]
    [InlineData("dc-in-corner-undersample", "centred.npy --undersample R=3,acs=12", 0.01, "")]
    [InlineData("fastmri-fletcher32", "scan.h5" + Plain, Exact, "")]
    [InlineData(
        "fastmri-prostate",
        "scan.h5 --variable kspace --axes average,slice,coil,read,phase --method grappa",
        Exact,
        ""
    )]
    [InlineData("fastmri-prostate", "scan.h5", 0.02, "")]
    [InlineData("fractional-matrix-size", "scan.h5" + Plain, Exact, "rounded to 8")]
    [InlineData("h5-kspace-coils-first", "scan.h5" + Plain, Exact, "coil,read,phase")]
    [InlineData("h5-latest-growable-last", "scan.h5" + Plain, Exact, "")]
    [InlineData("h5-latest-larger-maxshape", "scan.h5" + Plain, Exact, "")]
    [InlineData("h5-lzf", "scan.h5" + Plain, Exact, "")]
    [InlineData("h5-userblock-1024", "scan.h5" + Plain, Exact, "")]
    [InlineData("hybrid-x-ky-kz", "scan.h5 --variable kspace --axes slice,read,phase,echo,coil" + Plain, Exact, "")]
    [InlineData("kspace-coil-last-h5", "scan.h5 --axes slice,read,phase,coil" + Plain, Exact, "")]
    [InlineData("mask-per-frame", "scan.mat --axes read,phase,coil,slice,frame --mask mask.mat", 0.01, "")]
    [InlineData("mrd-partition-past-matrix", "scan.h5" + Plain, Exact, "1 partition past")]
    [InlineData("mrd-radial-kz-residue", "scan.h5" + Plain, 0.07, "")]
    [InlineData("mrd-separate-from-zero", "scan.h5 --method grappa", 0.11, "numbered on its own")]
    [InlineData("mrd-surface-coil-scan", "scan.h5" + Plain, Exact, "surface-coil")]
    [InlineData("mrd-user-counter", "scan.h5" + Plain, Exact, "user counters")]
    [InlineData("noise-in-another-file", "scan.h5" + Plain, Exact, "whitening is skipped; --noise")]
    [InlineData("opposite-fft-sign", "scan.h5 --fourier-sign positive" + Plain, Exact, "")]
    [InlineData("real-imag-last-axis", "scan.npy" + Plain, Exact, "real and imaginary parts")]
    [InlineData("reference-in-second-encoding", "scan.h5", 0.01, "")]
    [InlineData("reference-scan-own-numbering", "scan.h5", 0.01, "its line 8 is the centre")]
    [InlineData("reference-scan-own-numbering", "scan.h5 --method grappa", 0.1, "")]
    [InlineData("reference-scan-phase", "scan.h5", 0.01, "")]
    [InlineData("reference-scan-phase", "scan.h5 --method spirit", 0.01, "")]
    [InlineData("reference-scan-same", "scan.h5 --method jsense", 0.16, "")]
    [InlineData("reference-scan-same", "scan.h5 --method irgn-tgv", 0.16, "")]
    [InlineData("reversed-echo", "scan.h5" + Plain, Exact, "")]
    [InlineData("time-interleaved", "scan.h5", 0.03, "average of their slice's interleaved")]
    [InlineData("time-interleaved", "scan.h5 --method grappa", 0.2, "average of their slice's interleaved")]
    [InlineData("trajectory-coil-first", "scan.npz --trajectory traj --size 32x32", 0.02, "")]
    [InlineData("trajectory-coil-first", "scan.npz --axes coil,spoke,sample --trajectory flat --size 32x32", 0.02, "")]
    [InlineData("wrong-header-centre", "right-header.h5", 0.01, "")]
    public async Task GivesTheRightImage(string kind, string words, double nrmse, string told)
    {
        var outcome = (await ReconAsync(kind, words + " --strict")).Succeeded();
        Assert.Contains(told, outcome.Error, StringComparison.Ordinal);
        Assert.InRange(Nrmse(kind), 0, nrmse);
    }

    [Fact]
    public async Task EpiThatIsCalledCartesianHasNoGhostBesideItsObject()
    {
        (await ReconAsync("mrd-epi-called-cartesian", "scan.h5 --strict" + Plain)).Succeeded();
        var image = NpyArray.Load(In("out.npy")).Values;
        Assert.InRange(image.Chunk(48).Max(row => row[..4].Max()), 0, 0.01 * image.Max());
    }

    [Theory]
    [InlineData("checkerboard", "scan.npy", "origin seems to be its corner", "--uncentred image")]
    [InlineData("dc-in-corner-undersample", "scan.npy --undersample R=3,acs=12", "not shifted", "--uncentred kspace")]
    [InlineData(
        "hybrid-x-ky-kz",
        "scan.h5 --variable kspace --axes read,phase,partition,echo,coil" + Plain,
        "does not look like k-space",
        "--domain hybrid"
    )]
    [InlineData("mask-not-centred", "scan.npz --mask mask", "dense at its edges", "--uncentred mask")]
    [InlineData("pulseq-no-counters", "scan.h5", "counters were never set", "--line-order ascending")]
    [InlineData("real-imag-interleaved", "scan.h5" + Plain, "is real", "--real-imag interleaved")]
    [InlineData("separate-acs-array", "scan.mat", "2 complex arrays", "--variable kspace --calibration calib")]
    [InlineData("separate-acs-array", "scan.mat --variable kspace", "reference scan", "--calibration calib")]
    [InlineData("spike", "scan.npy", "spike", "--despike")]
    [InlineData(
        "trajectory-per-metre",
        "scan.npz --axes sample,spoke,coil --trajectory traj --size 32x32",
        "leaves the k-space",
        "--trajectory-scale 0.0078125"
    )]
    [InlineData(
        "trajectory-plus-minus-one",
        "scan.npz --axes sample,spoke,coil --trajectory traj --size 32x32",
        "reaches 1",
        "--trajectory-scale 0.5"
    )]
    [InlineData("wrong-header-centre", "scan.h5", "header's centre line", "--centre-line 16")]
    public async Task NamesTheCauseAndTheOptionThatCuresIt(string kind, string words, string cause, string cure)
    {
        var first = await ReconAsync(kind, words + " --strict");
        Assert.NotEqual(0, first.ExitCode);
        Assert.False(File.Exists(In("out.npy")));
        Assert.Contains(cause, first.Error, StringComparison.Ordinal);
        Assert.Equal(cure, first.Advice);

        (await ReconAsync(kind, $"{words} {cure} --strict")).Succeeded();
        Assert.InRange(Nrmse(kind), 0, 0.02);
        var recorded = JsonNode.Parse(await File.ReadAllTextAsync(In("out.json"), Cancellation))!["options"]!;
        Assert.NotNull(recorded[cure.Split(' ')[0][2..]]);
    }

    [Theory]
    [InlineData("h5-external-link", "scan.h5", "external link", "raw.h5")]
    [InlineData("h5-virtual", "scan.h5", "virtual dataset", "numpy.save")]
    [InlineData("kspace-coil-last-h5", "scan.h5", "not plain", "--axes slice,read,phase,coil")]
    [InlineData("mat-octave-text", "scan.mat", "Octave", "-v7")]
    [InlineData("mat-sparse-mask", "scan.mat --mask mask", "mask is a sparse matrix", "full(")]
    [InlineData("mat-struct-array", "scan.mat", "scan is a struct array", "cat(4")]
    [InlineData("mat-v4", "scan.mat", "MATLAB 4", "-v7")]
    [InlineData("matlab-cell", "scan.mat", "kspace is a cell array", "cat(4")]
    [InlineData("matlab-cell", "scan.mat --variable kspace", "kspace is a cell array", "cat(4")]
    [InlineData("mrd-multiband", "scan.h5", "multiband", "Separate the slices")]
    [InlineData("nifti-2", "scan.npy --reference ref.nii.gz", "NIfTI-2", "Nifti1Image")]
    [InlineData("noise-in-another-file", "noise.h5", "no imaging acquisitions", "--noise")]
    [InlineData("pickled", "scan.pkl", "pickle", "numpy.save")]
    [InlineData("pickled", "scan.pt", "PyTorch", "numpy.save")]
    [InlineData("separate-acs-array", "scan.mat --variable kspace --method grappa", "has none", "--calibration")]
    [InlineData("zero-channel-count", "scan.h5", "40 acquisitions declare no samples", "number_of_samples")]
    public async Task IsRefusedByNameWithTheWayForward(string kind, string words, string cause, string wayForward)
    {
        var outcome = await ReconAsync(kind, words);
        Assert.Equal(2, outcome.ExitCode);
        Assert.Contains(cause, outcome.Error, StringComparison.Ordinal);
        Assert.Contains(wayForward, outcome.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("cfl-radial-without-trajectory", "scan.cfl", "probably wrong", "--trajectory")]
    [InlineData("mat-cell-beside-maps", "scan.mat", "The scan is maps", "kspace is a cell array")]
    [InlineData("multi-slab", "scan.h5", "2 slabs", "first slab only")]
    [InlineData(
        "real-imag-interleaved",
        "scan.h5 --domain image --axes slice,read,phase,coil",
        "Drop --domain image",
        "--real-imag interleaved"
    )]
    [InlineData(
        "trajectory-per-metre",
        "scan.npz --axes sample,spoke,coil --trajectory traj",
        "2 apart along a spoke",
        "--trajectory-scale"
    )]
    public async Task SaysWhatItDoubtsOrAssumes(string kind, string words, string first, string second)
    {
        var said = (await ReconAsync(kind, words + Plain)).Succeeded().Error;
        Assert.Contains(first, said, StringComparison.Ordinal);
        Assert.Contains(second, said, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("convex")]
    [InlineData("grappa")]
    public async Task AnInterruptedCineKeepsItsFramesAndNamesTheLast(string method)
    {
        const string Kind = "cine-incomplete-last-frame";
        var outcome = (await ReconAsync(Kind, $"scan.h5 --method {method}")).Succeeded();
        Assert.Contains("probably wrong in frame 3:", outcome.Error, StringComparison.Ordinal);
        Assert.Contains("4 frames", outcome.Out, StringComparison.Ordinal);
        var complete = NpyArray.Load(Of(Kind, "expected.npy")).Values;
        Assert.InRange(Numbers.Nmse(NpyArray.Load(In("out.npy")).Values[..complete.Length], complete), 0, 1e-4);
    }

    [Theory]
    [InlineData("fastmri-slice-thickness", "[2.9166667,2.9166667,3]")]
    [InlineData("reversed-echo", "[4,4,4]")]
    public async Task VoxelsHaveTheirSize(string kind, string sizes) =>
        Assert.Equal(sizes, (await RunAsync("info --json", Of(kind, "scan.h5"))).Json["voxelSizeMm"]!.ToJsonString());

    [Fact]
    public async Task ANoiseFileWhitensAsAnArrayOfItsSamplesDoes()
    {
        const string Kind = "noise-in-another-file";
        await Peers.PythonAsync(
            Folder,
            """
            rows = h5py.File(sys.argv[1])['dataset/data']['data']
            noise = rows[0].view('c8').reshape(6, -1)
            k = np.stack(h5py.File(sys.argv[2])['dataset/data']['data']).view('c8').reshape(40, 6, 48)
            np.save('noise.npy', noise.T)
            covariance = noise @ noise.conj().T
            root = np.linalg.cholesky(covariance / np.trace(covariance).real * 6)
            white = np.einsum('ac,pcr->arp', np.linalg.inv(root), k)
            images = np.fft.fftshift(np.fft.ifft2(white, norm='ortho'), (1, 2))
            np.save('truth.npy', np.ascontiguousarray(np.sqrt((abs(images) ** 2).sum(0)), 'f4'))
            """,
            Of(Kind, "noise.h5"),
            Of(Kind, "scan.h5")
        );
        foreach (var noise in new[] { Of(Kind, "noise.h5"), In("noise.npy") })
        {
            var image = await ReconstructAsync(Plain, Of(Kind, "scan.h5"), "--noise", noise);
            Assert.InRange(Numbers.Nmse(image.Values, NpyArray.Load(In("truth.npy")).Values), 0, 1e-9);
        }
    }

    [Fact]
    public async Task AnUpperCaseOutputIsAPairThatBartAndPmriOpen()
    {
        (await RunAsync("recon -o ~/OUT.CFL" + Plain, Of("cfl-upper-case-output", "scan.npy"))).Succeeded();
        var measured = (
            await RunAsync(
                "recon --reference ~/OUT.CFL -o ~/a.npy --json" + Plain,
                Of("cfl-upper-case-output", "scan.npy")
            )
        ).Json;
        Assert.InRange((double)measured["nmse"]!, 0, 1e-12);
        Assert.Contains("48", await Peers.RunAsync(Folder, "bart show -m OUT"), StringComparison.Ordinal);
    }

    [Fact]
    public async Task AScaledNiftiReferenceIsReadInItsUnits()
    {
        var measured = (await ReconAsync("nifti-scaled", "scan.npy --reference ref.nii.gz --json" + Plain)).Json;
        Assert.InRange((double)measured["nmse"]!, 0, 1e-6);
    }

    [Fact]
    public async Task FastMriMeasuresCoverTheWholeReference()
    {
        var scan = Of("fastmri-oblong-metrics", "scan.h5");
        var measured = (await RunAsync("recon --undersample R=2,acs=8 -o ~/a.npy --json" + Plain, scan)).Json;
        var nmse = await Peers.PythonAsync(
            Folder,
            "r = h5py.File(sys.argv[1])['reconstruction_rss'][:]; print(((np.load('a.npy') - r) ** 2).sum() / "
                + "(r ** 2).sum())",
            scan
        );
        Assert.Equal(Number(nmse), (double)measured["nmse"]!, 1e-6);
    }

    [Fact]
    public async Task ADecimalCommaInAGridIsRefused() =>
        (await RunAsync("sweep --grid lambda1=0,001 -o ~/out", Of("grid-decimal-comma", "scan.npy"))).Refused(
            2,
            "Write decimals with a point"
        );

    [Fact]
    public async Task ABareListInASpecIsItsValues() =>
        Assert.Equal(
            2,
            (int)(await RunAsync("sweep -o ~/out --json --spec", Of("spec-bare-list", "spec.yaml"))).Json["points"]!
        );

    [Fact]
    public async Task AWindowsPathInDoubleQuotesIsExplained() =>
        (await RunAsync("sweep -o ~/out --spec", Of("spec-windows-path", "spec.yaml"))).Refused(
            2,
            "line 2",
            "single quotes",
            "forward slashes"
        );

    [Fact]
    public async Task ATildeInASpecIsTheHomeFolder()
    {
        var home = new Dictionary<string, string>
        {
            ["HOME"] = Of("spec-tilde", ""),
            ["USERPROFILE"] = Of("spec-tilde", ""),
        };
        (await StartWith(home, "sweep -o ~/out --spec", Of("spec-tilde", "spec.yaml")).EndAsync()).Succeeded();
        Assert.Single(ReadTable("out/results.csv"));
    }
}
