namespace Pmri.Tests.Cli;

/// <summary>Frames and echoes that are solved together.</summary>
public sealed class SeriesTests : SeriesTest
{
    private const string Frames = "--axes frame,coil,read,phase";
    private const string Echoes = "--axes echo,coil,read,phase";

    [Theory]
    [InlineData("--frames 12", "convex")]
    [InlineData("--echoes 8", "convex")]
    [InlineData("--frames 12", "adaptive")]
    public async Task AnInterleavedSeriesIsFarBetterTogetherAndWarnsWhenItIsSolvedAlone(string series, string method)
    {
        await SimulateAsync("scan.npy", $"{series} --size 64 --noise 0.003");
        var recon = $"recon ~/scan.npy --undersample pattern=kt,R=7 --method {method} -o ~/image.npy --json";

        var together = await RunAsync(recon);
        var alone = await RunAsync($"{recon} --joint none");

        Assert.Contains("are solved together", together.Error, StringComparison.Ordinal);
        Assert.DoesNotContain("warning", together.Error, StringComparison.Ordinal);
        Assert.Contains("keeps other lines, and each was solved alone", alone.Error, StringComparison.Ordinal);
        Assert.InRange((double)together.Json["nmse"]! / (double)alone.Json["nmse"]!, 0, 0.5);
    }

    [Fact]
    public async Task AloneEachFrameIsWhatASliceIsAndRepetitionsAreAloneUnasked()
    {
        await SimulateAsync("scan.npy", "--frames 3 --size 32 --coils 4");
        var scan = "~/scan.npy --undersample R=2,acs=10";

        var slices = await ReconstructAsync($"{scan} --axes slice,coil,read,phase");

        Assert.Equal(slices.Values, (await ReconstructAsync($"{scan} --joint none")).Values);
        Assert.Equal(slices.Values, (await ReconstructAsync($"{scan} --axes repetition,coil,read,phase")).Values);
        Assert.NotEqual(
            slices.Values,
            (await ReconstructAsync($"{scan} --axes repetition,coil,read,phase --joint repetition")).Values
        );
    }

    [Theory]
    [InlineData("convex")]
    [InlineData("adaptive")]
    public async Task ASpotThatBrightensForTwoFramesKeepsItsContrastAndItsTime(string method)
    {
        await SimulateAsync("head.npy", "--frames 16 --size 96");
        await NumPyAsync(
            """
            coils = ifft(np.load('head.npy'))
            coils[7:9, :, 66:70, 52:56] *= 1.5
            save('scan.npy', fft(coils))
            """
        );

        (
            await RunAsync($"recon ~/scan.npy {Frames} --undersample pattern=kt,R=8 --method {method} -o ~/image.npy")
        ).Succeeded();

        var kept = await NumPyAsync(
            """
            def spot(images): return images[:, 66:70, 52:56].mean((1, 2))
            got, still = spot(np.load('image.npy')), spot(rss(np.load('head.npy')))
            shares = (got - np.median(got)) / (0.5 * still)
            print(shares[7:9].min(), abs(shares[[6, 9]]).max())
            """
        );
        Assert.InRange(kept[0], 0.7, 1.1);
        Assert.InRange(kept[1], 0, 0.2);
    }

    [Theory]
    [InlineData("echo", "pattern=kt,R=4,centre=0.08")]
    [InlineData("set", "pattern=kt,R=4,centre=0.08")]
    [InlineData("set", "R=3,acs=16")]
    public async Task PhaseDifferencesStayTrue(string axis, string sampling)
    {
        // A field that turns each echo further, or a vessel whose flow each set encodes more strongly.
        await SimulateAsync("head.npy", "--size 64");
        await NumPyAsync(
            $"""
            y, x = np.mgrid[:64, :64]
            turn = 0.4 + (x + y) / 64 if '{axis}' == 'echo' else 0.5 * ((y - 44) ** 2 + (x - 36) ** 2 < 16)
            np.save('turn.npy', turn)
            save('scan.npy', fft(ifft(np.load('head.npy')) * np.exp(1j * turn * np.arange(4)[:, None, None, None])))
            """
        );

        (
            await RunAsync(
                $"recon ~/scan.npy --axes {axis},coil,read,phase --undersample {sampling} "
                    + "-o ~/a.npy --save complex=~/complex.npy"
            )
        ).Succeeded();

        var share = await NumPyAsync(
            """
            image, inside = np.load('complex.npy'), np.s_[42:47, 34:39]
            steps = np.angle(image[1:] * image[:-1].conj())
            print(*(step[inside].mean() / np.load('turn.npy')[inside].mean() for step in steps))
            """
        );
        Assert.Equal(3, share.Length);
        Assert.All(share, own => Assert.InRange(own, 0.95, 1.05));
    }

    [Fact]
    public async Task ALongSeriesShowsNoSeamBetweenItsWindows()
    {
        await SimulateAsync("beat.npy", "--frames 10 --size 32 --coils 4");
        await NumPyAsync("save('scan.npy', np.tile(np.load('beat.npy'), (7, 1, 1, 1)))");

        var outcome = await RunAsync(
            $"recon ~/scan.npy {Frames} --undersample pattern=kt,R=4,centre=0.1 -o ~/image.npy"
        );

        Assert.Contains("31 at a time, in overlapping windows", outcome.Succeeded().Error, StringComparison.Ordinal);
        var seam = await NumPyAsync(
            """
            error = np.load('image.npy') - rss(np.load('scan.npy'))
            jumps = (np.diff(error, axis=0) ** 2).sum((1, 2))
            print(jumps[[22, 45]].max() / np.delete(jumps, [22, 45]).max(), jumps.max() / np.median(jumps))
            """
        );
        Assert.InRange(seam[0], 0, 1);

        // No other frame stands out either, as one would that lost the outer lines which its neighbours acquired.
        Assert.InRange(seam[1], 0, 2);
    }

    [Fact]
    public async Task AFrameThatWasNeverAcquiredIsNotMadeUpFromItsNeighbours()
    {
        await SimulateAsync("full.npy", "--frames 6 --size 32 --coils 4");
        await NumPyAsync("k = np.load('full.npy'); k[3] = 0; np.save('scan.npy', k)");

        var frames = (await ReconstructAsync($"~/scan.npy {Frames} --undersample pattern=kt,R=3")).Values.Chunk(
            32 * 32
        );

        Assert.Equal([true, true, true, false, true, true], frames.Select(frame => frame.Max() > 0));
    }

    [Fact]
    public async Task TheBitsDoNotDependOnTheCores()
    {
        await SimulateAsync("scan.npy", "--frames 6 --size 40 --coils 4 --noise 0.01");
        var scan = "~/scan.npy --undersample pattern=kt,R=4 --method adaptive";

        Assert.Equal(
            (await ReconstructAsync($"{scan} --workers 1")).Values,
            (await ReconstructAsync($"{scan} --workers 4")).Values
        );
    }

    [Theory]
    [InlineData("--coils 1 --size 32 --frames 8", "pattern=kt,R=3", 0.01)]
    [InlineData("--coils 4 --size 37x29 --frames 2", "R=2,acs=10", 0.005)]
    [InlineData("--coils 4 --size 32 --frames 4 --echoes 3", "pattern=kt,R=3 --joint frame,echo", 0.005)]
    [InlineData("--coils 4 --size 32 --frames 4 --trajectory radial", "R=4", 0.01)]
    [InlineData("--coils 4 --size 32 --echoes 3 --trajectory spiral", "R=2", 0.01)]
    [InlineData(
        "--coils 4 --size 32 --frames 6",
        "pattern=kt,R=3,centre=0.2 --method sense --set lambdaTime=0.0002",
        0.01
    )]
    public async Task OtherKindsOfSeriesAreSolved(string scan, string options, double most)
    {
        await SimulateAsync("scan.npz", scan);

        Assert.InRange(await NmseAsync($"~/scan.npz --undersample {options}"), 0, most);
    }

    [Theory]
    [InlineData("convex")]
    [InlineData("sense")]
    public async Task EchoesWithNothingButTheirAverageToCalibrateOnAreCalledWrong(string method)
    {
        await SimulateAsync("full.npy", "--echoes 8 --size 48");
        await NumPyAsync(
            """
            lines = (np.arange(48) - np.arange(8)[:, None]) % 4 == 0
            np.save('scan.npy', np.load('full.npy') * lines[:, None, None])
            """
        );

        var outcome = await RunAsync($"recon ~/scan.npy {Echoes} --method {method} -o ~/image.npy");

        Assert.Contains("their average is no calibration", outcome.Succeeded().Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task ABasisConfinesALongSeriesInOneGroup()
    {
        await SimulateAsync("head.npy", "--size 48 --coils 4");
        await NumPyAsync(
            """
            coils = ifft(np.load('head.npy'))
            times = np.arange(60)[:, None] / 60
            curves = np.exp(-times * np.linspace(0.5, 4, 30) + 2j * times)
            np.save('basis.npy', 7 * np.linalg.svd(curves)[0][:, :3].T)
            rates = np.clip(4 * np.linalg.norm(coils, axis=0), 0.5, 4)
            save('scan.npy', fft(coils * np.exp((2j - rates) * times[:, None, None])), noise=0.002)
            """
        );
        var scan = $"~/scan.npy {Echoes} --undersample pattern=kt,R=10,centre=0.06";

        var outcome = await RunAsync(
            $"recon {scan} --basis ~/basis.npy -o ~/image.npy --save coils=~/coils.npy --json"
        );

        Assert.Contains("60 at a time.", outcome.Error, StringComparison.Ordinal);
        Assert.InRange((double)outcome.Json["nmse"]!, 0, await NmseAsync(scan));
        var outside = await NumPyAsync(
            """
            series, basis = np.load('coils.npy').reshape(60, -1), np.load('basis.npy').T / 7
            print(nmse(basis @ (basis.conj().T @ series), series))
            """
        );
        Assert.InRange(outside[0], 0, 1e-10);
    }

    [Theory]
    [InlineData("np.ones((5, 2))", "", "a row for each of frame 4")]
    [InlineData("np.zeros((4, 2))", "", "all zeros")]
    [InlineData("np.full((4, 2), np.nan)", "", "NaN")]
    [InlineData("np.ones((4, 40))", "", "the limit is 32")]
    [InlineData("np.eye(4)[:, :2]", "--joint none", "would be ignored")]
    [InlineData("np.eye(4)[:, :2]", "--method paper", "would be ignored")]
    public async Task ABasisThatCannotBeUsedIsRefused(string basis, string options, string cause)
    {
        await SimulateAsync("scan.npy", "--frames 4 --size 16 --coils 2");
        await NumPyAsync($"np.save('basis.npy', {basis})");

        (await RunAsync($"recon ~/scan.npy --basis ~/basis.npy {options} -o ~/image.npy")).Refused(2, "--basis", cause);
    }

    [Fact]
    public async Task ASweepTabulatesTheChangeAsNumPyDoesForItsOwnAndAnotherProgramsImages()
    {
        await SimulateAsync("scan.npy", "--frames 6 --slices 2 --size 32 --coils 4 --noise 0.01");
        await NumPyAsync("t = rss(np.load('scan.npy')); np.save('still.npy', np.broadcast_to(t.mean(0), t.shape))");

        var sweep = "sweep ~/scan.npy --undersample pattern=kt,R=4 --grid joint=auto,none --compare still=~/still.npy";
        (await RunAsync($"{sweep} --format npy -o ~/out")).Succeeded();

        var expected = await NumPyAsync(
            "x, t = np.load('out/best.npy'), rss(np.load('scan.npy')); print(nmse(x - x.mean(0), t - t.mean(0)))"
        );
        var volumes = ReadTable("out/volumes.csv");
        Assert.Equal(["auto", "none", ""], volumes.Select(row => row["joint"]));
        Assert.Equal(expected[0], Number(volumes[0]["nmseChange"]), 1e-4 * expected[0]);
        Assert.InRange(Number(volumes[1]["nmseChange"]), expected[0], double.MaxValue);
        Assert.Equal(1, Number(volumes[2]["nmseChange"]), 1e-4);
        Assert.All(ReadTable("out/results.csv"), row => Assert.NotEmpty(row["nmseChange"]));
    }

    [Fact]
    public async Task WithheldSamplesRankAGroupsSettingsAndAutoTunesThem()
    {
        await SimulateAsync("full.npy", "--frames 6 --size 40 --coils 4 --noise 0.005");
        (
            await RunAsync("undersample ~/full.npy --undersample pattern=kt,R=4,centre=0.1 --format npy -o ~/acquired")
        ).Succeeded();
        var scan = $"~/acquired/kt-R4-centre0.1-seed0/full.npy {Frames}";

        var swept = (await RunAsync($"sweep {scan} --grid lambdaRank=0.0003,0.3 -o ~/out --json")).Json;
        var tuned = await RunAsync($"recon {scan} --auto -o ~/tuned.npy");

        Assert.Equal(
            ("holdout", 0.0003),
            ((string?)swept["rankedBy"], (double)swept["best"]!["parameters"]!["lambdaRank"]!)
        );
        Assert.Contains("lambdaRank", tuned.Succeeded().ToString(), StringComparison.Ordinal);
        Assert.InRange((await NumPyAsync("print(nmse(np.load('tuned.npy'), rss(np.load('full.npy'))))"))[0], 0, 0.005);
    }

    [Fact]
    public async Task TheDemoOfASeriesDrawsAProfileUnderItsImages()
    {
        (await RunAsync("demo --series -o ~/demo")).Succeeded();

        Assert.Equal(
            ["frame", "none"],
            ReadTable("demo/volumes.csv").OrderBy(row => Number(row["nmseChange"])).Select(row => row["joint"])
        );

        // The ventricles swell and shrink, so the dark part of the ground truth's profile does too.
        var widths = await NumPyAsync(
            """
            from PIL import Image
            profile = np.asarray(Image.open('demo/figure.png').convert('L'))[-220:-45, 120:300]
            dark = (profile < 80).sum(1)
            print(dark.min(), dark.max())
            """
        );
        Assert.InRange(widths[1] / widths[0], 2, 10);
    }
}
