namespace Pmri.Tests.Formats;

/// <summary>
/// A scan is called what it is: slices are no coils, interference is no image, and a lattice is regular.
/// </summary>
public sealed class MistakenIdentityTests : CaseTest
{
    [Fact]
    public async Task RealSlicesOfOneCoilAreNotMergedInSilence()
    {
        var scan = Paths.RealScan("low_field_4_slices.mat");
        var merged = await RunAsync("recon -o ~/out.npy --strict", scan);
        Assert.Equal("--axes read,phase,slice", merged.Advice);
        (await RunAsync("recon -o ~/out.npy --strict --method zero-filled " + merged.Advice, scan)).Succeeded();
    }

    [Theory]
    [InlineData("--slices 6 --coils 1 --noise 0.01", true)]
    [InlineData("--coils 2 --noise 0.2", false)]
    public async Task AGuessedCoilAxisIsHeldAgainstItsShading(string scan, bool isDoubted)
    {
        await SimulateBareAsync(scan);
        var outcome = (await RunAsync("info ~/scan.npy")).Succeeded();
        Assert.Equal(isDoubted, outcome.Out.Contains("Add --axes slice,read,phase", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("", "slice,coil,read,phase")]
    [InlineData(".transpose(2, 3, 1, 0)", "read,phase,coil,slice")]
    [InlineData(".transpose(2, 3, 0, 1)", "read,phase,slice,coil")]
    public async Task TheSuggestedAxesFindTheCoilsAmongMoreEchoes(string order, string axes)
    {
        await SimulateBareAsync("--echoes 6 --coils 4", order);
        Assert.Contains($"--axes {axes};", (await RunAsync("info ~/scan.npy")).Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task InterferenceIsNamedAndNotTakenForAnImage()
    {
        await SimulateBareAsync("--coils 1");
        await PythonAsync(
            """
            scan = np.load('scan.npy')
            tone = np.exp(2j * np.pi * (0.173 * np.arange(64)[:, None] + np.random.default_rng(0).random(64)))
            np.save('scan.npy', (scan + 3 * scan.std() * tone).astype('c8'))
            """
        );
        var outcome = await RunAsync("recon ~/scan.npy -o ~/out.npy --method zero-filled");
        Assert.Contains("radio interference", outcome.Error, StringComparison.Ordinal);
        Assert.DoesNotContain("--domain", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task GrappaUnfoldsAVolumeOnALattice()
    {
        (
            await ReconAsync("grappa-3d-regular", "scan.npy --axes coil,read,phase,partition --method grappa --strict")
        ).Succeeded();
        Assert.InRange(Nrmse("grappa-3d-regular"), 0, 0.035);
    }

    [Theory]
    [InlineData("(y + 2 * z) % 4 == 0", true)]
    [InlineData("(y % 2 == 1) & (z % 2 == 0) & (np.hypot(y, z) < 32)", true)]
    [InlineData("(z % 3 == 0) & (np.hypot(y, z) < 32)", true)]
    [InlineData("(y % 2 == 0) & (np.random.default_rng(0).random(y.shape) < 0.5)", false)]
    public async Task GrappaTakesShearedAndEllipticalLatticesAndNoRandomOnes(string pattern, bool isRegular)
    {
        await SimulateBareAsync("--coils 8");
        await PythonAsync(
            $"""
            y, z = np.indices((64, 64)) - 32
            full = np.load('scan.npy') * (np.hypot(y, z) < 32)
            np.save('full.npy', full)
            np.save('scan.npy', full * (({pattern}) | (np.hypot(y, z) < 13)))
            """
        );
        if (!isRegular)
        {
            var refused = await RunAsync("recon ~/scan.npy -o ~/out.npy --method grappa");
            Assert.Contains("irregularly", refused.Error, StringComparison.Ordinal);
            return;
        }

        var truth = (await ReconstructAsync("~/full.npy --method zero-filled")).Values;
        var aliased = Numbers.Nmse((await ReconstructAsync("~/scan.npy --method zero-filled")).Values, truth);
        Assert.InRange(
            Numbers.Nmse((await ReconstructAsync("~/scan.npy --method grappa")).Values, truth),
            0,
            aliased / 5
        );
    }

    /// <summary>Saved again by NumPy, so that it no longer names its axes.</summary>
    private async Task SimulateBareAsync(string words, string change = "")
    {
        (await RunAsync($"simulate -o ~/made.npy --size 64 {words}")).Succeeded();
        await PythonAsync($"np.save('scan.npy', np.load('made.npy').squeeze(){change})");
    }
}
