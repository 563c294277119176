namespace Pmri.Tests.Cli;

public sealed class LocalStoreTests : WorkspaceTest
{
    [Fact]
    public async Task AFullDiskEndsASweepAndADeletionWithItsCause()
    {
        var allowed = await ChildProcess.RunAsync(
            Peers.Find("unshare"),
            ["--mount", "--map-root-user", "mount", "-t", "tmpfs", "none", Folder],
            Folder
        );
        Assert.SkipWhen(allowed.ExitCode != 0, "A small disk cannot be mounted here.");
        (await RunAsync("simulate --size 48 --coils 2 --noise 0.01 -o ~/scan.npy")).Succeeded();
        const string Script = """
            mkdir disk && mount -t tmpfs -o size=400k none disk
            timeout 30 "$@" sweep scan.npy --undersample R=2 --grid lambda1=1e-5..1e-2/2000 -o disk/out; echo "sweep $?"
            cat /dev/zero >disk/filler 2>/dev/null
            job=$(timeout 30 "$@" jobs list --dir disk/out | cut -d ' ' -f 1)
            timeout 30 "$@" jobs delete "$job" --dir disk/out; echo "delete $?"
            mount -o remount,size=9m disk
            timeout 30 "$@" jobs delete "$job" --dir disk/out >/dev/null
            echo "again $? $(find disk/out/store/results -type f | wc -l)"
            """;

        var outcome = await ChildProcess.RunAsync(
            "unshare",
            ["--mount", "--map-root-user", "sh", "-c", Script, "sh", "dotnet", Paths.Command],
            Folder
        );

        Assert.True(outcome.Out == "sweep 1\ndelete 1\nagain 0 0\n", outcome.ToString());
        Assert.Equal(
            2,
            outcome
                .Error.Split('\n')
                .Count(line =>
                    line.StartsWith("pmri:", StringComparison.Ordinal)
                    && line.Contains("No space", StringComparison.Ordinal)
                )
        );
    }

    [Fact]
    public async Task WithNoFileLocksALiveStoreIsStillLeftAloneAndADeadOneRemoved()
    {
        var temporary = Directory.CreateDirectory(In("tmp")).FullName;
        var environment = new Dictionary<string, string>
        {
            ["DOTNET_SYSTEM_IO_DISABLEFILELOCKING"] = "1",
            ["TMPDIR"] = temporary,
            ["TMP"] = temporary,
        };
        const string Endless =
            "%/c.npy --workers 1 --set tolerance=0 --set maxIterations=1000000 --grid lambda1=1e-5..1e-2/50";
        var sweep = StartWith(environment, $"sweep {Endless} -o ~/out");
        var recon = StartWith(environment, $"recon {Endless.Split(" --grid")[0]} -o ~/never.npy");
        await UntilAsync(
            () => Task.FromResult(Slices(temporary) == 1 && Slices(Folder) == 2),
            "both have stored their slice"
        );
        await recon.SignalAsync("STOP");

        (await StartWith(environment, "recon %/c.npy -o ~/image.npy").EndAsync()).Succeeded();
        (await StartWith(environment, "sweep %/c.npy -o ~/out").EndAsync()).Refused(2, "Another pmri");
        Assert.Equal(1, Slices(temporary));

        recon.Kill();
        sweep.Kill();
        (await StartWith(environment, "recon %/c.npy -o ~/image.npy").EndAsync()).Succeeded();
        (await StartWith(environment, "sweep %/c.npy -o ~/out").EndAsync()).Succeeded();
        Assert.Equal(0, Slices(temporary));

        static int Slices(string folder) =>
            Directory
                .GetDirectories(folder, "kspace", SearchOption.AllDirectories)
                .Sum(own => Directory.GetFiles(own).Length);
    }
}
