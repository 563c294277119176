using Pmri.Storage.Stores;
using Pmri.Studies.Plans;

namespace Pmri.Grains.State;

/// <summary>
/// Works out again what a damaged record said. The queue, and the users of a slice or a dataset, all follow from the
/// jobs' own records.
/// </summary>
internal static class LostRecords
{
    private static readonly string[] KindsOfJob = ["job", "study"];

    /// <summary>Each job is listed as idle, and says otherwise itself when it is first asked for its status.</summary>
    public static async Task<QueueRecord> QueueAsync(IBlobStore store, CancellationToken cancellation)
    {
        var inFolder = await store.ListAsync(BlobNames.State, cancellation);
        List<string> jobs = [];
        foreach (var kind in KindsOfJob)
        {
            var own = inFolder.Where(name => name.StartsWith(kind + "-", StringComparison.Ordinal));
            jobs.AddRange(own.Select(name => name[(kind.Length + 1)..]));

            // Orleans' names in a cluster's container.
            var inContainer = await store.ListAsync($"{kind}-{kind}", cancellation);
            jobs.AddRange(inContainer.Select(name => Path.GetFileNameWithoutExtension(name)));
        }
        return new() { Jobs = jobs.Order(StringComparer.Ordinal).ToDictionary(job => job, _ => QueueState.Idle) };
    }

    /// <summary>The manifest is in no other record. It comes back when the scan is next submitted.</summary>
    public static async Task<DatasetRecord> DatasetAsync(string id, IGrains grains, CancellationToken cancellation)
    {
        var jobs = await LivingJobsAsync(grains, cancellation);
        var users = jobs.Where(job => job.Value.Datasets.Any(dataset => dataset.Id == id));
        return new() { Users = [.. users.Select(job => job.Key)] };
    }

    public static async Task<SliceRecord> SliceAsync(string hash, IGrains grains, CancellationToken cancellation)
    {
        List<string> users = [];
        foreach (var (job, spec) in await LivingJobsAsync(grains, cancellation))
        {
            if ((await grains.LoadRemainsAsync(spec, cancellation)).SliceHashes.Contains(hash))
                users.Add(job);
        }

        return new() { Users = [.. users] };
    }

    /// <summary>Null if the job is gone or going, or if nothing can name its results any more.</summary>
    public static async Task<JobSpec?> LivingSpecAsync(string job, IGrains grains, CancellationToken cancellation)
    {
        try
        {
            var status = await GrainCalls.RetryAsync(() => grains.Job(job).GetStatusAsync(wait: false), cancellation);
            return status is { State: not JobState.Deleting }
                ? await GrainCalls.RetryAsync(grains.Job(job).GetSpecAsync, cancellation)
                : null;
        }
        catch (Exception error) when (error.GetBaseException() is DamagedBlobException)
        {
            return null;
        }
    }

    private static async Task<Dictionary<string, JobSpec>> LivingJobsAsync(
        IGrains grains,
        CancellationToken cancellation
    )
    {
        var living = new Dictionary<string, JobSpec>();
        foreach (var job in (await GrainCalls.RetryAsync(grains.Queue.ListAsync, cancellation)).Keys)
        {
            if (await LivingSpecAsync(job, grains, cancellation) is { } spec)
                living[job] = spec;
        }
        return living;
    }
}
