namespace Pmri.Tests.Cli;

public sealed class ReconTests : WorkspaceTest
{
    [Theory]
    [InlineData("~/missing.npy", "no such file")]
    [InlineData("~/empty.npy", "empty")]
    [InlineData("~/cut.npy", "cut off")]
    [InlineData("~/cut.mat", "cut off")]
    [InlineData("~/cut.h5", "cut off")]
    [InlineData("~/nan.npy", "slice 1 holds samples that are NaN")]
    [InlineData("~/zero.npy", "no samples")]
    [InlineData("~/", "folder")]
    [InlineData("%/c.npy --set lamda1=1", "Did you mean lambda1?")]
    [InlineData("%/c.npy --set lambda1=-1", "from 0 to 100")]
    [InlineData("%/c.npy --set lambda1=NaN", "lambda1 cannot be")]
    [InlineData("%/c.npy --set lambda1=0,001", "with a point")]
    [InlineData("%/c.npy --set maxIterations=2.5", "whole number")]
    [InlineData("%/c.npy --set lambda1", "NAME=VALUE")]
    [InlineData("%/c.npy --method paper --set kappa=1", "paper has no parameter kappa")]
    [InlineData("%/c.npy --method espirit", "convex or paper")]
    [InlineData("%/c.npy --undersample 4", "R=4,acs=36")]
    [InlineData("%/c.npy --undersample R=0", "R cannot be")]
    [InlineData("%/c.npy --workers 0", "--workers cannot be")]
    [InlineData("%/c.npy --frobnicate", "--frobnicate")]
    [InlineData("%/c.npy --mask %/points.npy --method grappa", "whole lines")]
    [InlineData("%/c.npy --sensitivities ~/nowhere/maps.npy", "folder does not exist")]
    [InlineData("%/c.npy --sensitivities ~/maps.tiff", ".nii.gz")]
    [InlineData("~/nan.npy --sensitivities ~/nan.npy", "overwrite an input")]
    public async Task BadInputGivesExit2OneLineAndNoFile(string words, string cause)
    {
        var slice = new SimulatedScan(new(16, 16), 2).Slice(0);
        NpyArray.SaveKSpace(
            In("nan.npy"),
            slice,
            new KSpaceSlice(2, slice.Sampling, [.. slice.Samples[1..], new(0, float.NaN)])
        );
        NpyArray.SaveKSpace(In("zero.npy"), slice.Subset([]));
        File.WriteAllBytes(In("empty.npy"), []);
        foreach (var name in new[] { "volume.npy", "volume.mat", "fastmri.h5" })
            File.WriteAllBytes(In("cut" + Path.GetExtension(name)), File.ReadAllBytes(Paths.Fixture(name))[..^900]);
        var before = Directory.GetFileSystemEntries(Folder);

        (await RunAsync($"recon {words} -o ~/out.nii.gz")).Refused(2, cause);
        Assert.Equal(before, Directory.GetFileSystemEntries(Folder));
    }

    [Theory]
    [InlineData("convex")]
    [InlineData("irgn-tgv")]
    public async Task AnAllZeroSliceGivesAZeroImageAndLeavesTheOthersAlone(string method)
    {
        var slice = new SimulatedScan(new(32, 32), 4).Slice(0).Undersample(new(2, 8));
        NpyArray.SaveKSpace(In("alone.npy"), slice);
        NpyArray.SaveKSpace(In("volume.npy"), slice.Subset([]), slice);
        var volume = await ReconstructAsync($"~/volume.npy --method {method}");
        Assert.Equal(
            [.. new float[32 * 32], .. (await ReconstructAsync($"~/alone.npy --method {method}")).Values],
            volume.Values
        );
    }

    [Fact]
    public async Task ThePrintedNmseIsAgainstTheFullScan()
    {
        (await RunAsync("simulate --size 45x52 --coils 4 --slices 3 --noise 0.01 -o ~/scan.npy")).Succeeded();
        var printed = (await RunAsync("recon ~/scan.npy --undersample R=3,acs=10 -o ~/image.npy --json")).Json;
        var image = NpyArray.Load(In("image.npy"));
        Assert.Equal([3, 45, 52], image.Shape);
        Assert.Equal(
            Numbers.Nmse(image.Values, (await ReconstructAsync("~/scan.npy --method zero-filled")).Values),
            (double)printed["nmse"]!,
            1e-9
        );
        Assert.Equal(
            (3, 3, 0, 0, true),
            (
                (int)printed["total"]!,
                (int)printed["computed"]!,
                (int)printed["reused"]!,
                (int)printed["failed"]!,
                (bool)printed["converged"]!
            )
        );
        Assert.Equal(image.Values, (await ReconstructAsync("~/scan.npy --undersample R=3,acs=10 --workers 1")).Values);
    }

    [Theory]
    [InlineData("cartesian")]
    [InlineData("radial")]
    [InlineData("spiral")]
    public async Task ASimulatedScanReadsBackAlikeFromEveryFormat(string trajectory)
    {
        var images = new List<float[]>();
        foreach (var extension in "npy npz cfl mat".Split(' '))
        {
            (
                await RunAsync(
                    $"simulate --size 40x36 --coils 3 --slices 2 --trajectory {trajectory} -o ~/scan.{extension}"
                )
            ).Succeeded();
            images.Add((await ReconstructAsync($"~/scan.{extension} --method zero-filled")).Values);
        }

        using ImageStack first = Phantom.CoilImages(new(40, 36), 3, -0.25);
        using ImageStack second = Phantom.CoilImages(new(40, 36), 3, 0.25);
        Assert.InRange(
            Numbers.Nmse(images[0], [.. first.RootSumOfSquares(), .. second.RootSumOfSquares()]),
            0,
            trajectory == "cartesian" ? 1e-12 : 0.03
        );
        Assert.All(images, image => Assert.InRange(Numbers.Nmse(image, images[0]), 0, 1e-8));
    }

    [Fact]
    public async Task SensitivitiesAreTheCoilsShareInsideAndSmoothOutside()
    {
        (await RunAsync("simulate --size 64 --coils 4 --slices 2 -o ~/scan.npy")).Succeeded();
        await ReconstructAsync("~/scan.npy --sensitivities ~/maps.npy");
        var maps = NpyArray.Load(In("maps.npy"));
        using var truth = Phantom.CoilImages(new(64, 64), 4, 0.25);
        var brightness = truth.RootSumOfSquares();
        Assert.Equal([2, 4, 64, 64], maps.Shape);
        foreach (var (coil, map) in maps.Values.Chunk(64 * 64).Skip(4).Index())
        {
            var pixels = truth[coil].Pixels();
            var inside = Enumerable.Range(0, map.Length).Where(i => brightness[i] > 0.2 * brightness.Max()).ToList();
            Assert.All(inside, i => Assert.Equal(pixels[i].Magnitude / brightness[i], map[i], 0.02));
            Assert.All(Enumerable.Range(0, 63), column =>
                Assert.InRange(Math.Abs(map[column + 1] - map[column]), 0, 0.1)
            );
            Assert.All(map, value => Assert.InRange(value, 0.01, 1));
        }
    }

    [Fact]
    public async Task TwoRunsAtOnceDoNotCollideAndLeaveNoCopy()
    {
        (await RunAsync("simulate --size 64 --slices 4 -o ~/scan.npy")).Succeeded();
        var environment = new Dictionary<string, string> { ["TMPDIR"] = Directory.CreateDirectory(In("tmp")).FullName };
        var runs = "a b"
            .Split(' ')
            .Select(name => StartWith(environment, $"recon ~/scan.npy --undersample R=2 -o ~/{name}.npy"))
            .ToList();
        foreach (var run in runs)
            (await run.EndAsync()).Succeeded();
        Assert.Equal(File.ReadAllBytes(In("a.npy")), File.ReadAllBytes(In("b.npy")));
        Assert.Empty(Directory.GetFileSystemEntries(In("tmp")));
    }

    [Fact]
    public async Task ARunOpensNoPortAndAStoppedOrKilledOneLeavesNothingForLong()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Reads /proc.");
        var environment = new Dictionary<string, string>
        {
            ["TMPDIR"] = Directory.CreateDirectory(In("tmp")).FullName,
            ["DOTNET_EnableDiagnostics"] = "0",
        };
        async Task<ChildProcess> EndlessAsync()
        {
            var run = StartWith(
                environment,
                "recon %/c.npy --set tolerance=0 --set maxIterations=1000000 -o ~/out.npy"
            );
            await UntilAsync(
                () =>
                    Task.FromResult(
                        Directory
                            .GetDirectories(Invariant($"/proc/{run.Id}/task"))
                            .Any(task =>
                                Record.Exception(() =>
                                    Assert.StartsWith(
                                        "pmri solver",
                                        File.ReadAllText(task + "/comm"),
                                        StringComparison.Ordinal
                                    )
                                )
                                    is null
                            )
                    ),
                "the solvers start"
            );
            return run;
        }

        var killed = await EndlessAsync();
        await killed.PrintsAsync("assumed");
        var sockets = Directory
            .GetFiles(Invariant($"/proc/{killed.Id}/fd"))
            .Select(descriptor => new FileInfo(descriptor).LinkTarget)
            .ToList();
        Assert.DoesNotContain(File.ReadLines("/proc/net/tcp").Skip(1), line =>
            sockets.Contains($"socket:[{line.Split(' ', StringSplitOptions.RemoveEmptyEntries)[9]}]")
        );
        killed.Kill();
        Assert.NotEmpty(Directory.GetFileSystemEntries(In("tmp")));

        var stopped = await EndlessAsync();
        await stopped.TerminateAsync();
        Assert.Equal(130, (await stopped.EndAsync()).ExitCode);
        Assert.Equal([In("tmp")], Directory.GetFileSystemEntries(Folder, "*", SearchOption.AllDirectories));
    }
}
