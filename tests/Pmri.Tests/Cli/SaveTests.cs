using System.Numerics;
using System.Text.Json.Nodes;
using Pmri.Reconstruction.Results;

namespace Pmri.Tests.Cli;

/// <summary><c>--save</c>, and the files that it must leave alone.</summary>
public sealed class SaveTests : WorkspaceTest
{
    private const string Fast = "~/scan.npy --undersample R=3,acs=12";
    private readonly KSpaceSlice[] slices;

    public SaveTests()
    {
        var scan = new SimulatedScan(new(40, 36), 6, Slices: 2, Noise: 0.005);
        slices = [scan.Slice(0), scan.Slice(1)];
        NpyArray.SaveKSpace(In("scan.npy"), slices);
    }

    [Theory]
    [InlineData("")]
    [InlineData("--coils 4")]
    [InlineData("--method grappa")]
    [InlineData("--method zero-filled")]
    public async Task TheArraysAgreeWithTheImageAndTheSamples(string options)
    {
        var image = await ReconstructAsync($"{Fast} {options} {SaveAll("npy")}");
        Assert.Equal((await ReconstructAsync($"{Fast} {options}")).Values, image.Values);
        var complex = Load("complex").ComplexValues.Wide();
        Assert.InRange(Numbers.Nmse(complex.Select(value => (float)value.Magnitude), image.Values), 0, 1e-13);
        var phase = NpyArray.Load(In("phase.npy")).Values;
        Assert.InRange(
            Numbers.Nmse(
                [.. image.Values.Zip(phase, (length, angle) => Complex.FromPolarCoordinates(length, angle))],
                complex
            ),
            0,
            1e-12
        );

        Assert.Equal([2, 6, 40, 36], Load("kspace").Shape);
        var kspace = Load("kspace").ComplexValues;
        var lines = new Undersampling(3, 12).Lines(36);
        Assert.Equal(
            slices.SelectMany(slice => slice.Samples).Where((_, i) => lines[i % 36]),
            kspace.Where((_, i) => lines[i % 36])
        );
        var lastCoil = Load("coils").ComplexValues[^(40 * 36)..].Wide();
        var direct = Enumerable
            .Range(0, 36)
            .Select(column => Numbers.DirectSum(lastCoil, new(40, 36), 2 / 40.0, (column - 18) / 36.0));
        Assert.InRange(Numbers.Nmse([.. direct], kspace[^(18 * 36)..^(17 * 36)].Wide()), 0, 1e-9);
    }

    [Fact]
    public async Task TheResidualIsWhatStep1LeavesUnexplained()
    {
        await ReconstructAsync($"{Fast} --method paper --set lambda1=0.02 {SaveAll("npy")}");
        var lines = new Undersampling(3, 12).Lines(36);
        var misses = slices
            .SelectMany(slice => slice.Samples)
            .Zip(Load("kspace").ComplexValues, (acquired, fitted) => (acquired - fitted).SquaredMagnitude());
        var energy = NpyArray.Load(In("residual.npy")).Values.Sum(value => (double)value * value);
        Assert.Equal(1, energy / misses.Where((_, i) => lines[i % 36]).Sum(), 1e-3);
    }

    [Fact]
    public async Task OtherProgramsReadTheArraysInEveryFormat()
    {
        foreach (var extension in "npy mat h5 nii.gz cfl".Split(' '))
            await ReconstructAsync($"{Fast} {SaveAll(extension)}");
        await ReconstructAsync($"{Fast} --save phase=~/phase.png");
        await Peers.RunAsync(Folder, "bart fft -u 3 coils theirs");
        Assert.InRange(Number(await Peers.RunAsync(Folder, "bart nrmse kspace theirs")), 0, 1e-5);
        Assert.Equal(
            "20",
            await Peers.PythonAsync(
                Folder,
                """
                import nibabel, PIL.Image
                agreed = 0
                for name in 'complex phase coils kspace residual'.split():
                    truth = np.load(name + '.npy')
                    column_major = np.moveaxis(truth, (-2, -1), (0, 1))
                    in_h5, in_mat = ('kspace', 'kspace') if name == 'kspace' else ('reconstruction', 'image')
                    agreed += np.array_equal(h5py.File(name + '.h5')[in_h5][:], truth)
                    agreed += np.array_equal(scipy.io.loadmat(name + '.mat')[in_mat], column_major)
                    agreed += np.array_equal(np.asanyarray(nibabel.load(name + '.nii.gz').dataobj), column_major)
                    agreed += np.array_equal(np.fromfile(name + '.cfl', 'c8'), truth.swapaxes(-1, -2).ravel())
                shown = np.array(PIL.Image.open('phase.png'))[:, :36] / 255 * 2 * np.pi - np.pi
                assert abs(shown - np.load('phase.npy')[0]).max() < 0.02
                print(agreed)
                """
            )
        );
    }

    [Fact]
    public async Task ASweepStoresNoArraysUntilOneOfItsPointsIsAskedForThem()
    {
        (await RunAsync($"sweep {Fast} --grid lambda1=1e-4,1e-3,1e-2 -o ~/out")).Succeeded();
        int[] Sizes() => [.. Packs.In(In("out/store")).Select(result => result.Arrays!.Value.Length)];
        Assert.All(Sizes(), size => Assert.InRange(size, 4 * 40 * 36, 5 * 40 * 36));

        for (var round = 0; round < 2; round++)
            (await RunAsync("jobs fetch --dir ~/out --point 1 --save coils=~/fetched.npy -o ~/image.npy")).Succeeded();
        Assert.Equal(6 + 2, Sizes().Length);
        await ReconstructAsync($"{Fast} --set lambda1=1e-3 --save coils=~/coils.npy");
        Assert.Equal(File.ReadAllBytes(In("coils.npy")), File.ReadAllBytes(In("fetched.npy")));
    }

    [Fact]
    public async Task ASweepSavesItsWinnersArraysAndItsSpecDoesSoAgain()
    {
        File.Copy(In("scan.npy"), In("twin.npy"));
        (await RunAsync($"sweep {Fast} ~/twin.npy --grid lambda1=1e-4,1e-1 --save complex=c.npy -o ~/out")).Succeeded();
        (await RunAsync("sweep --spec ~/out/sweep.yaml -o ~/again")).Succeeded();
        await ReconstructAsync($"{Fast} --set lambda1=1e-4 --save complex=~/complex.npy");
        Assert.All(["out/c.scan.npy", "again/c.twin.npy"], name =>
            Assert.Equal(File.ReadAllBytes(In("complex.npy")), File.ReadAllBytes(In(name)))
        );
    }

    [Fact]
    public async Task ABlankSliceGivesZerosInEveryArray()
    {
        NpyArray.SaveKSpace(In("scan.npy"), slices[0].Subset([]), slices[1]);
        await ReconstructAsync($"{Fast} --coils 4 {SaveAll("npy")}");
        foreach (var values in "complex coils kspace".Split(' ').Select(name => Load(name).Values))
        {
            Assert.All(values[..(values.Length / 2)], value => Assert.Equal(0, value));
            Assert.Contains(values[(values.Length / 2)..], value => value != 0);
        }
    }

    [Theory]
    [InlineData("--save complex=~/c.png", "PNG cannot hold complex")]
    [InlineData("--save fase=~/p.npy", "Did you mean phase?")]
    [InlineData("--save phase", "KIND=FILE")]
    [InlineData("--save phase=~/a.npy --save phase=~/b.npy", "Two files")]
    [InlineData("--save phase=~/a.npy --save complex=~/a.npy", "another output")]
    [InlineData("--save kspace=~/scan.npy", "overwrite an input")]
    public async Task WhatCannotBeSavedIsRefusedBeforeAnyWork(string words, string cause)
    {
        (await RunAsync($"recon {Fast} {words} -o ~/image.npy")).Refused(2, cause);
        Assert.Equal([In("scan.npy")], Directory.GetFileSystemEntries(Folder));
    }

    [Theory]
    [InlineData("cfl")]
    [InlineData("npy")]
    [InlineData("mat")]
    [InlineData("h5")]
    [InlineData("nii")]
    public async Task SensitivitiesReplaceOurOwnAndNeverAComplexFile(string extension)
    {
        await ReconstructAsync($"{Fast} --save coils=~/maps.{extension} --sensitivities ~/ours.{extension}");
        await ReconstructAsync($"{Fast} --sensitivities ~/ours.{extension}");
        var maps = File.ReadAllBytes(In($"maps.{extension}"));
        (await RunAsync($"recon {Fast} --sensitivities ~/maps.{extension} -o ~/image.npy")).Refused(
            2,
            "complex values",
            "not an input"
        );
        Assert.Equal(maps, File.ReadAllBytes(In($"maps.{extension}")));
    }

    [Theory]
    [InlineData("""{"EchoTime": 0.003}""")]
    [InlineData("""{"software": "other", "algorithmVersion": 1}""")]
    [InlineData("[1, 2")]
    public async Task AJsonFileThatIsNotOurSidecarStays(string theirs)
    {
        await File.WriteAllTextAsync(In("image.json"), theirs, Cancellation);
        foreach (var method in "paper zero-filled".Split(' '))
        {
            var outcome = (await RunAsync($"recon {Fast} --method {method} -o ~/image.nii")).Succeeded();
            Assert.Contains("image.pmri.json", outcome.Error, StringComparison.Ordinal);
            Assert.Equal(theirs, File.ReadAllText(In("image.json")));
            Assert.Equal(method, (string?)JsonNode.Parse(File.ReadAllText(In("image.pmri.json")))!["method"]);
        }
    }

    private static string SaveAll(string extension) =>
        string.Join(' ', ArrayKind.Standard.Skip(1).Select(kind => $"--save {kind.Name}=~/{kind.Name}.{extension}"));

    private NpyArray Load(string name) => NpyArray.Load(In(name + ".npy"), "<c8");
}
