using Pmri.Client;
using Pmri.Local;
using Pmri.Numerics.Scalars;

namespace Pmri.Tests.Cli;

/// <summary>No input, and no scan that pmri did not write, is ever replaced or removed.</summary>
public sealed class GuardTests : WorkspaceTest
{
    private const string Quick = "--method zero-filled";
    private const string Input = "overwrite an input";
    private const string Foreign = "pmri did not write";

    [Theory]
    [InlineData("recon ~/in -o ~/link --format npy")]
    [InlineData("recon ~/link -o ~/in --format npy")]
    [InlineData("recon ~/in/a.npy -o ~/link/a.npy")]
    [InlineData("recon ~/in/a.npy -o ~/far/back/a.npy")]
    [InlineData("recon ~/in/a.npy -o ~/hard.npy")]
    [InlineData("recon ~/in/a.npy -o ~/x.npy --save coils=~/link/a.npy")]
    [InlineData("recon ~/in/a.npy --reference ~/truth.npy -o ~/truth.npy")]
    [InlineData("recon ~/in/a.npy --undersample R=2 --compare mine=~/truth.npy -o ~/truth.npy")]
    [InlineData("recon ~/radial.npy -o ~/radial-trajectory.npy")]
    [InlineData("sweep ~/sw/best.npy --format npy -o ~/sw")]
    [InlineData("sweep ~/s/best --format npy -o ~/s")]
    [InlineData("undersample ~/u/R2-acs24/a.npy --undersample R=2 --format npy -o ~/u")]
    public async Task AnInputIsRefusedAsAnOutputUnderAnyName(string command)
    {
        // These are pmri's own files, so nothing but their being inputs protects them.
        foreach (var scan in (string[])["in/a.npy", "sw/best.npy", "s/best/a.npy", "u/R2-acs24/a.npy"])
            await SimulateAsync(scan);
        await SimulateAsync("radial.npy", "--trajectory radial");
        (await RunAsync($"recon ~/in/a.npy {Quick} -o ~/truth.npy")).Succeeded();
        Link("link", "in");
        Directory.CreateDirectory(In("deep/er"));
        Link("far", "deep/er");
        Link("deep/er/back", "../../in");
        await Peers.RunAsync(Folder, "ln in/a.npy hard.npy");

        var before = Contents();
        (await RunAsync(command)).Refused(2, Input);
        Assert.Equal(before, Contents());
    }

    [Theory]
    [InlineData("c.npy", "npy")]
    [InlineData("fastmri.h5", "h5")]
    [InlineData("ismrmrd.h5", "h5")]
    [InlineData("plain.mat", "mat")]
    [InlineData("v73.mat", "mat")]
    [InlineData("bart.cfl", "cfl")]
    [InlineData("plain.npz", "nii")]
    [InlineData("ismrmrd.h5", "png")]
    public async Task AnotherProgramsScanStaysWhateverItIsCalled(string fixture, string format)
    {
        CopyFixture(fixture, $"out/best.{format}");
        CopyFixture(fixture, $"out/double.{format}");
        var before = Contents();

        (await RunAsync($"recon %/double.npy -o ~/out/best.{format}")).Refused(2, Foreign, $"best.{format}");
        (await RunAsync($"recon %/double.npy --format {format} -o ~/out")).Refused(2, Foreign);
        (await RunAsync($"sweep %/double.npy --format {format} -o ~/out")).Refused(2, Foreign);
        if (format is "npy" or "mat" or "cfl")
            (await RunAsync($"simulate --size 16 -o ~/out/best.{format}")).Refused(2, Foreign);
        if (format is "png")
            (await RunAsync("info %/double.npy --preview ~/out/best.png")).Refused(2, Foreign);
        Assert.Equal(before, Contents());
    }

    [Fact]
    public async Task AScanThatIsCutOffOrLacksItsHeaderStaysToo()
    {
        File.WriteAllBytes(In("cut.h5"), File.ReadAllBytes(Paths.Fixture("ismrmrd.h5"))[..3000]);
        File.Copy(Paths.Fixture("bart.cfl"), In("bare.cfl"));
        (await RunAsync("recon %/c.npy -o ~/cut.h5")).Refused(2, Foreign);
        (await RunAsync("recon %/c.npy -o ~/bare.cfl")).Refused(2, Foreign);
    }

    [Fact]
    public async Task AScanThatWasAddedToOurOwnFileOrIsStoredAsRealsStays()
    {
        (await RunAsync("recon %/c.npy -o ~/ours.h5")).Succeeded();
        await Peers.PythonAsync(
            Folder,
            """
            k = np.load(sys.argv[1])
            h5py.File('ours.h5', 'a')['raw'] = k
            h5py.File('latest.h5', 'w', libver='latest')['kspace'] = k
            np.save('reals.npy', np.stack([k.real, k.imag], -1))
            """,
            Paths.Fixture("c.npy")
        );
        foreach (var file in (string[])["ours.h5", "latest.h5", "reals.npy"])
            (await RunAsync($"recon %/c.npy -o ~/{file}")).Refused(2, Foreign);
    }

    [Theory]
    [InlineData("npy")]
    [InlineData("cfl")]
    [InlineData("mat")]
    [InlineData("h5")]
    [InlineData("nii.gz")]
    public async Task OurOwnOutputsAreReplacedWholeOrCut(string format)
    {
        var recon = $"recon %/bart-slices.cfl {Quick} --save kspace=~/k.{format} --save complex=~/z.{format}";
        (await RunAsync($"{recon} -o ~/first.{format}")).Succeeded();
        (await RunAsync($"{recon} -o ~/second.{format}")).Succeeded();
        var whole = File.ReadAllBytes(In($"k.{format}"));
        File.WriteAllBytes(In($"k.{format}"), whole[..200]);
        (await RunAsync($"{recon} -o ~/first.{format}")).Succeeded();
        Assert.Equal(whole, File.ReadAllBytes(In($"k.{format}")));
    }

    [Theory]
    [InlineData("simulate --size 16 --trajectory radial -o ~/scan.cfl")]
    [InlineData("simulate --size 16 --trajectory radial -o ~/scan.npz")]
    [InlineData("simulate --size 16 --trajectory radial -o ~/scan.npy")]
    [InlineData("simulate --size 16 --trajectory radial -o ~/scan.mat")]
    [InlineData("undersample %/c.npy --undersample R=2,acs=4 --format h5 -o ~/out")]
    [InlineData("undersample %/c.npy --undersample R=2,acs=4 --format cfl -o ~/out")]
    public async Task ACommandThatWritesScansCanBeRunTwice(string command)
    {
        (await RunAsync(command)).Succeeded();
        (await RunAsync(command)).Succeeded();
    }

    [Fact]
    public async Task AJobsScanIsGuardedWhenItIsFetchedLater()
    {
        await SimulateAsync("scan.npy");
        (await RunAsync($"sweep ~/scan.npy {Quick} -o ~/s")).Succeeded();
        var before = File.ReadAllBytes(In("scan.npy"));
        (await RunAsync("jobs fetch --dir ~/s --point 0 -o ~/scan.npy")).Refused(2, Input);
        (await RunAsync("jobs fetch --dir ~/s --save coils=~/scan.npy -o ~/s")).Refused(2, Input);
        Assert.Equal(before, File.ReadAllBytes(In("scan.npy")));
    }

    [Fact]
    public async Task TheLibraryIsGuardedAsTheCommandIs()
    {
        await SimulateAsync("scan.npy");
        CopyFixture("fastmri.h5", "theirs.h5");
        var before = Contents();
        await using var client = LocalCluster.Start();
        var job = await client.SubmitAsync(new Sweep().AddDataset(In("scan.npy")), Cancellation);
        await job.WaitAsync(null, Cancellation);

        foreach (var (file, cause) in new[] { ("scan.npy", Input), ("theirs.h5", Foreign) })
        {
            var error = await Assert.ThrowsAsync<InvalidInputException>(() =>
                job.SaveVolumeAsync(0, In(file), cancellationToken: Cancellation)
            );
            Assert.Contains(cause, error.Message, StringComparison.Ordinal);
        }
        Assert.Equal(before, Contents());
    }

    [Fact]
    public async Task AUsersFilesInAFolderCalledStoreStay()
    {
        CopyFixture("c.npy", "out/store/incoming/scan.npy");
        CopyFixture("c.npy", "tmp/pmri-store-mine/scans/scan.npy");
        (await RunAsync($"sweep %/c.npy {Quick} -o ~/out")).Succeeded();
        (await StartWith(new() { ["TMPDIR"] = In("tmp") }, "recon %/c.npy -o ~/image.npy").EndAsync()).Succeeded();
        Assert.True(File.Exists(In("out/store/incoming/scan.npy")));
        Assert.True(File.Exists(In("tmp/pmri-store-mine/scans/scan.npy")));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task NoCommandThroughAnyLinkChangesAnInputOrAForeignScan(int seed)
    {
        (string Fixture, string Name)[] foreign =
        [
            ("c.npy", "a/c.npy"),
            ("fastmri.h5", "a/best.h5"),
            ("bart.cfl", "a/best/c.cfl"),
            ("plain.mat", "b/best/best.mat"),
        ];
        Array.ForEach(foreign, scan => CopyFixture(scan.Fixture, scan.Name));
        Link("to-a", "a");
        Link("b/up", "..");
        Link("b/c.npy", "../a/c.npy");
        var theirs = Contents();
        string[] folders = ["a", "b", "a/best", "b/best", "to-a", "to-a/best", "b/up/a", "b/up/b/best"];
        string[] formats = ["npy", "h5", "cfl", "mat"];
        var random = new SeededRandom(seed);
        var exits = new List<int>();
        for (var round = 0; round < 40; round++)
        {
            var format = Any(formats);
            var (folder, stem) = (Any(folders), Any("c", "best", "own"));
            var file = $"~/{folder}/{stem}.{format}";
            var scan = Any(Directory.GetFiles(In(Any(folders))).Where(IsArray).Append(In("a/c.npy")).Order().ToArray());
            var input = File.ReadAllBytes(scan);
            var command = Any(
                $"recon {scan} {Quick} -o {file}",
                $"recon {scan} {Quick} -o ~/image.npy --save kspace={file}",
                $"recon {scan} {Quick} --format {format} -o ~/{folder}",
                $"recon {scan} {Quick} --format dicom -o ~/{folder}",
                $"sweep {scan} {Quick} --format {format} -o ~/{folder}",
                $"sweep {Path.GetDirectoryName(scan)} {Quick} --skip-bad --format {format} -o ~/{Any("a", "b")}"
            );

            exits.Add((await RunAsync(command)).ExitCode);

            Assert.True(File.Exists(scan) && input.SequenceEqual(File.ReadAllBytes(scan)), command);
            Assert.All(theirs, own => Assert.True(File.ReadAllBytes(own.Key).SequenceEqual(own.Value), command));
        }
        Assert.InRange(exits.Count(exit => exit == 0), 8, 36);

        string Any(params string[] choices) => choices[(int)(random.NextDouble() * choices.Length)];

        bool IsArray(string file) => formats.Contains(Path.GetExtension(file).TrimStart('.'));
    }

    private async Task SimulateAsync(string name, string options = "")
    {
        Directory.CreateDirectory(Path.GetDirectoryName(In(name))!);
        (await RunAsync($"simulate --size 32 --coils 2 {options} -o ~/{name}")).Succeeded();
    }

    private void Link(string name, string target)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Links need a privilege on Windows.");
        File.CreateSymbolicLink(In(name), target);
    }

    /// <summary>Of every file but the links.</summary>
    private Dictionary<string, byte[]> Contents()
    {
        var options = new EnumerationOptions
        {
            RecurseSubdirectories = true,
            AttributesToSkip = FileAttributes.ReparsePoint,
        };
        return Directory.GetFiles(Folder, "*", options).ToDictionary(file => file, File.ReadAllBytes);
    }
}
