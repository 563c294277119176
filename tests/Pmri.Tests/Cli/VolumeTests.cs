namespace Pmri.Tests.Cli;

/// <summary>3D scans: their planes together, their phase, and the order of their axes.</summary>
public sealed class VolumeTests : SeriesTest
{
    private const string Scan = "~/volume-phase-steps/scan.npy --axes coil,read,phase,partition";

    public VolumeTests() => CopyData("cases/volume-phase-steps");

    [Fact]
    public async Task ThePhaseIsSmoothAlongAllThreeAxes()
    {
        (await RunAsync($"recon {Scan} -o ~/image.npy --save phase=~/phase.npy")).Succeeded();

        var steps = await NumPyAsync(
            """
            truth = np.load('volume-phase-steps/expected.npy')
            image = np.where(truth > truth.max() / 5, np.exp(1j * np.load('phase.npy')), 0)
            for axis in range(3):
                pairs = np.delete(image, 0, axis) * np.delete(image, -1, axis).conj()
                print(abs(np.angle(pairs[pairs != 0])).max())
            """
        );
        Assert.Equal(3, steps.Length);
        Assert.All(steps, step => Assert.InRange(step, 0, 0.3));
    }

    [Fact]
    public async Task AFieldAlongTheReadoutStaysInTheDifferenceOfTwoEchoes()
    {
        await NumPyAsync(
            """
            k = np.load('volume-phase-steps/scan.npy')
            later = fft(ifft(k, (1,)) * np.exp(0.08j * np.arange(32) - 1j)[:, None, None], (1,))
            np.save('echoes.npy', np.stack([k, later]))
            """
        );

        (
            await RunAsync(
                "recon ~/echoes.npy --axes echo,coil,read,phase,partition -o ~/a.npy --save complex=~/complex.npy"
            )
        ).Succeeded();

        var error = await NumPyAsync(
            """
            first, second = np.load('complex.npy')
            print(nmse(second, first * np.exp(0.08j * np.arange(32) - 1j)[:, None, None]))
            """
        );
        Assert.InRange(error[0], 0, 1e-4);
    }

    [Fact]
    public async Task ACflHasBartsDimensionsAndIsReadBackAsAGroundTruth()
    {
        await NumPyAsync(
            """
            k = np.load('volume-phase-steps/scan.npy')[:, 4:28].transpose(1, 2, 3, 0)
            k.astype(np.complex64).ravel('F').tofile('k.cfl')
            open('k.hdr', 'w').write('# Dimensions\n%d %d %d %d\n' % k.shape)
            """
        );
        await Peers.RunAsync(Folder, "bart fft -i -u 7 k theirCoils");
        await Peers.RunAsync(Folder, "bart rss 8 theirCoils theirs");

        var outcome = await RunAsync(
            "recon ~/k.cfl --method zero-filled --reference ~/theirs.cfl "
                + "-o ~/ours.cfl --save coils=~/ourCoils.cfl --json"
        );

        Assert.InRange((double)outcome.Json["nmse"]!, 0, 1e-10);
        await Peers.RunAsync(Folder, "bart nrmse -t 0.00001 theirs ours");
        await Peers.RunAsync(Folder, "bart nrmse -t 0.00001 theirCoils ourCoils");
    }

    [Theory]
    [InlineData("npy", "", "read, phase, partition", "np.load('image.npy')")]
    [InlineData("mat", "", "phase, partition, read", "scipy.io.loadmat('image.mat')['image'].transpose(2, 0, 1)")]
    [InlineData("npy", "--order input", "partition, read, phase", "np.load('image.npy').transpose(1, 2, 0)")]
    [InlineData(
        "mat",
        "--order input",
        "partition, read, phase",
        "scipy.io.loadmat('image.mat')['image'].transpose(1, 2, 0)"
    )]
    [InlineData(
        "nii",
        "--order input",
        "partition, read, phase",
        "nibabel.load('image.nii').get_fdata().transpose(1, 2, 0)"
    )]
    public async Task TheRunSaysTheOrderOfTheAxes(string format, string order, string said, string asReadPhasePartition)
    {
        await NumPyAsync(
            "np.save('turned.npy', np.load('volume-phase-steps/scan.npy')[:, 4:28].transpose(0, 3, 1, 2))"
        );
        var scan = $"~/turned.npy --axes coil,partition,read,phase --method zero-filled {order}";

        var outcome = await RunAsync($"recon {scan} -o ~/image.{format}");

        Assert.Contains($"The volume's axes are ({said}).", outcome.Succeeded().Out, StringComparison.Ordinal);
        var error = await NumPyAsync(
            $"""
            import nibabel
            truth = np.linalg.norm(ifft(np.load('turned.npy'), (1, 2, 3)), axis=0).transpose(1, 2, 0)
            print(nmse({asReadPhasePartition}, truth))
            """
        );
        Assert.InRange(error[0], 0, 1e-10);
        Assert.InRange(await NmseAsync($"{scan} --reference ~/image.{format}"), 0, 1e-10);
    }

    [Fact]
    public async Task PlanesAreSolvedInSlabsAndBetterThanAlone()
    {
        await SimulateAsync("planes.npy", "--slices 20 --size 48 --coils 4");
        await NumPyAsync("save('volume.npy', fft(np.load('planes.npy'), (0,)))");
        var scan = "~/volume.npy --axes read,coil,phase,partition --undersample pattern=poisson,R=6,centre=0.25";

        var outcome = await RunAsync($"recon {scan} -o ~/image.npy --json");

        Assert.Contains("along plane are solved together, 12 at a time", outcome.Error, StringComparison.Ordinal);
        Assert.InRange((double)outcome.Json["nmse"]! / await NmseAsync($"{scan} --joint none"), 0, 0.95);
    }

    [Fact]
    public async Task AutoTunesAVolumeOnOneSlab()
    {
        var scan =
            $"{Scan} --undersample pattern=poisson,R=2,centre=0.6 --set gamma1=0 --set kappa=4 --set lambda1=0.0002";

        var outcome = await RunAsync($"recon {scan} --set lambdaTime=0 --set tolerance=0.01 --auto -o ~/image.npy");

        Assert.Matches(@"Best of \d+ settings: .*lambdaRank=", outcome.Succeeded().ToString());
    }

    [Fact]
    public async Task PlanesWithNothingToCalibrateOnAreSolvedAloneAndSaySo()
    {
        var scan = $"{Scan} --undersample R=2,acs=0 --slices 14..16 --set maxIterations=5";

        var outcome = await RunAsync($"recon {scan} -o ~/image.npy");

        Assert.Contains("could not join the images", outcome.Succeeded().Error, StringComparison.Ordinal);
        Assert.Equal((await ReconstructAsync($"{scan} --joint none")).Values, NpyArray.Load(In("image.npy")).Values);
    }
}
