namespace Pmri.Tests.Formats;

/// <summary>The options that change how an image looks: finer pixels, and even shading.</summary>
public sealed class AppearanceTests : CaseTest
{
    [Theory]
    [InlineData("--method zero-filled", 1e-5)]
    [InlineData("--strict", 0.01)]
    [InlineData("--undersample R=2,acs=16 --strict", 0.05)]
    public async Task ACartesianScanIsInterpolatedByZeroFilling(string words, double nrmse)
    {
        (await ReconAsync("recon-matrix", $"scan.h5 --size 128x128 {words}")).Succeeded();
        Assert.InRange(FittedNrmse("recon-matrix"), 0, nrmse);
    }

    [Theory]
    [InlineData("series('vd')")]
    [InlineData("volume('vd')")]
    public async Task AnInterpolatedObjectKeepsItsPlaceAndBrightness(string scan)
    {
        await WriteAsync(scan);
        (await RunAsync("recon ~/meas.dat -o ~/plain.nii --method zero-filled")).Succeeded();
        (await RunAsync("recon ~/meas.dat -o ~/fine.nii --method zero-filled --size 61x75")).Succeeded();

        var plain = await AssertShowsObjectAsync("plain.nii", 1e-3);
        Assert.Equal(plain, await AssertShowsObjectAsync("fine.nii", 1e-3), (a, b) => Math.Abs(a / b - 1) < 0.01);
    }

    [Fact]
    public async Task ACartesianScanIsNotMadeSmaller()
    {
        var refused = await ReconAsync("recon-matrix", "scan.h5 --size 32");
        Assert.Equal(2, refused.ExitCode);
        Assert.Contains("only interpolated", refused.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("", 0.28, 0.32)]
    [InlineData(" --correct-shading", 0, 0.1)]
    public async Task ShadingIsEvenedOutOnlyWhenAsked(string words, double least, double most)
    {
        (await ReconAsync("coil-shading", "scan.npy" + words)).Succeeded();
        Assert.InRange(FittedNrmse("coil-shading"), least, most);
    }

    /// <summary>A ball with a brighter core, lit from a corner, and an echo of it whose core has decayed.</summary>
    [Fact]
    public async Task AVolumesShadingIsEvenedOutAcrossItsPlanesAndAlikeInEachEcho()
    {
        await PythonAsync(
            """
            x, y, z = np.meshgrid(*[np.linspace(-1, 1, 32)] * 3, indexing='ij')
            ball, core = x**2 + y**2 + z**2 < 0.8, (x - 0.2) ** 2 + y**2 + z**2 < 0.15
            truth = np.stack([ball + 0.8 * core, 0.5 * ball - 0.2 * core])
            axes = (1, 2, 3)
            shaded = np.fft.ifftshift(truth * np.exp(0.6 * x + 0.3 * y - 0.4 * z * z), axes)
            np.save('scan.npy', np.fft.fftshift(np.fft.fftn(shaded, axes=axes), axes).astype('c8'))
            np.save('truth.npy', truth.astype('f4'))
            """
        );
        var even = await ReconstructAsync(
            "~/scan.npy --axes echo,read,phase,partition --method zero-filled --correct-shading"
        );
        Assert.InRange(Numbers.FittedNmse(even.Values, NpyArray.Load(In("truth.npy")).Values), 0, 1e-4);
    }
}
