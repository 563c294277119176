using Pmri.Client;
using Pmri.Contracts;

namespace Pmri.Tests.Cluster;

[Collection(nameof(OnAzurite))]
public sealed class SchedulingTests(Azurite azurite) : ClusterTest(azurite)
{
    [Fact]
    public async Task SilosJoinShareAndDrainInMidJobAndAShortJobDoesNotWait()
    {
        var first = await StartSiloAsync(Invariant($"--workers {Environment.ProcessorCount}"));
        var id = await DetachAsync($"{Steady} --grid lambda1=1e-5..1e-2/5000");
        await UntilStoredAsync(5);
        var second = await StartSiloAsync(Invariant($"--workers {Environment.ProcessorCount}"));
        await using var client = await ConnectAsync();
        var job = await client.GetJobAsync(id, Cancellation);

        Assert.Equal((await ReconstructAsync("%/c.npy")).Values, (await ReconstructAsync($"%/c.npy {Where}")).Values);
        Assert.InRange((await job.GetStatusAsync(Cancellation)).Finished, 1, 10_000);

        // Twice as many solvers as cores, for longer than it takes to declare a silo dead.
        await Task.Delay(TimeSpan.FromSeconds(6), Cancellation);
        Assert.All([first, second], silo =>
            Assert.False(
                silo.HasExited || silo.Printed.Contains("dead", StringComparison.OrdinalIgnoreCase),
                silo.Printed
            )
        );

        await first.TerminateAsync();
        Assert.Contains("draining", (await first.EndAsync()).Succeeded().Out, StringComparison.Ordinal);
        await UntilStoredAsync((await ResultsAsync()).Count + 40, seconds: 15);
        await job.CancelAsync(Cancellation);
        Assert.Equal(2, (await ResultsAsync()).DistinctBy(Packs.Silo).Count());
    }

    [Fact]
    public async Task CancelStopsTheSolversWithinTwoSecondsAndTheEndpointsShowIt()
    {
        var health = Ports.Free();
        var dashboard = Ports.Free();
        await StartSiloAsync(Invariant($"--workers 2 --health-port {health} --dashboard-port {dashboard}"));
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        async Task<int> StatusAsync(int port, string path) =>
            (int)(await http.GetAsync(new Uri(Invariant($"http://127.0.0.1:{port}{path}")), Cancellation)).StatusCode;
        async Task<bool> BusyAsync(int workers) =>
            (await http.GetStringAsync(new Uri(Invariant($"http://127.0.0.1:{health}/metrics")), Cancellation))
                .Split('\n')
                .Any(line =>
                    line.StartsWith("pmri_workers_busy", StringComparison.Ordinal)
                    && line.Split("} ")[1].Split(' ')[0] == Invariant($"{workers}")
                );
        Assert.Equal(
            (200, 200, 200),
            (
                await StatusAsync(health, "/health/live"),
                await StatusAsync(health, "/health/ready"),
                await StatusAsync(dashboard, "/")
            )
        );
        Assert.Equal((404, 404), (await StatusAsync(health, "/"), await StatusAsync(dashboard, "/metrics")));

        await using var client = await ConnectAsync();
        var job = await client.SubmitAsync(
            new Sweep()
                .AddDataset(In("scan.npy"))
                .Undersample("R=3")
                .Set("tolerance", "0")
                .Set("maxIterations", "1000000"),
            Cancellation
        );
        await UntilAsync(() => BusyAsync(2), "both solvers run");
        await job.CancelAsync(Cancellation);
        await UntilAsync(() => BusyAsync(0), "the solvers stop", seconds: 2);
        Assert.Equal(JobState.Cancelled, (await job.WaitAsync(null, Cancellation)).State);
    }

    [Fact]
    public async Task ResultsAndUploadsAreReusedUntilTheirLastJobIsDeleted()
    {
        await StartSiloAsync("--workers 2");
        await using var client = await ConnectAsync();
        async Task<Job> RunSweepAsync(string values, int computed, int reused)
        {
            var job = await client.SubmitAsync(
                new Sweep().AddDataset(In("scan.npy")).Vary("lambda1", values.Split(',')),
                Cancellation
            );
            var status = await job.WaitAsync(null, Cancellation);
            Assert.Equal((computed, reused), (status.Computed, status.Reused));
            return job;
        }

        var narrow = await RunSweepAsync("1e-4,1e-3", 8, 0);
        var uploads = await StoredAsync("kspace/");
        var same = await RunSweepAsync("1e-4,1e-3", 0, 8);
        var wide = await RunSweepAsync("1e-4..1e-2/3", 4, 8);
        Assert.Equal(uploads, await StoredAsync("kspace/"));
        Assert.Equal(48, (await wide.GetImageAsync(point: 2, slice: 3, cancellationToken: Cancellation)).Rows);
        Assert.Equal(
            [narrow.Id, same.Id, wide.Id],
            (await client.ListJobsAsync(Cancellation)).Select(status => status.Job)
        );

        await wide.DeleteAsync(Cancellation);
        await same.DeleteAsync(Cancellation);
        Assert.Equal(8, (await ResultsAsync()).Count);
        await narrow.DeleteAsync(Cancellation);
        Assert.Contains("queue", Assert.Single(await StoredAsync("")).Key, StringComparison.Ordinal);
    }

    [Fact]
    public async Task TheCompiledExampleRunsASweep()
    {
        await StartSiloAsync("--workers 2");
        var example = Paths.Built("examples/SubmitSweep", "SubmitSweep.dll");
        var outcome = await ChildProcess.RunAsync(
            "dotnet",
            [example, "scan.npy"],
            Folder,
            new() { ["PMRI_CLUSTER"] = Name, ["PMRI_STORAGE"] = Storage }
        );
        Assert.Contains("lambda1", outcome.Succeeded().Out, StringComparison.Ordinal);
        Assert.Equal(40, ReadTable("results.csv").Count);
        Assert.True(File.Exists(In("best.nii.gz")));
    }
}
