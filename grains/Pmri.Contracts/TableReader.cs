using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using Pmri.Storage.Blobs;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;

namespace Pmri.Contracts;

/// <summary>
/// Gathers a job's summaries: from its own table, then from those of jobs that share its slices, and last from the
/// results themselves, at a request each.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public sealed class TableReader(IGrains grains, IBlobStore store, string job, JobPlan plan)
{
    /// <summary>Fewer results than this are read sooner than another table is found.</summary>
    public const int FewResults = 32;

    private const int MostOtherTables = 200;

    /// <param name="status">The job's.</param>
    /// <param name="failed">The tasks that have no result.</param>
    /// <param name="cancellation">Ends the reading.</param>
    /// <returns>Of each task; null where it has no sound result.</returns>
    public async Task<ResultSummary?[]> ReadAsync(
        JobStatus status,
        IEnumerable<int> failed,
        CancellationToken cancellation
    )
    {
        var summaries = new ResultSummary?[plan.Tasks];
        var skipped = new HashSet<int>(failed);
        var missing = Enumerable.Range(0, plan.Tasks).Where(task => !skipped.Contains(task)).ToList();
        if (plan.Tasks >= FewResults)
            await CopyAsync(job, missing, summaries, cancellation);

        if (status.State != JobState.Done)
            missing = await StoredAmongAsync(missing, cancellation);

        var untabled = missing.ToList();
        await CopyFromOthersAsync(missing, summaries, cancellation);
        await Parallel.ForEachAsync(missing, InParallel(cancellation), async (task, token) =>
            summaries[task] = await ReadAsync(task, Envelope.HeaderLimit, ResultBlob.DecodeSummary, token)
        );
        if (status.State is JobState.Done or JobState.Cancelled && untabled.Count >= FewResults)
            await TabulateAsync(untabled, summaries);

        return summaries;
    }

    /// <summary>Null if the result is missing, or was damaged and is now removed.</summary>
    public async Task<T?> ReadAsync<T>(
        int task,
        int? limit,
        Func<string, ReadOnlySpan<byte>, T> decode,
        CancellationToken cancellation
    )
        where T : class
    {
        var name = plan.ResultName(task);
        try
        {
            return await store.ReadAsync(name, limit, cancellation) is { } blob ? decode(name, blob.Span) : null;
        }
        catch (DamagedBlobException)
        {
            var owner = grains.Slice(plan.SliceHash(task));
            await GrainCalls.PollAsync(request => owner.DiscardAsync(request, plan.ResultKey(task)), cancellation);
            return null;
        }
    }

    private static ParallelOptions InParallel(CancellationToken cancellation) =>
        new() { MaxDegreeOfParallelism = 16, CancellationToken = cancellation };

    /// <summary>Takes what one job's table has out of <paramref name="missing"/>.</summary>
    private async Task CopyAsync(
        string source,
        List<int> missing,
        ResultSummary?[] summaries,
        CancellationToken cancellation
    )
    {
        var parts = await store.ListAsync(BlobNames.Tables(source), cancellation);
        if (parts.Count == 0)
            return;

        var rows = new ConcurrentDictionary<UInt128, ResultSummary>();
        await Parallel.ForEachAsync(parts, InParallel(cancellation), async (part, token) =>
        {
            var blob = await store.ReadAsync($"{BlobNames.Tables(source)}/{part}", null, token);
            foreach (var (result, summary) in TableBlob.Decode(blob.GetValueOrDefault().Span))
                rows[result] = summary;
        });
        foreach (var task in missing)
            summaries[task] = rows.GetValueOrDefault(BlobNames.Hash(plan.ResultName(task)));

        missing.RemoveAll(task => summaries[task] is not null);
    }

    /// <summary>The newest come first, as the likeliest to have the same points.</summary>
    private async Task CopyFromOthersAsync(
        List<int> missing,
        ResultSummary?[] summaries,
        CancellationToken cancellation
    )
    {
        HashSet<string> tried = [job];
        while (missing.Count >= FewResults + 2 * tried.Count && tried.Count <= MostOtherTables)
        {
            var users = await GrainCalls.RetryAsync(grains.Slice(plan.SliceHash(missing[0])).UsersAsync, cancellation);
            if (Array.FindLast(users, user => !tried.Contains(user)) is not { } other)
                return;

            tried.Add(other);
            await CopyAsync(other, missing, summaries, cancellation);
        }
    }

    private async Task<List<int>> StoredAmongAsync(List<int> tasks, CancellationToken cancellation)
    {
        var stored = new ConcurrentBag<int>();
        await Parallel.ForEachAsync(tasks.GroupBy(plan.SliceHash), InParallel(cancellation), async (ofSlice, token) =>
        {
            var keys = (await store.ListAsync(BlobNames.Results(ofSlice.Key), token)).ToHashSet();
            foreach (var task in ofSlice.Where(task => keys.Count > 0 && keys.Contains(plan.ResultKey(task))))
                stored.Add(task);
        });
        return [.. stored];
    }

    /// <summary>This only spares the next reader some requests, so it may fail.</summary>
    private async Task TabulateAsync(List<int> tasks, ResultSummary?[] summaries)
    {
        var rows = tasks
            .Where(task => summaries[task] is not null)
            .Select(task => TableBlob.Row(plan.ResultName(task), summaries[task]!));
        foreach (var part in rows.Chunk(TableBlob.PartRows))
            await grains
                .Job(job)
                .TabulateAsync(part)
                .ConfigureAwait(
                    ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext
                );
    }
}
