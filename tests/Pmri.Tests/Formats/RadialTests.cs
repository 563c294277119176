using System.Text.RegularExpressions;
using Pmri.Reconstruction.Metrics;

namespace Pmri.Tests.Formats;

/// <summary>Radial and spiral scans as scanners deliver them.</summary>
public sealed partial class RadialTests : CaseTest
{
    private const string Stack = "scan.mat --variable kdata --trajectory k --size 32x32 --axes sample,spoke,";
    private const string Flat = "~/scan.npy --axes coil,spoke,sample --strict";

    [Theory]
    [InlineData("radial-by-name", "scan.mat --trajectory radial", "oversampled twice")]
    [InlineData("radial-gradient-delay", "scan.npy --trajectory traj.npy", "gradient delays of 1.2")]
    [InlineData("radial-gradient-delay", "scan.npy --trajectory traj.npy --delays 1.2,0.84,0.12", "")]
    [InlineData("radial-object-beyond-fov", "scan.cfl --trajectory traj.cfl", "wider than the image")]
    [InlineData("radial-stream-into-frames", "scan.npy --trajectory traj.npy --spokes-per-frame 13", "together")]
    [InlineData("radial-stream-into-frames", "scan.npy --trajectory golden --spokes-per-frame 13", "111.246°")]
    [InlineData("stack-of-stars", Stack + "partition,coil", "")]
    [InlineData("breast-layout", "scan.h5", "breast")]
    [InlineData("breast-layout", "scan.h5 --trajectory golden", "breast")]
    [InlineData("spiral-off-centre", "scan.h5 --apply-offset", "in-plane offset")]
    public async Task GivesTheRightImageWithNoWarning(string kind, string words, string told)
    {
        var outcome = (await ReconAsync(kind, words + " --strict")).Succeeded();
        Assert.Contains(told, outcome.Error, StringComparison.Ordinal);
        Assert.InRange(FittedNrmse(kind), 0, 0.03);
    }

    [Theory]
    [InlineData("spiral-off-centre", "scan.h5", "--apply-offset")]
    [InlineData("stack-of-stars", Stack + "slice,coil", "--axes sample,spoke,partition,coil")]
    public async Task AWrongImageIsWarnedOfWithItsCure(string kind, string words, string cure)
    {
        Assert.Equal(cure, (await ReconAsync(kind, words)).Succeeded().Advice);
        Assert.InRange(FittedNrmse(kind), 0.5, 1);
    }

    [Theory]
    [InlineData("radial", "np.pi / 47")]
    [InlineData("radial360", "2 * np.pi / 47")]
    [InlineData("golden", "np.radians(111.246118)")]
    [InlineData("golden360", "np.radians(137.507764)")]
    [InlineData("tiny-golden:7", "np.radians(23.628143)")]
    public async Task ANameGivesTheUsualAnglesAndTheOversamplingIsFound(string name, string step)
    {
        await SpokesAsync($"flat_scan('scan.npy', straight({step} * np.arange(47), 80))");
        var image = await ReconstructAsync($"{Flat} --trajectory {name}");
        Assert.Equal([40, 40], image.Shape);
        Assert.InRange(Error(image), 0, 0.003);
    }

    [Theory]
    [InlineData("0.5,0.5,0", 34, 6)]
    [InlineData("-1.7,-0.9,0.25", 34, 6)]
    [InlineData("2.4,2.9,-0.1", 34, 1)]
    [InlineData("0.8,-0.4,0.1", 7, 6)]
    public async Task DelaysAreFoundToATwentiethOfASample(string delays, int spokes, int coils)
    {
        await SpokesAsync(
            $"flat_scan('scan.npy', straight(GOLDEN * np.arange({spokes}), 80, ({delays})), coils={coils})"
        );
        var told = (await RunAsync("info ~/scan.npy --axes coil,spoke,sample --trajectory golden")).Succeeded().Out;
        Assert.All(DelaysIn(told).Zip(delays.Split(',')), delay =>
            Assert.Equal(Number(delay.Second), delay.First, 0.05)
        );
    }

    [Theory]
    [InlineData(5, 0.002)]
    [InlineData(34, 0.002)]
    [InlineData(34, 0.2)]
    public async Task AnExactTrajectoryComesOutUnharmed(int spokes, double noise)
    {
        await SpokesAsync(Invariant($"flat_scan('scan.npy', straight(GOLDEN * np.arange({spokes}), 80), {noise})"));
        const string Words = "~/scan.npy --axes coil,spoke,sample --trajectory golden --size 40";
        Assert.Equal((await ReconstructAsync($"{Words} --delays none")).Values, (await ReconstructAsync(Words)).Values);
    }

    [Fact]
    public async Task APhaseThatFollowsTheSpokesDirectionIsRemoved()
    {
        await SpokesAsync(
            """
            angles = GOLDEN * np.arange(34)
            flat_scan('scan.npy', straight(angles, 80, (0.6, 0.3, 0)))
            np.save('scan.npy', np.load('scan.npy') * np.exp(0.3j * np.cos(angles) - 0.4j * np.sin(angles))[:, None])
            """
        );
        var outcome = (await RunAsync($"recon {Flat} --trajectory golden --size 40 -o ~/out.npy")).Succeeded();
        Assert.Contains("up to 0.50 rad", outcome.Error, StringComparison.Ordinal);
        Assert.InRange(Error(NpyArray.Load(In("out.npy"))), 0, 0.003);
    }

    /// <summary>The authors' spokes have their centre half a sample earlier than ours.</summary>
    [Fact]
    public async Task TheRealBricksGetTheirAuthorsDelays()
    {
        var words = $"{Paths.RealScan("radial_bricks.npy")} --axes coil,spoke,sample --trajectory radial360";
        var found = (await RunAsync($"recon {words} --strict -o ~/found.npy")).Succeeded();
        var theirs = await ReconstructAsync($"{words} --delays=-0.114,-0.152,-0.001");

        Assert.All(DelaysIn(found.Error).Zip([-0.114, -0.152, -0.001]), delay =>
            Assert.Equal(delay.Second, delay.First, 0.05)
        );
        Assert.InRange(Math.Sqrt(Numbers.Nmse(NpyArray.Load(In("found.npy")).Values, theirs.Values)), 0, 0.02);
    }

    [Theory]
    [InlineData("vb", 0)]
    [InlineData("vd", 4)]
    public async Task ASiemensStackOfStarsLiesWhereItWas(string layout, int skippedPartitions)
    {
        await SpokesAsync($"write('meas.dat', siemens_stack('{layout}', {skippedPartitions}))");
        (await RunAsync("recon ~/meas.dat --trajectory golden --strict -o ~/out.nii")).Succeeded();
        await AssertShowsObjectAsync("out.nii", 0.003);
    }

    [Theory]
    [InlineData("()", 0.003, "")]
    [InlineData("(0, 1)", 0.01, "partial Fourier")]
    public async Task AnIsmrmrdStackOfSpiralsGivesItsSlices(string skipped, double mostError, string told)
    {
        await SpokesAsync($"np.save('truth.npy', ismrmrd_stack('scan.h5', spirals(8, 300), skipped={skipped}))");
        var outcome = (await RunAsync("recon ~/scan.h5 --strict -o ~/out.npy")).Succeeded();
        Assert.Contains(told, outcome.Error, StringComparison.Ordinal);
        Assert.InRange(Error(NpyArray.Load(In("out.npy"))), 0, mostError);
    }

    [Theory]
    [InlineData("turn=0.1", 2, "three-dimensional")]
    [InlineData("skipped=(3, 5)", 1, "Partitions are missing")]
    public async Task AStackThatCannotBeSplitIsNamed(string fault, int exitCode, string cause)
    {
        await SpokesAsync($"ismrmrd_stack('scan.h5', spirals(4, 200), {fault})");
        var outcome = await RunAsync("recon ~/scan.h5 --method zero-filled --strict -o ~/out.npy");
        Assert.Equal(exitCode, outcome.ExitCode);
        Assert.Contains(cause, outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task SpokesOfAFrameCanBeSwept()
    {
        const string Kind = "radial-stream-into-frames";
        (
            await RunAsync("sweep --trajectory golden --grid spokes-per-frame=13,26 -o ~/out", Of(Kind, "scan.npy"))
        ).Succeeded();
        var rows = ReadTable("out/results.csv").CountBy(row => row["dataset"]).ToDictionary();
        Assert.Equal(new Dictionary<string, int> { ["scan-spokes13"] = 6, ["scan-spokes26"] = 3 }, rows);
    }

    [Theory]
    [InlineData("--spokes-per-frame 100", "only 78 readouts")]
    [InlineData("--spokes-per-frame 0", "whole number from 1")]
    [InlineData("--delays 1,2", "x,y,xy")]
    [InlineData("--apply-offset", "does not apply to an array")]
    public async Task AnOptionThatCannotHoldIsRefused(string option, string cause) =>
        (await ReconAsync("radial-stream-into-frames", $"scan.npy --trajectory golden {option}")).Refused(2, cause);

    /// <summary>Beside BART's figure in docs/performance.md.</summary>
    [Fact]
    public async Task ARealCineAsAStreamBeatsTunedBart()
    {
        var full = RealSeries.All.Single(series => series.Name == "cine").CleanScan(Paths.RealScan("series"));
        var stream = RealSeries.GoldenStream(full, spokesEach: 13);
        NpyArray.Save(In("scan.npy"), stream.Samples, stream.Coils, 13 * full.Length, 2 * full[0].Shape.Rows);

        var frames = await ReconstructAsync($"{Flat} --trajectory golden --spokes-per-frame 13");

        Assert.InRange(Numbers.FittedNmse(frames.Values, [.. full.SelectMany(ZeroFilled.Image)]), 0, 0.008);
    }

    private static double[] DelaysIn(string told) =>
        Array.ConvertAll(Delays().Match(told).Groups[1].Value.Split(','), Number);

    [GeneratedRegex(@"gradient delays of (\S+) samples")]
    private static partial Regex Delays();

    private Task<string> SpokesAsync(string script) => PythonAsync($"from spokes import *\n{script}");

    private double Error(NpyArray image) => Numbers.FittedNmse(image.Values, NpyArray.Load(In("truth.npy")).Values);
}
