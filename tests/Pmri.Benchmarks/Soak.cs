using System.Globalization;
using Pmri.Client;
using Pmri.Local;
using Pmri.Storage.Stores;
using Pmri.Studies.Tables;

namespace Pmri.Benchmarks;

/// <summary>
/// Kills and pauses silos, and deletes and resubmits jobs that share slices, groups and packs, in a seeded order. Every
/// job that ends must hold the images of a local run, and deleting them all must leave nothing.
/// </summary>
internal sealed class Soak(Bench bench, LocalSilos cluster, PmriClient client)
{
    private const int Faults = 500;
    private const int Silos = 3;
    private const int Slices = 4;
    private const int Points = 6;
    private const int Scans = 3;

    /// <summary>Each scan under two grids, with its frames solved together or alone.</summary>
    private const int Kinds = 4 * Scans;

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);

    private readonly Random random = new(
        int.Parse(Environment.GetEnvironmentVariable("PMRI_SEED") ?? "1", CultureInfo.InvariantCulture)
    );
    private readonly SoakSilo[] silos = [.. Enumerable.Range(0, Silos).Select(_ => new SoakSilo(bench, cluster))];
    private readonly List<float[][]> expected = [];
    private readonly List<(Job Job, int Kind)> jobs = [];
    private readonly List<Task> deletions = [];
    private readonly SortedDictionary<string, int> tally = [];

    public static async Task RunAsync(Bench bench)
    {
        await using var cluster = new LocalSilos(bench);
        await cluster.StartAsync(1);
        await using var client = await cluster.ConnectAsync();
        var soak = new Soak(bench, cluster, client);
        try
        {
            await soak.PrepareAsync();
            await soak.ShakeAsync();
            await soak.SettleAsync();
        }
        finally
        {
            Array.ForEach(soak.silos, silo => silo.Dispose());
        }
        Bench.Heading(string.Join(" | ", soak.tally.Keys));
        Bench.Row(string.Join(" | ", soak.tally.Values));
    }

    private static async Task<float[][]> ImagesAsync(Job job)
    {
        await job.WaitAsync().WaitAsync(Patience);
        var places = Enumerable.Range(0, Slices).Select(slice => (0, slice));
        await job.Recomputed.PrepareAsync(places, Enumerable.Range(0, Points), default).WaitAsync(Patience);
        var images = new float[Points * Slices][];
        for (var task = 0; task < images.Length; task++)
            images[task] = (
                await job.Results.ReadImageAsync(0, task % Slices, task / Slices, default).WaitAsync(Patience)
            ).Magnitudes;
        return images;
    }

    /// <summary>Scans share half of their slices with the next, and sweeps half of their points.</summary>
    private Sweep SweepOf(int kind, bool keepsImages) =>
        new Sweep { KeepsImages = keepsImages }
            .AddDataset(bench.In(Invariant($"scan{kind / 4}.cfl")))
            .Joint(kind / 2 % 2 == 0 ? "frame" : "none")
            .Undersample("R=3,acs=10")
            .Set("tolerance", "0")
            .Set("maxIterations", kind / 2 % 2 == 0 ? "60" : "400")
            .Vary(
                "lambda1",
                Enumerable.Range(1 + kind % 2 * Points / 2, Points).Select(value => Invariant($"{value}e-4"))
            );

    private async Task PrepareAsync()
    {
        var head = new SimulatedScan(new(48, 48), 4, 2 * Slices, 0.01);
        for (var scan = 0; scan < Scans; scan++)
            bench.SaveCfl(
                Invariant($"scan{scan}"),
                "frame",
                Enumerable.Range(scan * Slices / 2, Slices).Select(head.Slice)
            );
        await using var local = LocalCluster.Start();
        for (var kind = 0; kind < Kinds; kind++)
            expected.Add(await ImagesAsync(await local.SubmitAsync(SweepOf(kind, keepsImages: true))));

        Array.ForEach(silos, silo => silo.Restart());
        using var spared = cluster.FirstSilo();
        spared.Kill();
    }

    private async Task ShakeAsync()
    {
        while (tally.GetValueOrDefault("kills") + tally.GetValueOrDefault("pauses") + deletions.Count < Faults)
        {
            await Task.Delay(random.Next(1500));
            var silo = silos[random.Next(Silos)];
            var draw = random.Next(100);
            if (draw < 20)
                Kill(silo);
            else if (draw < 40)
                Pause(silo, TimeSpan.FromSeconds(1 + random.Next(16)));
            else if (draw < 68 && jobs.Count > 0)
                await DeleteAsync(random.Next(jobs.Count), checksFirst: random.Next(3) > 0);
            else
                await SubmitAsync(random.Next(Kinds));
        }
    }

    private void Kill(SoakSilo silo)
    {
        silo.Restart();
        Count("kills");
    }

    private void Pause(SoakSilo silo, TimeSpan time)
    {
        silo.Pause(time);
        Count("pauses");
    }

    private async Task SubmitAsync(int kind)
    {
        jobs.Add((await client.SubmitAsync(SweepOf(kind, keepsImages: random.Next(3) > 0)).WaitAsync(Patience), kind));
        Count("submissions");
    }

    /// <summary>The deletion goes on beside whatever happens next.</summary>
    private async Task DeleteAsync(int index, bool checksFirst)
    {
        var (job, kind) = jobs[index];
        jobs.RemoveAt(index);
        if (checksFirst)
            await CheckAsync(job, kind);
        deletions.Add(job.DeleteAsync());
        Count("deletions");
    }

    /// <summary>The blobs are counted first, because a client would have a lost result computed again.</summary>
    private async Task CheckAsync(Job job, int kind)
    {
        var status = await job.WaitAsync().WaitAsync(Patience);
        var plan = await job.PlanAsync(default);
        var table = await TaskTable.ReadAsync(client.Store, plan, _ => true, default);
        if (table.Found < plan.Tasks)
            throw new InvalidOperationException($"Job {job.Id} is {status.State}, and has lost results.");
        foreach (var name in plan.SliceHashes.Select(BlobNames.KSpace))
        {
            if (await client.Store.FindAsync(name, default) is null)
                throw new InvalidOperationException($"Job {job.Id} is {status.State}, and has lost {name}.");
        }

        foreach (var (image, known) in (await ImagesAsync(job)).Zip(expected[kind]))
        {
            if (!image.SequenceEqual(known))
                throw new InvalidOperationException($"An image of job {job.Id} has changed.");
            Count("images equal to a local run's");
        }
    }

    private async Task SettleAsync()
    {
        await Task.WhenAll([.. deletions, .. silos.Select(silo => silo.Resumed)]).WaitAsync(Patience);
        foreach (var (job, kind) in jobs)
            await CheckAsync(job, kind);
        foreach (var (job, _) in jobs)
            await job.DeleteAsync().WaitAsync(Patience);

        var container = new Azure.Storage.Blobs.BlobContainerClient(cluster.Storage, "pmri-local");
        var left = await container
            .GetBlobsAsync()
            .Select(blob => blob.Name)
            .Where(name => !name.Contains("queue", StringComparison.Ordinal))
            .ToListAsync();
        if (left.Count > 0)
            throw new InvalidOperationException($"Deleting every job left {string.Join(", ", left)}.");
        tally["silos that ended by themselves"] = silos.Sum(silo => silo.Exits);
    }

    private void Count(string what) => tally[what] = tally.GetValueOrDefault(what) + 1;
}
