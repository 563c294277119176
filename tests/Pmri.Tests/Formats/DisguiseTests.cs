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
        var failures = new List<string>();
        foreach (var disguise in disguises)
        {
            var given = disguise switch
            {
                "mask-from-zero" => "--mask mask",
                "positive-sign" => "--reference reference",
                _ => "",
            };
            var (outcome, advice) = await FollowAdviceAsync($"~/{disguise}.npz {given}");

            // A shifted centre leaves the zero-filled image as it is, so there the advice itself is what is checked.
            var isMissed =
                disguise.StartsWith("centre", StringComparison.Ordinal)
                && !advice.Contains(disguise, StringComparison.Ordinal);
            if (outcome.ExitCode != 0 || isMissed || !(Numbers.Nmse(NpyArray.Load(In("out.npy")).Values, truth) < 1e-4))
                failures.Add($"{disguise}, with '{advice}': {outcome}");
        }

        Assert.True(failures.Count == 0, string.Join('\n', failures));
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
        const string Options = "--variable data --trajectory k --size 260x360";
        var truth = await ReconstructAsync(Options + " --method zero-filled", Paths.RealScan("spiral.mat"));
        (await FollowAdviceAsync("~/scan.npz " + Options)).Outcome.Succeeded();
        Assert.InRange(Numbers.Nmse(NpyArray.Load(In("out.npy")).Values, truth.Values), 0, 1e-3);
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

    /// <summary>Runs strictly, and again with whatever the messages say to add.</summary>
    private async Task<(Outcome Outcome, string Advice)> FollowAdviceAsync(string words)
    {
        var command = $"recon {words} --method zero-filled --strict -o ~/out.npy";
        var first = await RunAsync(command);
        return first.ExitCode == 0 ? (first, "") : (await RunAsync($"{command} {first.Advice}"), first.Advice);
    }
}
