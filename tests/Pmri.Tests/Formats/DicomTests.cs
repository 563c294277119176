using Pmri.Formats.Arrays;

namespace Pmri.Tests.Formats;

public sealed class DicomTests : TwixTest
{
    [Theory]
    [InlineData("series('vd')", 20)]
    [InlineData("volume('vb')", 40)]
    public async Task ASeriesIsValidAndConvertsToOurOwnNifti(string measurements, int images)
    {
        await WriteAsync(measurements);
        (
            await RunAsync("recon ~/meas.dat --method zero-filled -o ~/series --format dicom --save phase=~/series")
        ).Succeeded();
        (await RunAsync("recon ~/meas.dat --method zero-filled -o ~/ours.nii --save phase=~/phase.nii")).Succeeded();
        Assert.Equal(2 * images, Directory.GetFiles(In("series")).Length);
        await AssertValidAsync("series/image-000002.dcm", "series/phase-000002.dcm");
        await Peers.RunAsync(Folder, "dcm2niix -w 1 -b n -f theirs_%s_%e -o . series");

        // Ours is brought to the same order of axes. Its first volume is the first echo and repetition.
        var errors = await NumbersAsync(
            """
            import glob, nibabel, pydicom
            files = [pydicom.dcmread(name) for name in sorted(glob.glob('series/*'))]
            assert len({file.SOPInstanceUID for file in files}) == len(files)
            assert all(file.SOPInstanceUID.is_valid and file.pixel_array.any() for file in files)
            assert len({(file.StudyInstanceUID, file.FrameOfReferenceUID) for file in files}) == 1
            assert {file.ImageType[0] for file in files} == {'DERIVED'} and 'RESEARCH' in files[0].SeriesDescription
            assert (files[0].RepetitionTime, files[0].FlipAngle, files[0].PatientPosition) == (30, 12, 'HFS')
            assert all(file.EchoTime == (4, 9.5)[file.EchoNumbers - 1] for file in files)
            def first(name):
                image = nibabel.as_closest_canonical(nibabel.load(name))
                return image.affine, image.get_fdata().reshape(*image.shape[:3], -1, order='F')[..., 0]
            def of_series(file):
                return first(sorted(glob.glob(f'theirs_{file.SeriesNumber}_*'))[0])
            assert 9000 < files[0].SeriesNumber == files[-1].SeriesNumber - 2
            (affine, ours), (converted, theirs) = first('ours.nii'), of_series(files[0])
            theirs *= files[0].RealWorldValueMappingSequence[0].RealWorldValueSlope
            turn = of_series(files[-1])[1] * np.pi / 4096 - first('phase.nii')[1]
            print(abs(affine - converted).max(), abs(ours - theirs).max() / ours.max(), abs(turn).max())
            """
        );
        Assert.All(errors.Zip([1e-3, 1e-4, 2e-3]), error => Assert.InRange(error.First, 0, error.Second));
    }

    [Fact]
    public async Task AnyInputGivesAValidSeriesThatReplacesTheLastAndServesAsAReference()
    {
        (await RunAsync("simulate --size 32 --coils 2 --slices 4 -o ~/scan.npy")).Succeeded();
        (await RunAsync("recon ~/scan.npy -o ~/series --format dicom")).Succeeded();
        var outcome = (await RunAsync("recon ~/scan.npy --slices 1..2 -o ~/series/ --format dicom")).Succeeded();

        Assert.Contains("no orientation", outcome.Error, StringComparison.Ordinal);
        Assert.Equal(2, Directory.GetFiles(In("series")).Length);
        await AssertValidAsync("series/image-000001.dcm");
        Assert.InRange(
            (double)
                (await RunAsync("recon ~/scan.npy --slices 1..2 --reference ~/series -o ~/a.npy --json")).Json["nmse"]!,
            0,
            1e-8
        );
        (await RunAsync("recon ~/scan.npy -o ~/one.dcm")).Refused(2, "--format dicom");
        (await RunAsync("recon ~/scan.npy -o ~/other --format dicom --save coils=~/other")).Refused(
            2,
            "cannot hold coils"
        );
        (await RunAsync("recon ~/scan.npy -o ~/other --format dicom --patient-from scan")).Refused(
            2,
            "names no patient"
        );
        Assert.False(Directory.Exists(In("other")));
    }

    [Fact]
    public async Task AnotherWritersSeriesIsPlacedByItsGeometryAndACompressedOneIsRefused()
    {
        await WriteAsync("series('vb')");
        (await RunAsync("recon ~/meas.dat --method zero-filled -o ~/series --format dicom")).Succeeded();
        await PythonAsync(
            """
            import glob, os, pydicom
            os.mkdir('turned')
            for number, name in enumerate(glob.glob('series/*')):
                file = pydicom.dcmread(name)
                file.PixelData = (file.pixel_array.T // 9).tobytes()
                file.ImageOrientationPatient = [*file.ImageOrientationPatient[3:], *file.ImageOrientationPatient[:3]]
                file['RealWorldValueMappingSequence'].is_undefined_length = True
                file.file_meta.ImplementationVersionName = 'OTHER'
                file.file_meta.TransferSyntaxUID, file.is_implicit_VR = pydicom.uid.ImplicitVRLittleEndian, True
                file.save_as(f'turned/{number}.IMA')
            file = pydicom.dcmread(name)
            file.compress(pydicom.uid.RLELossless)
            file.save_as('packed.dcm')
            """
        );

        var printed = (
            await RunAsync(
                "recon ~/meas.dat --method zero-filled --slices 1..3 --reference ~/turned --compare ours=~/series "
                    + "-o ~/out.npy --json"
            )
        ).Json;

        Assert.InRange((double)printed["nmse"]!, 0, 1e-5);
        Assert.InRange((double)printed["compared"]![0]!["nmse"]!, 0, 1e-5);
        (await RunAsync("recon ~/meas.dat --reference ~/packed.dcm -o ~/out.npy")).Refused(2, "compressed DICOM");
        var bytes = File.ReadAllBytes(In("turned/0.IMA"));
        var random = new Random(3);
        for (var trial = 0; trial < 500; trial++)
        {
            byte[] damaged = trial % 4 == 0 ? bytes[..random.Next(200, bytes.Length)] : [.. bytes];
            damaged[random.Next(132, Math.Min(1800, damaged.Length))] = (byte)random.Next(256);
            File.WriteAllBytes(In("damaged.dcm"), damaged);
            var error = Record.Exception(() =>
                new BlockReader(ArrayFile.Open(In("damaged.dcm")).Arrays[0], [1, 2], [0]).Read(0)
            );
            Assert.True(error is null or InvalidInputException, Invariant($"Trial {trial}: {error}"));
        }
    }

    [Fact]
    public async Task AnEnhancedFileIsPlacedByEachFramesOwnGeometry()
    {
        await WriteAsync("volume('vd')");
        (await RunAsync("recon ~/meas.dat --method zero-filled -o ~/series --format dicom")).Succeeded();
        await PythonAsync(
            """
            import glob, pydicom
            frames = [pydicom.dcmread(name) for name in sorted(glob.glob('series/*'))[::-1]]
            def item(**attributes):
                made = pydicom.Dataset()
                made.update(attributes)
                return [made]
            def moved(frame, *names):
                return item(**{name: frame.pop(name).value for name in names})
            whole = frames[0]
            whole.NumberOfFrames, whole.PixelData = len(frames), b''.join(frame.PixelData for frame in frames)
            whole.SharedFunctionalGroupsSequence = item(
                PlaneOrientationSequence=moved(whole, 'ImageOrientationPatient'),
                PixelMeasuresSequence=moved(whole, 'PixelSpacing', 'SliceThickness'))
            whole.PerFrameFunctionalGroupsSequence = [
                item(PlanePositionSequence=moved(frame, 'ImagePositionPatient'))[0] for frame in frames]
            whole.save_as('enhanced.dcm')
            """
        );

        var outcome = await RunAsync(
            "recon ~/meas.dat --method zero-filled --reference ~/enhanced.dcm -o ~/out.npy --json"
        );

        Assert.InRange((double)outcome.Json["nmse"]!, 0, 1e-3);
    }

    [Fact]
    public async Task ThePatientIsNowhereUnlessAskedForAndThenOnlyInTheDicom()
    {
        await WriteAsync("adjusted(np.eye(6))");
        string[] commands =
        [
            "info ~/meas.dat",
            "recon ~/meas.dat -o ~/plain --format dicom --save phase=~/phase.nii",
            "sweep ~/meas.dat --undersample R=2 --grid kappa=1,4 --format dicom -o ~/sweep",
            "recon ~/meas.dat -o ~/named --format dicom --patient-from scan",
            "jobs fetch --dir ~/sweep --point 0 -o ~/fetched --format dicom --patient-from ~/named",
        ];
        foreach (var command in commands)
            File.AppendAllText(In("log"), (await RunAsync($"{command} --verbose")).Succeeded().ToString());

        var telling = Directory
            .GetFiles(Folder, "*", SearchOption.AllDirectories)
            .Where(file =>
                File.ReadAllBytes(file) is var bytes
                && (bytes.AsSpan().IndexOf("Zq7"u8) >= 0 || bytes.AsSpan().IndexOf("19031127"u8) >= 0)
            );
        Assert.Equal(
            [In("fetched/point-0/image-000001.dcm"), In("meas.dat"), In("named/image-000001.dcm")],
            telling.Order()
        );
        Assert.Equal(
            "Zq7MarkertPatientName Zq7MarkerPatientID 19031127 F",
            await PythonAsync(
                "import pydicom; f = pydicom.dcmread('fetched/point-0/image-000001.dcm')\n"
                    + "print(f.PatientName, f.PatientID, f.PatientBirthDate, f.PatientSex)"
            )
        );
        await AssertValidAsync("named/image-000001.dcm");
    }
}
