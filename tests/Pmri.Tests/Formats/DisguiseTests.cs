using Pmri.Formats;
using Pmri.Reconstruction.Metrics;

namespace Pmri.Tests.Formats;

/// <summary>Real scans under conventions that a file cannot state, and as they are.</summary>
public sealed class DisguiseTests : WorkspaceTest
{
    [Theory]
    [InlineData("kdata_8ch.mat", "full_kspace_data", 1)]
    [InlineData("MPRAGE_multi_channel.mat", "kData", 2)]
    [InlineData("img_brain_4ch.mat", "img", 3)]
    [InlineData("brain_alias_8ch.mat", "DATA", 4)]
    [InlineData("gre_brain_16ch.npy", "-", 5)]
    [InlineData("chest_8ch.npy", "-", 6)]
    public async Task EachDisguiseGivesTheImageOrAdviceThatDoes(string file, string variable, int seed)
    {
        var script = await File.ReadAllTextAsync(Paths.Data("disguise.py"), Cancellation);
        var disguises = (
            await Peers.PythonAsync(Folder, script, Paths.RealScan(file), variable, Invariant($"{seed}"))
        ).Split('\n');
        var truth = NpyArray.Load(In("truth.npy")).Values;
        Assert.All(disguises, disguise =>
        {
            var given = new ScanOptions
            {
                Mask = disguise == "mask-from-zero" ? "mask" : null,
                Reference = disguise == "positive-sign" ? "reference" : null,
            };
            var (image, advice) = FollowAdvice(In($"{disguise}.npz"), given);
            Assert.InRange(Numbers.Nmse(image, truth), 0, 1e-4);

            // A shifted centre leaves the zero-filled image as it is, so there the advice itself is checked.
            if (disguise.StartsWith("centre", StringComparison.Ordinal))
                Assert.StartsWith($"--{disguise} ", advice, StringComparison.Ordinal);
        });
    }

    [Theory]
    [InlineData(2.0)]
    [InlineData(1 / 0.22)]
    [InlineData(1000.0)]
    public async Task ARealSpiralAtAnyScaleGivesAdviceThatRestoresIt(double factor)
    {
        await Peers.PythonAsync(
            Folder,
            "m = scipy.io.loadmat(sys.argv[1]); np.savez('scan', data=m['data'], k=m['k'] * float(sys.argv[2]))",
            Paths.RealScan("spiral.mat"),
            Invariant($"{factor}")
        );
        var options = new ScanOptions
        {
            Variable = "data",
            Trajectory = "k",
            Size = "260x360",
        };
        var truth = FollowAdvice(Paths.RealScan("spiral.mat"), options).Image;
        Assert.InRange(Numbers.Nmse(FollowAdvice(In("scan.npz"), options).Image, truth), 0, 1e-3);
    }

    [Theory]
    [InlineData("kdata_8ch.mat", "", "R=1 R=4,acs=36 R=8,acs=36 R=12,acs=36 R=16,acs=36")]
    [InlineData("MPRAGE_multi_channel.mat", "--variable kData", "R=1 R=4,acs=32 R=6,acs=32 R=8,acs=32")]
    [InlineData("img_brain_4ch.mat", "--domain image", "R=1 R=4,acs=32")]
    [InlineData("brain_alias_8ch.mat", "", "R=1 R=4,acs=24")]
    [InlineData("t2brainRawdata.mat", "--axes phase,read,coil", "R=1 R=4,acs=32")]
    [InlineData("raw_data.mat", "", "R=1 R=4,acs=24")]
    [InlineData("cartesian_ksp.npy", "", "R=1")]
    [InlineData("fieldMap_30_2.h5", "", "R=1 R=2,acs=16")]
    [InlineData("gre_brain_16ch.npy", "", "R=1 R=4,acs=16")]
    [InlineData("chest_8ch.npy", "", "R=1 R=4,acs=24")]
    [InlineData("chest_4echo.mat", "--variable data.images --domain image --axes read,phase,echo", "R=1")]
    [InlineData("spiral.mat", "--variable data --trajectory k --size 260x360", "R=1 R=3")]
    [InlineData("radial_cardiac_25_projections.mat", "--trajectory k", "R=1")]
    [InlineData("simulators/koma_signal.mrd", "", "R=1")]
    [InlineData("simulators/jemris_spiral.h5", "", "R=1")]
    public async Task NoCleanScanDrawsAnAlarm(string file, string options, string rates)
    {
        foreach (var rate in rates.Split(' '))
            (
                await RunAsync($"recon {options} --undersample {rate} --strict -o ~/out.npy", Paths.RealScan(file))
            ).Succeeded();
    }

    /// <summary>Reads the scan, and again with whatever the messages say to add, which must leave no doubt.</summary>
    private static (float[] Image, string Advice) FollowAdvice(string path, ScanOptions options)
    {
        string advice;
        try
        {
            advice = Outcome.AdviceIn(string.Join('\n', Read(path, options).Doubts));
        }
        catch (InvalidInputException error)
        {
            advice = Outcome.AdviceIn(error.Message);
        }

        foreach (
            var words in advice
                .Split("--", StringSplitOptions.RemoveEmptyEntries)
                .Select(option => option.Trim().Split(' '))
        )
            options = ScanOptionNames
                .All.Single(option => option.Key == words[0])
                .With(options, words.ElementAtOrDefault(1) ?? "true");
        var (image, doubts) = Read(path, options);
        Assert.Empty(doubts);
        return (image, advice);
    }

    private static (float[] Image, IReadOnlyList<string> Doubts) Read(string path, ScanOptions options)
    {
        using var scan = Scan.Open(path, options);
        return (ZeroFilled.Image(scan.Read(0)), scan.Doubts);
    }
}
