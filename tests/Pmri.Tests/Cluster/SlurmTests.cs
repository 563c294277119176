using System.Runtime.Versioning;
using Pmri.Contracts;
using Pmri.Silo.Slurm;

namespace Pmri.Tests.Cluster;

/// <summary>
/// The tasks of an <c>srun</c>, by its variables, on three hosts that share a folder with no file locks.
/// </summary>
[Collection(nameof(OnAzurite))]
public sealed class SlurmTests : WorkspaceTest
{
    private const string Sweep =
        "sweep scan.npy --undersample R=3,acs=10 --set tolerance=0 --set maxIterations=500 --format npy "
        + "--grid lambda1=1e-5..1e-2/100 --json";
    private const int Tasks = 400;

    private readonly List<ChildProcess> started = [];

    private int Stored => Packs.In(In("shared/store")).Count;

    [Fact]
    public async Task ASweepEqualsALocalOneThoughATaskTheLeaderAndTheWholeJobAreKilled()
    {
        await using var hosts = await Hosts.CreateAsync();
        (await RunAsync("simulate --size 48 --coils 4 --slices 4 --noise 0.01 -o ~/scan.npy")).Succeeded();
        try
        {
            var killed = Srun(hosts, restarts: 0);
            await UntilAsync(() => Task.FromResult(StoredBy().Count == 3), "all three hosts have stored results");
            killed[2].Kill();
            await UntilStoredAsync(Stored + 20);
            Array.ForEach(killed, task => task.Kill());
            var kept = Stored;

            var tasks = Srun(hosts, restarts: 1);
            await UntilStoredAsync(kept + 10);
            await AssertOnlyAClientWithTheFilesIsServedAsync(hosts);
            Assert.InRange(Stored, kept, Tasks - 1);
            tasks[0].Kill();

            var outcomes = await Task.WhenAll(tasks[1..].Select(task => task.EndAsync()));
            var result = Assert.Single(outcomes, outcome => outcome.Succeeded().Out.Length > 0).Json;
            Assert.InRange((int)result["reused"]!, kept + 10, Tasks);
        }
        finally
        {
            started.ForEach(task => task.Dispose());
        }

        (await RunAsync($"{Sweep.Replace("scan", "~/scan", StringComparison.Ordinal)} -o ~/local")).Succeeded();
        Assert.Equal(Exact("local"), Exact("shared"));
        Assert.Equal(File.ReadAllBytes(In("local/best.npy")), File.ReadAllBytes(In("shared/best.npy")));
        Assert.False(File.Exists(In("shared/store/cluster.pem")));

        IEnumerable<string> Exact(string folder) =>
            ReadTable($"{folder}/results.csv")
                .Select(row => string.Join(' ', row.Where(cell => cell.Key is not ("seconds" or "silo"))));
    }

    [Theory]
    [InlineData("", null)]
    [InlineData("NTASKS=1 PROCID=0", null)]
    [InlineData("NTASKS=8 PROCID=0 STEP_NUM_TASKS=1", null)]
    [InlineData("NTASKS=8 PROCID=0 ENVIRONMENT=BATCH", null)]
    [InlineData("NTASKS=3 PROCID=2 NNODES=1", 3)]
    [InlineData("ENVIRONMENT=BATCH STEP_NUM_TASKS=7 PROCID=5 NODEID=2 STEP_TASKS_PER_NODE=2(x3),1", 2)]
    [InlineData("STEP_NUM_TASKS=7 PROCID=6 NODEID=3 STEP_TASKS_PER_NODE=2(x3),1", 1)]
    public void OnlyAStepOfSeveralTasksIsACluster(string variables, int? onNode)
    {
        var given = variables
            .Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(pair => pair.Split('='))
            .ToDictionary(pair => pair[0], pair => pair[1]);

        Assert.Equal(
            onNode,
            SlurmTask.Of(name => given.GetValueOrDefault(name.Replace("SLURM_", "", StringComparison.Ordinal)))?.OnNode
        );
    }

    /// <summary>
    /// In place of Slurm's, this <c>srun</c> runs the tasks one by one and gives the highest exit code.
    /// </summary>
    [Theory]
    [InlineData("0 0 0", 0)]
    [InlineData("0 KILL 0", 0)]
    [InlineData("KILL 1 0", 1)]
    [InlineData("2 0 0", 2)]
    [InlineData("KILL KILL KILL", 137)]
    public async Task TheBatchScriptEndsWithTheSweepsCodeThoughATaskWasKilled(string ends, int expected)
    {
        if (OperatingSystem.IsWindows())
            Assert.Skip("It is a shell script.");
        else
        {
            Write(
                "srun",
                "shift 3; worst=0; for rank in 0 1 2; do SLURM_PROCID=$rank \"$@\"; code=$?; "
                    + "[ $code -gt $worst ] && worst=$code; done; exit $worst"
            );
            Write("pmri", $"set -- {ends}; shift $SLURM_PROCID; [ $1 = KILL ] && kill -KILL $$; exit $1");
        }

        var outcome = await ChildProcess.RunAsync(
            "sh",
            [Path.Combine(Paths.Repository, "infra", "sweep.sbatch"), "scan.npy"],
            Folder,
            new() { ["PATH"] = $"{Folder}:/usr/bin:/bin" }
        );

        Assert.Equal(expected, outcome.ExitCode);
        Assert.Equal(2, Directory.GetFileSystemEntries(Folder).Length);
    }

    [UnsupportedOSPlatform("windows")]
    private void Write(string program, string script)
    {
        File.WriteAllText(In(program), $"#!/bin/sh\n{script}\n");
        File.SetUnixFileMode(In(program), UnixFileMode.UserRead | UnixFileMode.UserExecute);
    }

    private async Task AssertOnlyAClientWithTheFilesIsServedAsync(Hosts hosts)
    {
        var file = In("shared/store/cluster.pem");
        if (!OperatingSystem.IsWindows())
            Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(file));

        // The stranger knows where the cluster is and that it is alive, and has a key of its own.
        Directory.CreateDirectory(In("stranger/store"));
        await using var held = new FileStream(
            In("stranger/store/lock"),
            FileMode.Create,
            FileAccess.Write,
            FileShare.None
        );
        (FolderCluster.Read(In("shared/store"))! with { Pem = MutualTls.NewPem() }).Write(In("stranger/store"));

        var served = Run(hosts, 1, "jobs status --dir shared --json", []).EndAsync();
        var refused = Run(hosts, 2, "jobs status --dir stranger", []).EndAsync();

        Assert.Equal("running", (string?)(await served).Json["state"]);
        (await refused).Refused(1, "certificate");
    }

    private HashSet<string> StoredBy() => [.. Packs.In(In("shared/store")).Select(Packs.Silo)];

    private Task UntilStoredAsync(int count) =>
        UntilAsync(() => Task.FromResult(Stored >= count), Invariant($"{count} results are stored"));

    private ChildProcess[] Srun(Hosts hosts, int restarts) =>
        [
            .. Enumerable
                .Range(0, 3)
                .Select(rank =>
                    Run(
                        hosts,
                        rank,
                        $"{Sweep} -o shared",
                        new()
                        {
                            ["SLURM_JOB_ID"] = "7",
                            ["SLURM_STEP_ID"] = "0",
                            ["SLURM_RESTART_COUNT"] = Invariant($"{restarts}"),
                            ["SLURM_STEP_NUM_TASKS"] = "3",
                            ["SLURM_STEP_NUM_NODES"] = "3",
                            ["SLURM_PROCID"] = Invariant($"{rank}"),
                            ["SLURM_CPUS_PER_TASK"] = "1",
                            ["DOTNET_SYSTEM_IO_DISABLEFILELOCKING"] = "1",
                        }
                    )
                ),
        ];

    private ChildProcess Run(Hosts hosts, int host, string words, Dictionary<string, string> environment)
    {
        started.Add(
            new(
                "ip",
                [
                    .. hosts.On(host),
                    Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet",
                    Paths.Command,
                    .. words.Split(' '),
                ],
                Folder,
                environment
            )
        );
        return started[^1];
    }
}
