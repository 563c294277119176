using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using Pmri.Reconstruction.Results;
using Pmri.Storage.Blobs;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;

namespace Pmri.Studies.Tables;

/// <summary>The summary of each of a job's tasks. It takes eight bytes of memory a task.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed class TaskTable
{
    private const int SlicesAtOnce = 16;
    private const int LengthBits = 16;

    private readonly RowFile rows;

    /// <summary>Each row's offset and length; zero for a task that has none.</summary>
    private readonly long[] places;

    private readonly IReadOnlyDictionary<int, Misfit> changes;

    private TaskTable(RowFile rows, long[] places, IReadOnlyDictionary<int, Misfit> changes) =>
        (this.rows, this.places, this.changes) = (rows, places, changes);

    /// <summary>The tasks that have a result.</summary>
    public int Found => places.Length - places.AsSpan().Count(0);

    /// <summary>The slices that have a pack with a damaged index.</summary>
    public ConcurrentBag<string> Damaged { get; } = [];

    /// <summary>Null if the task has no result.</summary>
    public ResultSummary? this[int task]
    {
        get
        {
            if (places[task] == 0)
                return null;
            var summary = ResultBlob.DecodeRow(rows.Read(places[task] >> LengthBits, (ushort)places[task]));
            return changes.TryGetValue(task, out var change) ? summary with { Change = change } : summary;
        }
    }

    /// <summary>Reads what is stored, at a request for each slice and each pack.</summary>
    /// <param name="store">Has the results.</param>
    /// <param name="plan">The job.</param>
    /// <param name="isWanted">The other tasks are left without a summary.</param>
    /// <param name="cancellation">Ends the reading.</param>
    public static async Task<TaskTable> ReadAsync(
        IBlobStore store,
        JobPlan plan,
        Func<int, bool> isWanted,
        CancellationToken cancellation
    )
    {
        var table = new TaskTable(new(), new long[plan.Tasks], new Dictionary<int, Misfit>());
        await Parallel.ForEachAsync(plan.Owners, InParallel(cancellation), async (owner, token) =>
            await table.AddAsync(new(store, owner), plan, plan.TasksOwnedBy(owner).Where(isWanted), token)
        );
        return table;
    }

    /// <summary>The same rows, some with the error of what changes along their series.</summary>
    public TaskTable With(IReadOnlyDictionary<int, Misfit> ofChange) => new(rows, places, ofChange);

    private static ParallelOptions InParallel(CancellationToken cancellation) =>
        new() { MaxDegreeOfParallelism = SlicesAtOnce, CancellationToken = cancellation };

    private async Task AddAsync(
        SliceResults stored,
        JobPlan plan,
        IEnumerable<int> tasks,
        CancellationToken cancellation
    )
    {
        // A slice that stands twice in the job has one result for two tasks.
        var missing = new Dictionary<UInt128, int>();
        var repeated = new List<(int Task, int First)>();
        foreach (var task in tasks)
        {
            var key = plan.ResultKey(task);
            if (!missing.TryAdd(key, task))
                repeated.Add((task, missing[key]));
        }

        if (missing.Count == 0)
            return;
        var needsImages = !plan.Spec.Measurement.KeepsOnlyRows;
        var unpacked = new List<(int Task, StoredResult Result)>();
        await foreach (var results in stored.ListAsync(needsImages, cancellation))
        {
            foreach (var result in results)
            {
                if (!missing.Remove(needsImages ? result.Key : result.KeyOfRow, out var task))
                    continue;
                if (result.Row.IsEmpty)
                    unpacked.Add((task, result));
                else
                    Put(task, result.Row.Span);
            }
        }

        if (stored.HasDamagedPack)
            Damaged.Add(stored.Slice);
        await Parallel.ForEachAsync(unpacked, InParallel(cancellation), async (own, token) =>
        {
            if (await stored.ReadSummaryAsync(own.Result, token) is { } summary)
                Put(own.Task, ResultBlob.EncodeRow(summary));
        });
        foreach (var (task, first) in repeated)
            places[task] = places[first];
    }

    private void Put(int task, ReadOnlySpan<byte> row) => places[task] = rows.Add(row) << LengthBits | (uint)row.Length;
}
