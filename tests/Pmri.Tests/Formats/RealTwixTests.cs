namespace Pmri.Tests.Formats;

public sealed class RealTwixTests : TwixTest
{
    /// <summary>
    /// Python that fits an ellipse to the top and bottom of an object, and gives its width over its height, and its
    /// centre. The sides are left out, since an air bubble flattens one.
    /// </summary>
    private const string Outline = """
        def outline(image):
            bright = image > 0.25 * np.percentile(image, 99)
            columns = np.flatnonzero(bright.sum(0) > 0.5 * bright.sum(0).max())
            y = np.r_[bright[:, columns].argmax(0), len(image) - bright[::-1, columns].argmax(0)]
            x = np.r_[columns, columns]
            a, b, c, _ = np.linalg.lstsq(np.c_[x * x, x, y, x * 0 + 1], -1.0 * y * y, rcond=None)[0]
            return a ** -0.5, -c / 2 / image.shape[0], -b / 2 / a / image.shape[1]

        """;

    [Theory]
    [InlineData("vb17_grappa_12ch.dat", 128, 64)]
    [InlineData("ve11_gre_2rep.dat", 2, 128, 128)]
    [InlineData("ve12_asymmetric_echo.dat", 256, 256)]
    public async Task AProductScanGivesARoundObjectInTheMiddle(string name, params int[] shape)
    {
        var image = await ReconstructAsync($"{Real(name)} --strict");
        Assert.Equal(shape, image.Shape);
        var outline = await NumbersAsync(
            Outline
                + "import glob; a = np.load(glob.glob('*.npy')[0]); print(*outline(a.reshape(-1, *a.shape[-2:])[-1]))"
        );
        Assert.Equal(1, outline[0], 0.06);
        Assert.All(outline[1..], centre => Assert.Equal(0.5, centre, 0.1));
    }

    [Fact]
    public async Task OurDicomAndNiftiLieOnTheScannersImageByTheirOwnGeometry()
    {
        var scan = Real("vb19_gre_4ch.dat");
        var theirs = Real("vb19_gre_4ch.dcm");
        (await RunAsync($"recon {scan} --strict -o ~/series --format dicom --patient-from {theirs}")).Succeeded();
        var printed = (await RunAsync($"recon {scan} --reference {theirs} -o ~/out.nii --json")).Json;

        var correlations = await NumbersAsync(
            $$"""
            import nibabel, pydicom, scipy.ndimage
            def affine(file):
                across, down = np.reshape(file.ImageOrientationPatient, (2, 3)).astype(float)
                steps = [down * file.PixelSpacing[0], across * file.PixelSpacing[1], np.cross(across, down)]
                return np.diag([-1, -1, 1, 1]) @ np.vstack([np.c_[(*steps, file.ImagePositionPatient)], [0, 0, 0, 1]])
            theirs, ours = pydicom.dcmread('{{theirs}}'), pydicom.dcmread('series/image-000001.dcm')
            for name in 'PatientName PatientID StudyInstanceUID FrameOfReferenceUID StudyDate StudyID'.split():
                assert ours[name].value == theirs[name].value
            assert np.allclose(ours.ImageOrientationPatient, theirs.ImageOrientationPatient, atol=1e-6)
            def correlation(values, own):
                to_ours = np.linalg.inv(own) @ affine(theirs)
                assert abs(to_ours[2, 3]) < 0.01
                placed = scipy.ndimage.affine_transform(values, to_ours, order=1, mode='nearest')
                return np.corrcoef(placed.ravel(), theirs.pixel_array.ravel())[0, 1]
            nifti = nibabel.load('out.nii')
            print(correlation(ours.pixel_array[..., None].astype(float), affine(ours)),
                  correlation(nifti.get_fdata(), nifti.affine))
            """
        );
        Assert.All(correlations, correlation => Assert.InRange(correlation, 0.998, 1));
        Assert.InRange((double)printed["nmse"]!, 0, 0.002);
    }

    [Fact]
    public async Task TheBrainIsItsPublishedKSpace() =>
        Assert.Equal(
            (await ReconstructAsync(Paths.RealScan("gre_brain_16ch.npy"))).Values,
            (await ReconstructAsync($"{Real("xa61_brain_16ch.dat")} --strict")).Values
        );

    [Fact]
    public async Task ThreeEchoesComeApartAsTheWarningSays()
    {
        var outcome = (
            await RunAsync($"recon {Real("ve11_3echo.dat")} --sequence none --method zero-filled -o ~/out.npy")
        ).Succeeded();
        Assert.Equal("--loops echo=3,line", outcome.Advice);

        var echoes = await ReconstructAsync($"{Real("ve11_3echo.dat")} {outcome.Advice} --strict");
        Assert.Equal([3, 256, 256], echoes.Shape);
        Assert.InRange(Numbers.FittedNmse(echoes.Values[..65536], echoes.Values[65536..131072]), 0.001, 0.1);
    }

    [Theory]
    [InlineData("k")]
    [InlineData("k.T.copy()")]
    [InlineData("np.stack([k.real, k.imag, 0 * k.real]).reshape(3, -1) * 256")]
    public async Task SpokesAreDoubtedAndGiveTheBottleWithTheirTrajectory(string trajectory)
    {
        var radial = Real("vb19_radial_4ch.dat");
        Assert.Contains(
            "--trajectory",
            (await RunAsync($"recon {radial} --sequence none --method zero-filled -o ~/out.npy")).Succeeded().Error,
            StringComparison.Ordinal
        );

        await PythonAsync(
            "k = np.outer(np.exp(1j * np.pi * np.arange(256) / 256), np.arange(-128, 128) / 256)\n"
                + $"np.save('k.npy', {trajectory})"
        );
        var bottle = await ReconstructAsync(Real("vb19_gre_4ch.dat"));
        Assert.InRange(
            Numbers.FittedNmse(
                (await ReconstructAsync($"{radial} --trajectory ~/k.npy --strict")).Values,
                bottle.Values
            ),
            0,
            0.03
        );
    }

    /// <summary>The plain images may be turned or mirrored, and one lacks a line.</summary>
    [Theory]
    [InlineData("vb19_epi", "vb19_epi", 220 / 96.0, 1)]
    [InlineData("vb19_epi_ramps", "vb19_epi_ramps", 220 / 96.0, 1)]
    [InlineData("vb19_epi_4ch", "vb19_epi_4ch", 2, 1)]
    [InlineData("vb19_epi_one_readout", "vb19_epi_4ch", 2, 1)]
    [InlineData("vb19_radial_4ch", "vb19_radial_4ch", 1, 1)]
    [InlineData("ve11_3echo", "ve11_3echo", 1, 3)]
    [InlineData("ve11_segmented", "ve11_segmented", 1, 1)]
    public async Task APulseqScanGivesItsPlainImageWithNoOption(string name, string plain, double pixel, int echoes)
    {
        (await RunAsync($"recon {Real(name + ".dat")} --strict -o ~/out.npy")).Succeeded();
        var found = await NumbersAsync(
            $"""
            import json, scipy.ndimage
            ours, plain = (own.reshape(-1, *own.shape[-2:]) for own in map(np.load, ['out.npy', '{Real(
                plain + ".npy"
            )}']))
            plain = scipy.ndimage.zoom(plain.astype(float), np.divide(ours.shape, plain.shape), order=1)
            voxel = json.load(open('out.json'))['voxelSizeMm']
            print(np.corrcoef(ours.ravel(), plain.ravel())[0, 1], len(ours), *voxel)
            """
        );
        Assert.InRange(found[0], 0.97, 1);
        Assert.Equal(echoes, found[1]);
        Assert.All(found[2..4], side => Assert.Equal(pixel, side, 1e-4));
    }

    [Theory]
    [InlineData("vb19_epi.dat", "alternate in direction")]
    [InlineData("vb19_epi_ramps.dat", "alternate in direction")]
    [InlineData("vb19_epi_4ch.dat", "alternate in direction")]
    [InlineData("vb19_epi_one_readout.dat", "counters were never set")]
    [InlineData("ve11_segmented.dat", "3 segments")]
    public async Task WithoutItsSequenceATrainNamesThatAsItsOnlyCure(string name, string cause)
    {
        var outcome = await RunAsync($"recon {Real(name)} --sequence none --strict -o ~/out.npy");
        Assert.NotEqual(0, outcome.ExitCode);
        Assert.Contains(cause, outcome.Error, StringComparison.Ordinal);
        Assert.Contains("with --sequence", outcome.Error, StringComparison.Ordinal);
        Assert.Equal("", outcome.Advice);
    }

    /// <summary>The noise is that of the rows beyond the phantom, which no ghost reaches.</summary>
    [Fact]
    public async Task ProductEpiGivesARoundPhantomWithAFaintGhost()
    {
        (await RunAsync($"recon {Real("ve11_epi.dat")} --strict -o ~/out.npy")).Succeeded();
        var found = await NumbersAsync(
            Outline
                + """
                from scipy import ndimage
                image = np.load('out.npy')
                phantom = ndimage.binary_fill_holes(ndimage.binary_closing(image > 0.3 * image.max(), iterations=2))
                ghost = np.roll(phantom, 40, 1) & ~ndimage.binary_dilation(phantom, iterations=3)
                noise = image[[0, -1]].mean()
                print(outline(image)[0], (image[ghost].mean() - noise) / image[image > 0.3 * image.max()].mean())
                """
        );
        Assert.Equal(1, found[0], 0.06);
        Assert.InRange(found[1], 0, 0.03);
    }

    [Theory]
    [InlineData("ve11_spectroscopy.twix", "spectroscopy")]
    [InlineData("vb19_gre_4ch.dcm", "finished images")]
    public async Task WhatIsNotReconstructedIsRefusedByName(string name, string cause) =>
        (await RunAsync($"recon {Real(name)} -o ~/out.npy")).Refused(2, cause);

    private static string Real(string name) => Paths.RealScan($"twix/{name}");
}
