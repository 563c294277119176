using System.Diagnostics;
using Pmri.Storage.Blobs;
using Pmri.Storage.Errors;
using Pmri.Storage.Stores;

namespace Pmri.Grains.Workers;

/// <summary>Gathers what a lease's tasks come to, and stores their results in packs. One thread adds to it.</summary>
/// <param name="store">Gets the packs.</param>
/// <param name="owner">The slice that they belong to.</param>
/// <param name="earlier">The worker's last write.</param>
internal sealed class LeaseResults(IBlobStore store, string owner, Task earlier)
{
    private const int PackBytes = 16 << 20;

    /// <summary>No more work than this is held back, and so lost with the process. A whole lease fits.</summary>
    private static readonly TimeSpan PackTime = TimeSpan.FromSeconds(5);

    private readonly List<TaskOutcome> unsolved = [];
    private readonly List<Task<TaskOutcome[]>> writes = [];
    private readonly List<PackedResult> results = [];
    private List<TaskOutcome> solved = [];
    private long bytes;
    private long begun = Stopwatch.GetTimestamp();

    public Task LastWrite => writes.Count == 0 ? earlier : writes[^1];

    /// <summary>Storage that is away, or a stop, is no fault of the task.</summary>
    public static TaskOutcome Outcome(int task, Exception error) =>
        error switch
        {
            OperationCanceledException => new(task, TaskEnd.Returned),
            ClusterException { IsRefusal: false } => new(task, TaskEnd.Returned, Cause: error.Message),
            StoreRefusedException => new(task, TaskEnd.Unstorable, Cause: error.Message),
            LostSliceException => new(task, TaskEnd.LostSlice, Cause: error.Message),
            InvalidInputException or ArithmeticException => new(task, TaskEnd.Refused, Cause: error.Message),
            _ => new(
                task,
                TaskEnd.Failed,
                Cause: Secrets.Redact(Text.OneLine($"{error.GetType().Name}: {error.Message}"))
            ),
        };

    public void Add(TaskOutcome withoutResult) => unsolved.Add(withoutResult);

    public void Add(int task, PackedResult result, double seconds)
    {
        if (bytes + result.Arrays.Length > PackBytes)
            Flush();
        results.Add(result);
        solved.Add(new(task, TaskEnd.Stored, seconds));
        bytes += result.Row.Length + result.Arrays.Length;
    }

    /// <summary>Call it before a solve, which may take long.</summary>
    public void FlushIfDue()
    {
        if (Stopwatch.GetElapsedTime(begun) > PackTime)
            Flush();
    }

    /// <summary>Begins to store what it holds.</summary>
    public void Flush()
    {
        if (results.Count == 0)
            return;

        // Slow storage holds the solver back, instead of results piling up in memory.
        LastWrite.Wait(CancellationToken.None);
        var (packed, outcomes) = (results.ToArray(), solved);
        writes.Add(Task.Run(() => WriteAsync(packed, outcomes), CancellationToken.None));
        results.Clear();
        (solved, bytes, begun) = ([], 0, Stopwatch.GetTimestamp());
    }

    /// <returns>The outcomes, once all that was flushed is stored.</returns>
    public async Task<TaskOutcome[]> EndAsync() =>
        [.. unsolved, .. (await Task.WhenAll(writes)).SelectMany(outcomes => outcomes)];

    private async Task<TaskOutcome[]> WriteAsync(PackedResult[] packed, List<TaskOutcome> outcomes)
    {
        try
        {
            var (name, content) = ResultPack.Encode(owner, packed);
            await store.WriteOnceAsync(name, content, CancellationToken.None);
            return [.. outcomes];
        }
        catch (Exception error)
        {
            return [.. outcomes.Select(outcome => Outcome(outcome.Task, error))];
        }
    }
}
