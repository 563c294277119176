using System.Text.Json.Nodes;
using Pmri.Formats;
using Pmri.Formats.Arrays;

namespace Pmri.Tests.Formats;

/// <summary>Files that NumPy, SciPy and h5py wrote, against the images NumPy gets from the same numbers.</summary>
public sealed class ReadingTests : WorkspaceTest
{
    public static TheoryData<string, string, string, double> Cases =>
        [
            .. JsonNode
                .Parse(File.ReadAllText(Paths.Fixture("cases.json")))!
                .AsArray()
                .Select(item =>
                    (
                        (string)item!["file"]!,
                        (string)item["options"]!,
                        (string)item["expected"]!,
                        (double)item["tolerance"]!
                    )
                ),
        ];

    /// <summary>
    /// Among the cases: odd sizes, a leading noise scan, calibration lines, partial Fourier, and cropping by field of
    /// view.
    /// </summary>
    [Theory]
    [MemberData(nameof(Cases))]
    public async Task GivesTheImageThatNumPyGets(string file, string options, string expected, double tolerance)
    {
        var words = options
            .Split(' ')
            .Select(word => ArrayFile.Exists(Paths.Fixture(word)) && word.Length > 0 ? "%/" + word : word);
        var image = await ReconstructAsync($"%/{file} {string.Join(' ', words)} --method zero-filled");
        var truth = NpyArray.Load(Paths.Fixture(expected));
        Assert.Equal(truth.Shape, image.Shape);
        Assert.InRange(
            file.StartsWith("radial", StringComparison.Ordinal)
                ? Numbers.FittedNmse(image.Values, truth.Values)
                : Numbers.Nmse(image.Values, truth.Values),
            0,
            tolerance
        );
    }

    [Theory]
    [InlineData("%/slices-last.npy", "13×10×3×2", "--axes read,phase,coil")]
    [InlineData("%/volume.npy", "2×3×13×10", "--axes slice,coil,read,phase")]
    [InlineData("%/c.npy --axes read,phase", "names 2 axes", "13×10×3")]
    [InlineData("%/c.npy --axes read,phase,coyl", "coyl", "Did you mean coil?")]
    [InlineData("%/two.npz", "other (13×10×3), kspace (13×10×3)", "--variable")]
    [InlineData("%/plain.mat --variable nope", "nope", "kspace (13×10×3)")]
    [InlineData("%/points.npy", "is real", "--domain image")]
    [InlineData("%/pickle.npy", "pickles", "never read")]
    [InlineData("%/ismrmrd.h5 --axes read,phase", "--axes", "does not apply")]
    [InlineData("%/c.npy --mask %/quality.npy", "the mask is", "13×10")]
    [InlineData("%/c.npy --reference %/volume.expected.npy", "the ground truth is 2×13×10", "13×10")]
    [InlineData("%/radial.npz --trajectory quarter --size 12x10", "not plainly", "--trajectory-unit")]
    [InlineData("%/radial.npz --trajectory wide --size 12x10", "leaves the k-space", "--size")]
    [InlineData("%/radial.npz --trajectory short --size 12x10", "does not fit", "9×23×2")]
    [InlineData("%/radial.npz --trajectory solid --size 12x10", "three-dimensional", "not supported")]
    public async Task WhatIsNotPlainIsAskedForOrRefused(string words, string found, string wayForward) =>
        (await RunAsync($"recon {words} -o ~/out.npy")).Refused(2, found, wayForward);

    [Theory]
    [InlineData("scan.mat", "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 5\n", "git lfs pull")]
    [InlineData("meas.dat", "\0\0\0\0\x01\0\0\0 raw", "Siemens raw data (.dat, twix), and is cut off")]
    [InlineData("alone.cfl", "01234567", ".hdr")]
    public async Task WhatIsNotSupportedIsRefusedByName(string name, string content, string wayForward)
    {
        await File.WriteAllTextAsync(In(name), content, Cancellation);
        (await RunAsync($"info ~/{name}")).Refused(2, name, wayForward);
    }

    [Fact]
    public async Task FormatsAreToldByContentAndOpenedShared()
    {
        File.Copy(Paths.Fixture("fastmri.h5"), In("scan.npy"));
        using var writer = new FileStream(In("scan.npy"), FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite);
        using var other = Scan.Open(In("scan.npy"), new());
        Assert.Equal("fastMRI", (string?)(await RunAsync("info ~/scan.npy --json")).Json["format"]);
    }

    [Theory]
    [InlineData("embedded.h5", "central 15×9", "both to calibrate and for the image")]
    [InlineData("separate.h5", "central 15×9", "kept out of the image")]
    [InlineData("noise.h5", "1 noise", "whitened")]
    [InlineData("oversampled.h5", "Voxels of 20×10×5 mm", "leaving 8×10")]
    [InlineData("images.npy", "axes of 13×10×3 are read,phase,coil", "Assumed")]
    [InlineData("series.h5", "repetition 2, echo 3, slice 2", "Will be done")]
    public async Task InfoSaysWhatWasFoundAndWillBeDone(string file, string first, string second)
    {
        var said = (await RunAsync($"info %/{file}")).Succeeded().Out;
        Assert.Contains(first, said, StringComparison.Ordinal);
        Assert.Contains(second, said, StringComparison.Ordinal);
    }

    [Fact]
    public async Task AnEnergyPeakAwayFromTheCentreIsPointedOut()
    {
        var slice = new SimulatedScan(new(64, 64), 2).Slice(0);
        NpyArray.SaveKSpace(In("centred.npy"), slice);
        NpyArray.SaveKSpace(
            In("shifted.npy"),
            new KSpaceSlice(2, slice.Sampling, [.. slice.Samples[12..], .. slice.Samples[..12]])
        );
        Assert.DoesNotContain(
            "off the centre",
            (await RunAsync("info ~/centred.npy")).Succeeded().Out,
            StringComparison.Ordinal
        );
        Assert.Contains(
            "0 and -12 samples off the centre",
            (await RunAsync("info ~/shifted.npy")).Succeeded().Out,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task AFastMriFileBringsItsOwnReference()
    {
        var printed = (await RunAsync("recon %/fastmri-cropped.h5 --method zero-filled -o ~/a.npy --json")).Json;
        var reference = NpyArray
            .Load(Paths.Fixture("volume.expected.npy"))
            .Values.Where((_, i) => i / 10 % 13 is >= 3 and < 9 && i % 10 is >= 1 and < 8);
        Assert.Equal(Numbers.Nmse(NpyArray.Load(In("a.npy")).Values, reference), (double)printed["nmse"]!, 1e-6);
    }

    [Fact]
    public async Task PatientFieldsReachNothingThatIsWritten()
    {
        var outcome = (
            await RunAsync(
                "sweep %/ismrmrd.h5 %/fastmri-cropped.h5 --grid lambda1=1e-4,1e-3 --format nii -o ~/out --verbose"
            )
        ).Succeeded();
        Assert.DoesNotContain(
            "PATIENT-NAME",
            outcome + (await RunAsync("info %/ismrmrd.h5")).Out,
            StringComparison.Ordinal
        );
        Assert.All(Directory.GetFiles(Folder, "*", SearchOption.AllDirectories), file =>
            Assert.Equal(-1, File.ReadAllBytes(file).AsSpan().IndexOf("PATIENT-NAME"u8))
        );
    }
}
