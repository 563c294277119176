using System.Text.Json.Nodes;

namespace Pmri.Tests.Formats;

/// <summary>What a scanner's file says is used, and reaches the files that the next tool reads.</summary>
public sealed class HeaderTests : CaseTest
{
    private const string Plain = " --method zero-filled --strict";
    private const string ReadSeries =
        "import glob, pydicom; files = [*map(pydicom.dcmread, sorted(glob.glob('series/*')))]\n";

    [Theory]
    [InlineData("twix-raw-data-correction", 1e-5)]
    [InlineData("twix-phase-oversampling-rounded", 1e-5)]
    [InlineData("twix-noise-other-elements", 0.04)]
    public async Task ASiemensHeaderDecidesTheImage(string kind, double nrmse)
    {
        (await ReconAsync(kind, "scan.dat" + Plain)).Succeeded();
        Assert.InRange(Nrmse(kind), 0, nrmse);
    }

    [Theory]
    [InlineData("echo-counter-never-set", "scan.h5", "--loops echo=3,line", 0.01)]
    [InlineData("averages-with-motion-phase", "scan.npy --axes average,coil,read,phase", "--averages aligned", 0.03)]
    public async Task WhatMustNotBeAveragedIsDoubtedWithItsCure(string kind, string words, string cure, double nrmse)
    {
        var first = await ReconAsync(kind, words + Plain);
        Assert.NotEqual(0, first.ExitCode);
        Assert.Equal(cure, first.Advice);

        (await ReconAsync(kind, $"{words} {cure}{Plain}")).Succeeded();
        Assert.InRange(Nrmse(kind), 0, nrmse);
    }

    [Fact]
    public async Task TheAveragesOfARawFileAreAlignedOrKeptApartAsThoseOfAnArray()
    {
        var array = Of("averages-with-motion-phase", "scan.npy");
        await PythonAsync(
            $"""
            import mrd
            scan = np.load('{array}')
            places = np.ndindex(len(scan), scan.shape[3])
            rows = [mrd.line(scan[average, ..., line], line, average=average) for average, line in places]
            mrd.write('scan.h5', mrd.header((*scan.shape[2:], 1)), rows)
            """
        );
        Assert.Equal("--averages aligned", (await RunAsync("recon ~/scan.h5 -o ~/out.npy" + Plain)).Advice);
        foreach (var (averages, axes) in new[] { ("aligned", 2), ("magnitude", 2), ("separate", 3) })
        {
            var raw = await ReconstructAsync($"~/scan.h5 --averages {averages}{Plain}");
            var stored = await ReconstructAsync($"--axes average,coil,read,phase --averages {averages}{Plain}", array);
            Assert.Equal(axes, raw.Shape.Count(length => length > 1));
            Assert.InRange(Numbers.Nmse(raw.Values, stored.Values), 0, 1e-10);
        }
    }

    [Fact]
    public async Task TheMagnitudesOfUndersampledAveragesAreAveraged()
    {
        const string Words = "--axes average,coil,read,phase --undersample R=2,acs=16 --averages ";
        var scan = Of("averages-with-motion-phase", "scan.npy");
        var mean = await ReconstructAsync(Words + "magnitude", scan);
        var apart = (await ReconstructAsync(Words + "separate", scan)).Values.Chunk(mean.Values.Length).ToList();

        Assert.Equal(3, apart.Count);
        Assert.InRange(
            Numbers.Nmse(mean.Values, [.. mean.Values.Select((_, i) => apart.Average(own => own[i]))]),
            0,
            1e-10
        );
        var refused = await RunAsync($"recon -o ~/out.npy --save phase=~/phase.npy {Words}magnitude", scan);
        Assert.Contains("only the image, and no phase", refused.Error, StringComparison.Ordinal);
    }

    /// <summary>Each line's signal is its place in the heartbeat, so a frame's mean tells when it was taken.</summary>
    [Fact]
    public async Task AGatedCineIsSortedByTheTimeInEachHeartbeat()
    {
        await PythonAsync(
            """
            import mrd
            rows = []
            for line, ticks in enumerate([300, 200, 400, 260] * 2):
                for phase, tick in enumerate(range(0, ticks, 5)):
                    samples = np.full((1, 8), 2 + np.sin(2 * np.pi * tick / ticks))
                    rows.append(mrd.line(samples, line, phase=phase, physiology_time_stamp=(tick, 0, 0)))
            frames = '<userParameterLong><name>RetroGatedImages</name><value>4</value></userParameterLong>'
            end = '</ismrmrdHeader>'
            header = mrd.header((8, 8, 1)).replace(end, f'<userParameters>{frames}</userParameters>{end}')
            mrd.write('scan.h5', header, rows)
            """
        );
        var frames = (await ReconstructAsync("~/scan.h5 --method zero-filled")).Values.Chunk(64);
        Assert.Equal([2, 3, 2, 1], frames.Select(frame => frame.Max() / 8.0), (known, own) =>
            Math.Abs(known - own) < 0.01
        );
    }

    [Fact]
    public async Task AWholeGatedCineIsNotCalledInterrupted()
    {
        var outcome = (await ReconAsync("twix-retro-cine", "scan.dat" + Plain)).Succeeded();
        Assert.Contains("4 heartbeats are sorted into 8 frames", outcome.Error, StringComparison.Ordinal);
        var frames = NpyArray.Load(In("out.npy")).Values.Chunk(32 * 32).ToList();
        Assert.Equal(8, frames.Count);
        Assert.All(frames, frame => Assert.InRange(Numbers.Nmse(frame, frames[0]), 0, 1e-3));
    }

    [Theory]
    [InlineData("", 3)]
    [InlineData("--slices 1..2", 2)]
    public async Task EachSliceOfSeveralGroupsHasItsOwnPlaceInDicom(string choice, int slices)
    {
        await SeriesAsync("twix-three-planes", "scan.dat", choice);
        var found = await NumbersAsync(
            ReadSeries
                + $"""
                axes = []
                for file in files:
                    right, down = np.reshape(file.ImageOrientationPatient, (2, 3)).astype(float)
                    spacing = np.array(file.PixelSpacing, float)
                    half = (file.Rows * spacing[0] * down + file.Columns * spacing[1] * right) / 2
                    axes.append(abs(np.cross(right, down)).argmax())
                    print(abs(np.array(file.ImagePositionPatient, float) + half).max() / spacing.max(), end=' ')
                assert len(set(axes)) == len(files) == {slices}
                """
        );
        Assert.All(found, pixels => Assert.InRange(pixels, 0, 1.001));
    }

    [Fact]
    public async Task EachInversionHasItsOwnTime()
    {
        await SeriesAsync("twix-two-inversions", "scan.dat");
        var found = await NumbersAsync(ReadSeries + "print(*(file.InversionTime for file in files))");
        Assert.Equal([700, 2500], found);
        Assert.Equal("[0.7,2.5]", Sidecar("series")["InversionTime"]!.ToJsonString());
    }

    [Fact]
    public async Task ACineIsTimedInDicomAndNifti()
    {
        await SeriesAsync("cine-timing", "scan.h5");
        (await RunAsync("recon -o ~/out.nii" + Plain, Of("cine-timing", "scan.h5"))).Succeeded();
        var found = await NumbersAsync(
            ReadSeries
                + """
                import nibabel
                header = nibabel.load('out.nii').header
                assert header.get_xyzt_units() == ('mm', 'sec')
                print(*(file.TriggerTime for file in files[::2]), files[9].TemporalPositionIdentifier, end=' ')
                print(files[0].CardiacNumberOfImages, round(1000 * header.get_zooms()[3]))
                """
        );
        Assert.Equal([0, 40, 80, 120, 160, 5, 5, 40], found);
        await AssertValidAsync("series/image-000004.dcm");
    }

    [Fact]
    public async Task TheSidecarAgreesWithWhatDcm2niixTakesFromOurDicom()
    {
        await WriteAsync("series('vd')");
        (await RunAsync("recon ~/meas.dat -o ~/series --format dicom --method zero-filled")).Succeeded();
        await Peers.RunAsync(Folder, "dcm2niix -w 1 -b o -f theirs_%e -o . series");

        var (ours, theirs) = (Sidecar("series"), Sidecar("theirs_2"));
        Assert.Equal((double)theirs["EchoTime"]!, (double)ours["EchoTime"]![1]!, 1e-9);
        foreach (var field in new[] { "RepetitionTime", "FlipAngle", "MagneticFieldStrength", "SliceThickness" })
            Assert.Equal((double)theirs[field]!, (double)ours[field]!, 1e-6);
    }

    [Fact]
    public async Task InfoShowsTheTimes()
    {
        var scan = Of("echo-times-in-sidecar", "scan.h5");
        Assert.Contains(
            "TE 4.1, 9.2, 14.3 ms",
            (await RunAsync("info", scan)).Succeeded().Out,
            StringComparison.Ordinal
        );
        Assert.Equal(
            "[0.0041,0.0092,0.0143]",
            JsonNode.Parse((await RunAsync("info --json", scan)).Out)!["EchoTime"]!.ToJsonString()
        );
    }

    [Theory]
    [InlineData("l1.dcm")]
    [InlineData("jp.dcm")]
    [InlineData("kr.dcm")]
    public async Task ANameWithEscapesIsReadAsPydicomReadsIt(string file)
    {
        var given = Of("dicom-iso-2022", file);
        await SeriesAsync("dicom-iso-2022", "scan.dat", "", "--patient-from", given);
        var found = await NumbersAsync(
            ReadSeries
                + $"name = str(pydicom.dcmread('{given}').PatientName); print(+(files[0].PatientName == name), "
                + $"+name.isascii())"
        );
        Assert.Equal([1, 0], found);
    }

    [Fact]
    public async Task APngIsDrawnInProportion()
    {
        (await RunAsync("recon -o ~/out.png" + Plain, Of("recon-matrix", "scan.h5"))).Succeeded();
        var found = await NumbersAsync("from PIL import Image; print(*Image.open('out.png').size)");
        Assert.Equal([64, 64], found);
    }

    [Theory]
    [InlineData("re.sub('<reconSpace>.*</reconSpace>', '', mrd.header((16, 16, 1)))")]
    [InlineData("mrd.header((16, 16, 1), (0, 0, 0))")]
    [InlineData("mrd.header((16, 16, 1), fields=[(0, 0, 0)] * 2)")]
    public async Task AnIsmrmrdHeaderMayLackWhatCanBeDoneWithout(string header)
    {
        await PythonAsync(
            $"import mrd, re; mrd.write('scan.h5', {header}, [mrd.line(np.ones((1, 16)), i) for i in range(16)])"
        );
        Assert.Equal(16, (await ReconstructAsync("~/scan.h5 --method zero-filled")).Values[8 * 16 + 8], 1e-3);
    }

    [Fact]
    public async Task LinesThatLostTheirGainInConversionAreDoubted()
    {
        await PythonAsync(
            """
            import mrd
            maker = '<acquisitionSystemInformation><systemVendor>SIEMENS</systemVendor></acquisitionSystemInformation>'
            rows = [mrd.line(np.ones((1, 16)), i, [29] * (6 < i < 10)) for i in range(16)]
            mrd.write('scan.h5', mrd.header((16, 16, 1)).replace('<encoding>', maker + '<encoding>'), rows)
            """
        );
        Assert.Contains(
            "3 lines with flag 29",
            (await RunAsync("recon ~/scan.h5 --method zero-filled -o ~/out.npy")).Error,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task InfoNamesPartialFourier()
    {
        await PythonAsync(
            "import mrd; mrd.write('scan.h5', mrd.header((16, 16, 1)), [mrd.line(np.ones((1, 16)), i) for i in "
                + "range(4, 16)])"
        );
        Assert.Contains(
            "Partial Fourier of 0.75 along phase",
            (await RunAsync("info ~/scan.h5")).Out,
            StringComparison.Ordinal
        );
    }

    private async Task SeriesAsync(string kind, string scan, string words = "", params string[] verbatim) =>
        (
            await RunAsync($"recon -o ~/series --format dicom{Plain} {words}".Trim(), [Of(kind, scan), .. verbatim])
        ).Succeeded();

    private JsonNode Sidecar(string stem) => JsonNode.Parse(File.ReadAllText(In(stem + ".json")))!;
}
