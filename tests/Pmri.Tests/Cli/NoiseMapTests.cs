namespace Pmri.Tests.Cli;

public sealed class NoiseMapTests : WorkspaceTest
{
    /// <summary>A disc under six smooth coils, with noise of 0.002 a sample, and a noise scan of the same.</summary>
    private const string Phantom = """
        n, sigma, random = 48, 0.002, np.random.default_rng(0)
        y, x = np.mgrid[-1:1:n * 1j, -1:1:n * 1j]
        turns = np.exp(2j * np.pi * np.arange(6) / 6)[:, None, None]
        maps = np.exp(-abs(x + 1j * y - turns) ** 2 + 1j * (x * turns.real + y * turns.imag))
        maps /= np.linalg.norm(maps, axis=0)
        inside = x ** 2 + y ** 2 < 0.6
        shift = lambda a: np.fft.fftshift(a, (-2, -1))
        noise = lambda *shape: (random.normal(size=shape) + 1j * random.normal(size=shape)) * sigma / 2 ** 0.5
        kspace = shift(np.fft.fft2(shift(maps * np.exp(-(x ** 2 + y ** 2) ** 4 * 3)), norm='ortho')) + noise(6, n, n)

        """;

    private const string Save = """
        for name, values in ('k', kspace), ('maps', maps), ('noise', noise(6, 20000)):
            np.save(name + '.npy', values.astype('c8'))
        """;

    private const string Scan = "~/k.npy --axes coil,read,phase";

    [Fact]
    public async Task UnregularisedSenseHasTheAnalyticGFactorAndLosesNoResolution()
    {
        await Peers.PythonAsync(Folder, Phantom + Save);
        var run = await RunAsync(
            $"recon {Scan} --undersample R=3,acs=0 --method sense --maps ~/maps.npy --set lambda=0 --set steps=300 "
                + "--noise ~/noise.npy --replicas 200 --save gfactor=~/g.npy --save snr=~/snr.npy "
                + "--save noise=~/sd.npy --save psf=~/psf.npy -o ~/image.npy"
        );
        Assert.Contains("by the noise scan", run.Succeeded().Error, StringComparison.Ordinal);

        const string Check = """
            folded = maps.reshape(6, n, 3, n // 3).transpose(1, 3, 0, 2)
            gram = folded.conj().swapaxes(2, 3) @ folded
            exact = np.sqrt(np.linalg.inv(gram).diagonal(0, 2, 3).real).transpose(0, 2, 1).reshape(n, n)
            g, snr, sd, psf, image = (np.load(name + '.npy')[inside] for name in ('g', 'snr', 'sd', 'psf', 'image'))
            exact = exact[inside]
            assert np.median(exact) > 1.3, np.median(exact)
            assert np.median(abs(g / exact - 1)) < 0.05, np.median(abs(g / exact - 1))
            assert abs(np.median(sd / (exact * sigma * 1.5 ** 0.5)) - 1) < 0.03
            assert np.allclose(snr, image / sd, rtol=1e-4)
            assert abs(np.median(psf) - 1) < 0.02, np.median(psf)
            """;
        await Peers.PythonAsync(Folder, Phantom + Check);
    }

    [Fact]
    public async Task GrappasNoiseIsThatOfReplicasMadeByHand()
    {
        // Each is an image of its own, and all calibrate on the scan's own centre.
        const string Replicas = """

            lines = (np.arange(n) % 3 == 0) | (abs(np.arange(n) - 23.5) < 8)
            centre = abs(np.arange(n) - 24) < 8
            np.save('few.npy', (kspace * lines).astype('c8'))
            np.save('centre.npy', (kspace * centre).astype('c8'))
            np.save('many.npy', ((kspace + noise(150, 6, n, n)) * lines).astype('c8'))
            """;
        await Peers.PythonAsync(Folder, Phantom + Save + Replicas);
        const string Grappa = "--method grappa --set tikhonov=0.001 --calibration ~/centre.npy";
        (await RunAsync($"recon ~/many.npy --axes repetition,coil,read,phase {Grappa} -o ~/each.npy")).Succeeded();
        (
            await RunAsync(
                $"recon ~/few.npy --axes coil,read,phase {Grappa} --noise ~/noise.npy --save gfactor=~/g.npy -o ~/i.npy"
            )
        ).Succeeded();

        const string Check = """
            acquired = np.load('few.npy').any((0, 1))
            by_hand = np.load('each.npy').std(0, ddof=1) / (sigma / 2 ** 0.5) / (n / acquired.sum()) ** 0.5
            ours = np.load('g.npy')
            assert abs(np.median((ours / by_hand)[inside]) - 1) < 0.03, np.median((ours / by_hand)[inside])

            # Each pixel of either is uncertain by 6%, which averages out over its neighbours.
            from scipy.ndimage import uniform_filter
            ours, by_hand = (uniform_filter(own, 3)[inside] for own in (ours, by_hand))
            assert np.corrcoef(ours, by_hand)[0, 1] > 0.85, np.corrcoef(ours, by_hand)
            """;
        await Peers.PythonAsync(Folder, Phantom + Check);
    }

    [Fact]
    public async Task NoiseThatIsSavedByBlurIsShownBesideIt()
    {
        await Peers.PythonAsync(Folder, Phantom + Save);
        const string Maps = "--replicas 16 --save psf=~/psf.npy -o ~/i.npy --json";
        var sharp = (await RunAsync($"recon {Scan} --method zero-filled {Maps}")).Succeeded().Json["noise"]!;
        var run = await RunAsync($"recon {Scan} --undersample R=3,acs=12 --set lambda1=0.03 {Maps}");
        var smooth = run.Succeeded().Json["noise"]!;

        Assert.Equal("estimate", (string)sharp["source"]!);
        Assert.Equal(0.002, (double)sharp["deviation"]!, 0.0002);
        Assert.Equal(1, (double)sharp["gfactor"]!, 0.05);
        Assert.Equal(1, (double)sharp["psf"]!, 0.01);
        Assert.InRange((double)smooth["gfactor"]!, 0.05, 0.6);
        Assert.InRange((double)smooth["psf"]!, 1.3, 2);
        Assert.Contains("fine detail is damped too", run.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--frames 4", "--undersample pattern=kt,R=2,centre=0.25")]
    [InlineData("--frames 4", "--undersample pattern=kt,R=2,centre=0.25 --method sense", 1, 3)]
    [InlineData("--coils 8", "--undersample pattern=poisson,R=3,centre=0.15")]
    [InlineData("--trajectory radial", "--undersample R=2")]
    [InlineData("--trajectory radial", "--method zero-filled", 0.9, 1.1)]
    public async Task AnySamplingAndGroupHasMaps(string scan, string how, double least = 0.1, double most = 2)
    {
        (await RunAsync($"simulate --size 40 --noise 0.01 {scan} -o ~/scan.npz")).Succeeded();
        var run = await RunAsync($"recon ~/scan.npz {how} --replicas 12 --save gfactor=~/g.npy -o ~/i.npy --json");
        var noise = run.Succeeded().Json["noise"]!;

        Assert.Equal(NpyArray.Load(In("i.npy")).Shape, NpyArray.Load(In("g.npy")).Shape);
        Assert.InRange((double)noise["gfactor"]!, least, most);
        Assert.InRange((double)noise["psf"]!, 0.9, 1.1 * most);
    }

    [Fact]
    public async Task ReplicasAreTasksThatAreSeededAndReused()
    {
        await Peers.PythonAsync(Folder, Phantom + Save);
        const string Sweep = $"sweep {Scan} --undersample R=2,acs=12 --grid kappa=2,4 --save noise=sd.npy";
        (await RunAsync($"{Sweep} --replicas 6 -o ~/one --workers 1")).Succeeded();
        var before = Stored();
        (await RunAsync("jobs fetch --dir ~/one --save noise=sd.npy --replicas 9 -o ~/one")).Succeeded();
        (await RunAsync($"{Sweep} --replicas 9 -o ~/two --workers 3")).Succeeded();

        Assert.Equal(3, Stored().Except(before).Count());
        Assert.Equal(NpyArray.Load(In("two/sd.npy")).Values, NpyArray.Load(In("one/sd.npy")).Values);
        Assert.Contains("replicas: 9", File.ReadAllText(In("two/sweep.yaml")), StringComparison.Ordinal);
        (await RunAsync($"{Sweep} --replicas 1 -o ~/three")).Refused(2, "--replicas");

        List<UInt128> Stored() => Packs.In(In("one/store")).ConvertAll(result => result.Key);
    }
}
