namespace Pmri.Tests.Cli;

/// <summary>Undersampling that differs from image to image, and partial Fourier.</summary>
public sealed class SeriesMaskTests : SeriesTest
{
    [Fact]
    public async Task AChallengesMaskForEachFrameIsAppliedAndScored()
    {
        CopyData("cases/undersample-mask-per-frame");
        var folder = "~/undersample-mask-per-frame";

        var nmse = await NmseAsync(
            $"{folder}/scan.npy --axes frame,coil,read,phase --undersample mask={folder}/mask.npy"
        );

        var truth = NpyArray.Load(In("undersample-mask-per-frame/expected.npy"));
        Assert.Equal(Numbers.Nmse(NpyArray.Load(In("scored.npy")).Values, truth.Values), nmse, 1e-6);
        Assert.InRange(nmse, 1e-7, 1e-3);
    }

    [Theory]
    [InlineData("m[:, 0, 0, 0]", "m[:, :1]", "")]
    [InlineData("m[:, :, 0, 0]", "m", "")]
    [InlineData("m[:, :1]", "m[:, :1]", "")]
    [InlineData("np.repeat(m[:, :, 0], 12, 2)", "m", "")]
    [InlineData("m[:, :, 0, 0]", "m", "--slices 1..2")]
    public async Task AMaskMayHaveAnyOfTheScansAxes(string stored, string applied, string options)
    {
        await SimulateAsync("scan.npy", "--frames 4 --slices 3 --size 12x16 --coils 2");
        var draw = "m = np.random.default_rng(1).random((4, 3, 1, 1, 16)) < 0.5";
        await NumPyAsync($"{draw}; np.save('mask.npy', {stored})");

        (
            await RunAsync($"undersample ~/scan.npy --undersample mask=~/mask.npy {options} --format npy -o ~/out")
        ).Succeeded();

        var slices = options.Length == 0 ? ":" : "1:3";
        var error = await NumPyAsync(
            $"{draw}; print(nmse(np.load('out/mask-mask/scan.npy'), (np.load('scan.npy') * {applied})[:, {slices}]))"
        );
        Assert.Equal(0, error[0]);
    }

    [Theory]
    [InlineData("np.eye(5, 16)", "the mask is 5×16")]
    [InlineData("np.ones((4, 16)) * [[1], [1], [0], [1]]", "keeps nothing of frame 2")]
    public async Task AMaskThatDoesNotFitIsRefused(string mask, string cause)
    {
        await SimulateAsync("scan.npy", "--frames 4 --size 12x16 --coils 2");
        await NumPyAsync($"np.save('mask.npy', {mask})");

        (await RunAsync("recon ~/scan.npy --undersample mask=~/mask.npy -o ~/image.npy")).Refused(2, cause);
    }

    [Fact]
    public void AKtPatternHasItsRateInEachImageAndReachesEveryLineInTime()
    {
        var cases = CsCheck.Gen.Select(CsCheck.Gen.Int[48, 300], CsCheck.Gen.Double[1.2, 10], CsCheck.Gen.Int[0, 99]);
        Numbers.ForAll(cases, 20, drawn =>
        {
            var (lines, rate, seed) = drawn;
            var pattern = new Undersampling(1, 0)
            {
                Pattern = MaskPattern.Kt,
                Rate = rate,
                Centre = 0.32 / rate,
                Seed = seed,
            };
            var masks = Enumerable
                .Range(0, 100)
                .Select(image => SeededMasks.Of(pattern, new(1, lines), image))
                .ToList();

            Assert.All(masks, mask => Assert.Equal(Math.Round(lines / rate), mask.Count(kept => kept)));
            Assert.All(masks, mask => Assert.True(mask[lines / 2]));
            Assert.NotEqual(masks[0], masks[1]);
            Assert.DoesNotContain(Enumerable.Range(0, lines), line => !masks.Exists(mask => mask[line]));
        });
    }

    [Theory]
    [InlineData("pf=0.75", "R1-pf0.75", "np.ones(32)")]
    [InlineData("R=2,acs=0,pf=0.75", "R2-acs0-pf0.75", "np.arange(32) % 2 == 0")]
    [InlineData("pf=0.75,mask=~/mask.npy", "mask-mask-pf0.75", "np.arange(32) % 3 > 0")]
    public async Task PartialFourierDropsTheFirstLinesOfAnyPattern(string sampling, string label, string lines)
    {
        await SimulateAsync("scan.npy", "--size 32 --coils 2");
        await NumPyAsync($"np.save('mask.npy', {lines})");

        var spelt = sampling.Replace("~/", In("") + "/", StringComparison.Ordinal);
        (await RunAsync("undersample ~/scan.npy --format npy -o ~/out --undersample", spelt)).Succeeded();

        var error = await NumPyAsync(
            $"print(nmse(np.load('out/{label}/scan.npy'), np.load('scan.npy') * ({lines}) * (np.arange(32) >= 8)))"
        );
        Assert.Equal(0, error[0]);
    }

    [Fact]
    public async Task SettingsThatDifferOnlyInPartialFourierHaveResultsOfTheirOwn()
    {
        await SimulateAsync("scan.npy", "--size 32 --coils 2");

        (
            await RunAsync("sweep ~/scan.npy --method zero-filled --undersample R=2,acs=8 --grid pf=0.6,0.8,1 -o ~/out")
        ).Succeeded();

        var errors = ReadTable("out/results.csv").Select(row => Number(row["nmse"])).ToList();
        Assert.Equal(errors.Distinct().OrderDescending(), errors);
    }
}
