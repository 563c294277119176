using System.Text.Json.Nodes;

namespace Pmri.Tests.Formats;

/// <summary>Images are split, named and placed as the next tool expects them.</summary>
public sealed class HandOverTests : CaseTest
{
    private const string Plain = " --method zero-filled";

    /// <summary>Each slice shows one bright pixel, whose brightness is the slice's number.</summary>
    private const string Groups = """
        axial = [dict(position=(0, 0, z)) for z in (-8, 0, 8)]
        turned = dict(read_dir=(0, 1, 0), phase_dir=(0, 0, 1), slice_dir=(1, 0, 0))
        sagittal = [dict(position=(x, 0, 1), **turned) for x in (5, 11)]
        places = (axial + sagittal)[:COUNT]
        rows = [
            mrd.line(np.full((1, 16), (number + 1) / 16), line, slice=number, **place)
            for number, place in enumerate(places) for line in range(16)
        ]
        mrd.write('scan.h5', mrd.header((16, 16, 1)), rows)
        """;

    private static string Echoes => Of("echo-times-in-sidecar", "scan.h5");

    [Fact]
    public async Task EachGroupOfSlicesGetsANiftiFileThatPlacesIt()
    {
        await PythonAsync("COUNT = 5\n" + Groups);
        var outcome = (await RunAsync("recon ~/scan.h5 -o ~/out.nii" + Plain)).Succeeded();

        Assert.Contains("out.stack-1.nii to out.stack-2.nii", outcome.Error, StringComparison.Ordinal);
        var found = await NumbersAsync(
            """
            import nibabel
            found = []
            for file in map(nibabel.load, ['out.stack-1.nii', 'out.stack-2.nii']):
                for k, brightness in enumerate(file.get_fdata()[8, 8]):
                    found += [brightness, *(file.affine @ [8, 8, k, 1])[:3] * [-1, -1, 1]]
            print(*np.round(found, 3) + 0)
            """
        );
        Assert.Equal([1, 0, 0, -8, 2, 0, 0, 0, 3, 0, 0, 8, 4, 5, 0, 1, 5, 11, 0, 1], found);
    }

    [Fact]
    public async Task TheStacksOfAnEarlierRunGoUnlessTheyWereChanged()
    {
        await PythonAsync("COUNT = 5\n" + Groups);
        (await RunAsync("recon ~/scan.h5 -o ~/out.nii" + Plain)).Succeeded();
        await File.AppendAllTextAsync(In("out.stack-2.nii"), "edited", Cancellation);

        await PythonAsync("COUNT = 3\n" + Groups);
        (await RunAsync("recon ~/scan.h5 -o ~/out.nii" + Plain)).Succeeded();
        Assert.Equal(["out.json", "out.nii", "out.stack-2.nii", "scan.h5"], FilesIn(""));
    }

    [Fact]
    public async Task EachSlabLiesInItsOwnPlaceInNiftiAndDicom()
    {
        var scan = Of("multi-slab", "scan.h5");
        (await RunAsync("recon -o ~/out.nii" + Plain, scan)).Succeeded();
        (await RunAsync("recon -o ~/series --format dicom" + Plain, scan)).Succeeded();

        var shifts = await NumbersAsync(
            """
            import glob, nibabel, pydicom
            whole, first, second = (nibabel.load(f'out{name}.nii') for name in ('', '.stack-1', '.stack-2'))
            assert np.array_equal(whole.get_fdata()[..., 1], second.get_fdata())
            files = map(pydicom.dcmread, sorted(glob.glob('series/*')))
            corners = np.array([file.ImagePositionPatient for file in files], float)
            steps = [(second.affine - first.affine)[:3, 3], corners[len(corners) // 2] - corners[0]]
            print(*np.linalg.norm(steps, axis=1).round(3))
            """
        );
        Assert.Equal([32, 32], shifts);
    }

    [Fact]
    public async Task ADatasetIsSplitByEchoAndPartAndAgreesWithDcm2niix()
    {
        (await RunAsync("recon -o ~/data --format bids --save phase" + Plain, Echoes)).Succeeded();
        (await RunAsync("recon -o ~/whole.nii --save phase=~/phase.nii" + Plain, Echoes)).Succeeded();
        (await RunAsync("recon -o ~/series --format dicom" + Plain, Echoes)).Succeeded();
        await Peers.RunAsync(Folder, "dcm2niix -w 1 -b o -f theirs_%e -o . series");

        Assert.Equal(2 + 3 * 2 * 2, FilesIn("data").Length);
        await PythonAsync(
            """
            import json, nibabel
            for echo in range(3):
                theirs = json.load(open(f'theirs_{echo + 1}.json'))
                for part, whole in (('mag', 'whole.nii'), ('phase', 'phase.nii')):
                    stem = f'data/sub-scan/anat/sub-scan_echo-{echo + 1}_part-{part}_MEGRE'
                    image, whole = nibabel.load(stem + '.nii.gz'), nibabel.load(whole)
                    ours = json.load(open(stem + '.json'))
                    assert np.array_equal(image.get_fdata(), whole.get_fdata()[..., echo])
                    assert np.array_equal(image.affine, whole.affine)
                    assert ours.get('Units') == {'phase': 'rad'}.get(part)
                    for field in ('EchoTime', 'RepetitionTime', 'MagneticFieldStrength'):
                        assert np.isclose(ours[field], theirs[field]), field
            """
        );
    }

    [Fact]
    public async Task TheBidsValidatorFindsNoError()
    {
        var validator = Peers.Find("bids-validator");
        (await RunAsync("recon -o ~/data --format bids --save phase" + Plain, Echoes)).Succeeded();
        (
            await RunAsync("recon -o ~/data/sub-02_ses-a.bids" + Plain, Of("twix-two-inversions", "scan.dat"))
        ).Succeeded();
        (await RunAsync("recon -o ~/data/sub-03_T2w.bids" + Plain, Of("twix-three-planes", "scan.dat"))).Succeeded();
        (await RunAsync("simulate -o ~/run.npy --size 32 --frames 4 --slices 2")).Succeeded();
        (
            await RunAsync(
                "recon ~/run.npy -o ~/data/sub-04_task-rest_bold.bids --acquisition RepetitionTime=2" + Plain
            )
        ).Succeeded();

        Assert.Contains("sub-02/ses-a/anat/sub-02_ses-a_inv-2_IRT1.nii.gz", FilesIn("data"));
        Assert.Contains("sub-03/anat/sub-03_chunk-3_T2w.nii.gz", FilesIn("data"));
        (await ChildProcess.RunAsync(validator, ["data"], Folder)).Succeeded();
    }

    [Fact]
    public async Task ABatchFillsOneDatasetAndKeepsWhatIsWhole()
    {
        const string Command = "recon ~/scans -o ~/data --format bids --save phase" + Plain;
        Directory.CreateDirectory(In("scans"));
        File.Copy(Echoes, In("scans/sub-01_ses-2_raw.h5"));
        File.Copy(Echoes, In("scans/day 2.h5"));
        (await RunAsync(Command)).Succeeded();
        File.Delete(In("data/sub-day2/anat/sub-day2_echo-2_part-phase_MEGRE.nii.gz"));

        Assert.Contains("1 written, 1 there already", (await RunAsync(Command)).Out, StringComparison.Ordinal);
        Assert.Equal(12, FilesIn("data/sub-day2").Length);
        Assert.Equal(12, FilesIn("data/sub-01/ses-2").Length);
        File.Copy(Echoes, In("scans/day_2.h5"));
        Assert.Contains("would both become", (await RunAsync(Command)).Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task AnotherConvertersFilesInADatasetStay()
    {
        string[] theirs = ["dataset_description.json", "sub-scan/anat/sub-scan_echo-2_MEGRE.json"];
        Directory.CreateDirectory(In("data/sub-scan/anat"));
        Array.ForEach(theirs, file => File.WriteAllText(In("data/" + file), "{}"));

        var refused = await RunAsync("recon -o ~/data --format bids" + Plain, Echoes);
        Assert.Contains("a sidecar that pmri did not write", refused.Error, StringComparison.Ordinal);
        Assert.Equal(theirs, FilesIn("data"));
        (await RunAsync("recon -o ~/data/sub-scan_rec-pmri_MEGRE.bids" + Plain, Echoes)).Succeeded();
        Assert.All(theirs, file => Assert.Equal("{}", File.ReadAllText(In("data/" + file))));
    }

    [Theory]
    [InlineData("--echoes 2", "", "--acquisition EchoTime=")]
    [InlineData("--echoes 2", "--acquisition EchoTime=4,9", "it takes seconds")]
    [InlineData("--echoes 2", "--acquisition EchoTime=0.004", "1 value of EchoTime")]
    [InlineData("--echoes 2", "--acquisition Echotime=0.004", "EchoTime")]
    [InlineData("--frames 2", "", "no place for the frame axis")]
    public async Task WhatBidsCannotHoldIsRefusedBeforeAnyFileIsMade(string scan, string words, string cause)
    {
        (await RunAsync($"simulate -o ~/scan.npy --size 16 {scan}")).Succeeded();
        var refused = await RunAsync($"recon ~/scan.npy -o ~/data --format bids {words}");
        Assert.Equal(2, refused.ExitCode);
        Assert.Contains(cause, refused.Error, StringComparison.Ordinal);
        Assert.False(Directory.Exists(In("data")));
    }

    [Fact]
    public async Task TheUserGivesTheFieldsThatAFileLacks()
    {
        (await RunAsync("simulate -o ~/scan.npy --size 16 --echoes 2")).Succeeded();
        const string Given = "EchoTime=0.004,0.009,FlipAngle=15,Manufacturer=GE,ParallelReductionFactorInPlane=2";
        (await RunAsync($"recon ~/scan.npy -o ~/out.nii --acquisition {Given}{Plain}")).Succeeded();

        var sidecar = JsonNode.Parse(await File.ReadAllTextAsync(In("out.json"), Cancellation))!;
        string[] fields = ["EchoTime", "FlipAngle", "Manufacturer", "ParallelReductionFactorInPlane"];
        Assert.Equal(["[0.004,0.009]", "15", "\"GE\"", "2"], fields.Select(field => sidecar[field]!.ToJsonString()));
    }

    [Fact]
    public async Task SeriesOfDifferentScansDifferInNumberAndDescription()
    {
        Directory.CreateDirectory(In("scans"));
        foreach (var (seed, name) in new[] { (1, "Surname"), (2, "Other"), (3, "meas_MID00042_FID1_t1_tse") })
            (await RunAsync($"simulate -o ~/scans/{name}.npy --size 16 --noise 0.01 --seed {seed}")).Succeeded();
        (await RunAsync("recon ~/scans -o ~/out --format dicom" + Plain)).Succeeded();

        var found = await PythonAsync(
            """
            import glob, pydicom
            files = [*map(pydicom.dcmread, glob.glob('out/*/*.dcm'))]
            assert len({file.SeriesNumber for file in files}) == len({file.SeriesDescription for file in files}) == 3
            print(*(file.SeriesDescription for file in files))
            """
        );
        Assert.Contains("MID00042_FID1_t1_tse", found, StringComparison.Ordinal);
        Assert.DoesNotContain("Surname", found, StringComparison.Ordinal);
        await AssertValidAsync("out/meas_MID00042_FID1_t1_tse/image-000001.dcm");
    }
}
