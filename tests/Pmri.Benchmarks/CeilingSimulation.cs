using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging.Abstractions;
using Orleans.Storage;
using Pmri.Client;
using Pmri.Contracts;
using Pmri.Grains.Workers;
using Pmri.Reconstruction.Catalogue;
using Pmri.Silo.Hosting;
using Pmri.Storage.Blobs;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;

namespace Pmri.Benchmarks;

/// <summary>
/// The real job, queue and slice grains in one Orleans silo, driven by real pools of workers whose solvers only sleep.
/// The pools call through an Orleans client on loopback, so every message is serialised and sent.
/// </summary>
internal static class CeilingSimulation
{
    private const int WorkersOfSilo = 16;
    private const int Slices = 5000;
    private const int TaskMilliseconds = 70;

    public static async Task RunAsync(Bench bench)
    {
        Bench.Heading(
            "silos | tasks | s | workers busy | tasks a second | storage requests "
                + "a second | packs | this machine's cores busy"
        );
        var sizes = Environment.GetEnvironmentVariable("PMRI_SILOS")?.Split(',').Select(int.Parse) ?? [25, 100, 200];
        foreach (var silos in sizes)
            await RunAsync(silos, points: Math.Min(4 * silos, JobSpec.MaxTasks / Slices));
    }

    private static async Task RunAsync(int silos, int points)
    {
        var azure = new SimulatedAzure();
        var ports = SiloSettings.FreePorts(IPAddress.Loopback, 2);
        using var host = await StartSiloAsync(azure, ports[0], ports[1]);
        using var client = await ConnectAsync(ports[1]);
        var grains = new OrleansGrains(client.Services.GetRequiredService<IGrainFactory>());

        var solver = new SleepingSolver();
        var options = new WorkerOptions(
            "simulated",
            WorkersOfSilo,
            long.MaxValue,
            MethodCatalogue.BuiltIn,
            TimeSpan.Zero
        )
        {
            Load = async (group, store, _, _, cancellation) =>
            {
                await store.ReadAsync(BlobNames.KSpace(group.Slices[0]), null, cancellation);
                return solver;
            },
        };
        var pools = Enumerable
            .Range(0, silos)
            .Select(_ => new WorkerPool(grains, azure, options, TimeProvider.System, NullLogger<WorkerPool>.Instance))
            .ToList();
        await Task.WhenAll(pools.Select(pool => pool.StartAsync(CancellationToken.None)));
        await Task.WhenAll(pools.Select(pool => pool.Ready.Task));

        var plan = PlanOf(points);
        var job = grains.Job("simulated");
        await job.CreateAsync(plan.Spec, plan.Tasks);
        await grains.ClaimAsync("simulated", plan, CancellationToken.None);

        // From the start to the end, with the look at what is stored and the last workers' last tasks.
        var (clock, requests, cpu) = (Stopwatch.StartNew(), azure.Requests, Environment.CpuUsage.TotalTime);
        await job.StartAsync();
        JobStatus status;
        do status = (await GrainCalls.RetryAsync(() => job.GetStatusAsync(wait: true), CancellationToken.None))!;
        while (status.State == JobState.Running);
        var seconds = clock.Elapsed.TotalSeconds;
        if (status.Computed != plan.Tasks)
            throw new InvalidOperationException($"The job ended as {status}.");

        Bench.Row(
            $"{silos} | {plan.Tasks:N0} | {seconds:F1} | "
                + $"{0.1 * TaskMilliseconds * plan.Tasks / (silos * WorkersOfSilo * seconds):F0}% "
                + $"| {plan.Tasks / seconds:N0} | "
                + $"{(azure.Requests - requests) / seconds:N0} | {azure.Packs:N0} | "
                + $"{(Environment.CpuUsage.TotalTime - cpu).TotalSeconds / seconds:F2}"
        );
        await Task.WhenAll(pools.Select(pool => pool.StopAsync(CancellationToken.None)));
        pools.ForEach(pool => pool.Dispose());
        await client.StopAsync();
        await host.StopAsync();
    }

    private static JobPlan PlanOf(int points)
    {
        var list = new Sweep().Vary("lambda1", Invariant($"1e-5..1e-2/{points}")).Points();
        var slices = Enumerable.Range(0, Slices).Select(slice => BlobNames.Hex((UInt128)slice));
        DatasetManifest[] manifests =
        [
            .. slices
                .Chunk(25)
                .Select(own => new DatasetManifest(own, new() { [list.Sampling(0)] = 1 }, 1, true, true, 0, 1, "")),
        ];
        var spec = new JobSpec(
            [.. manifests.Select(manifest => new JobDataset("scan", manifest.Identify()))],
            list.Grid,
            new(AgainstReference: true, 0, false) { KeepsOnlyRows = true },
            MethodCatalogue.BuiltIn.AlgorithmVersion,
            ""
        );
        return new(spec, manifests, list);
    }

    private static async Task<IHost> StartSiloAsync(SimulatedAzure azure, int port, int gateway)
    {
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder.UseOrleans(silo => silo.UseLocalhostClustering(port, gateway));
        builder
            .Services.AddPmriHost()
            .AddKeyedSingleton<IGrainStorage>(Orleans.Providers.ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME, azure)
            .AddSingleton<IGrainStorage>(azure)
            .AddSingleton<IBlobStore>(azure)
            .AddSingleton(TimeProvider.System);
        var host = builder.Build();
        await host.StartAsync();
        return host;
    }

    private static async Task<IHost> ConnectAsync(int gateway)
    {
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder.UseOrleansClient(client => client.UseLocalhostClustering(gateway));
        builder.Services.AddPmriHost();
        var host = builder.Build();
        await host.StartAsync();
        return host;
    }

    private sealed class SleepingSolver : IHeldGroup
    {
        private readonly byte[] row = ResultBlob.EncodeRow(
            new(new(10, 1, true), new(10, 1, true), new(1, 1, 1, 1, 1), null, 0.07, "simulated", null)
            {
                Inside = new(1, 1, 1, 1, 1),
            }
        );

        public (PackedResult Result, double Seconds) Solve(Lease lease, TaskOrder order, CancellationToken cancellation)
        {
            // Once a lease: waking 1,600 threads for each task would take this machine's cores from the grains.
            if (order.Task == lease.Tasks[0].Task)
                Thread.Sleep(lease.Tasks.Length * TaskMilliseconds);
            return (new(order.ResultKey, row, default), TaskMilliseconds / 1000.0);
        }

        public void Dispose() { }
    }
}
