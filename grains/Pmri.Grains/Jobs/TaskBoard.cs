namespace Pmri.Grains.Jobs;

/// <summary>Which of a job's tasks are waiting, lent, stored or given up: two bytes a task, in memory only.</summary>
/// <param name="slices">The job's slices.</param>
/// <param name="points">Its points.</param>
/// <param name="startsGroup">Whether a point needs another step 1 than the one before it.</param>
internal sealed class TaskBoard(int slices, int points, Func<int, bool> startsGroup)
{
    public const int MaxTries = 3;

    /// <summary>A silo can die for reasons of its own, so a lost lease counts for less than a failure.</summary>
    public const int MaxLosses = 6;

    /// <summary>A lease is lost after this many calls of <see cref="Age"/> without a renewal.</summary>
    public const int LeaseTicks = 5;

    private const double LeaseSeconds = 0.5;
    private const int LargestLease = 256;
    private const int LargestGroup = 32;

    private readonly Status[] status = new Status[slices * points];
    private readonly byte[] strikes = new byte[slices * points];
    private readonly int[] waitingIn = [.. Enumerable.Repeat(points, slices)];
    private readonly int[] firstWaiting = new int[slices];
    private readonly SortedSet<int> open = [.. Enumerable.Range(0, slices)];
    private readonly Dictionary<Guid, (int[] Tasks, int Age)> leases = [];
    private double secondsEach = LeaseSeconds;

    private enum Status : byte
    {
        Waiting,
        Lent,
        Stored,
        Failed,
    }

    public int Stored { get; private set; }

    public int Failed { get; private set; }

    public int Lent { get; private set; }

    public bool IsComplete => Stored + Failed == status.Length;

    /// <summary>
    /// About half a second of one slice's work, in whole groups that share a step 1. The worker's own slice comes
    /// first, then one that nobody is working on, then the one with most left.
    /// </summary>
    public int[] Lend(Guid id, int heldSlice)
    {
        if (open.Count == 0 || leases.ContainsKey(id))
            return [];
        var slice = heldSlice;
        if (!open.Contains(slice))
        {
            var busy = leases.Values.Select(lease => lease.Tasks[0] / points).ToHashSet();
            slice = open.FirstOrDefault(candidate => !busy.Contains(candidate), -1);
            slice = slice >= 0 ? slice : open.MaxBy(candidate => waitingIn[candidate]);
        }

        // Leases shrink towards the end, so that all workers finish together.
        var share = (status.Length - Stored - Failed - Lent) / (2 * leases.Count + 2);
        var wanted = Math.Clamp(
            Math.Min(share, (int)Math.Min(LargestLease, LeaseSeconds / secondsEach)),
            1,
            LargestLease
        );
        var tasks = new List<int>();
        for (ref var point = ref firstWaiting[slice]; point < points; point++)
        {
            var task = slice * points + point;
            if (status[task] != Status.Waiting)
                continue;

            // A task that has gone wrong before goes alone, so that it takes no other with it.
            if (
                tasks.Count > 0
                && (
                    strikes[task] > 0
                    || strikes[tasks[0]] > 0
                    || tasks.Count >= (startsGroup(point) ? wanted : Math.Max(wanted, LargestGroup))
                )
            )
            {
                break;
            }
            tasks.Add(task);
        }

        Renew(new LeaseClaim(id, [.. tasks]));
        return [.. tasks];
    }

    /// <summary>Keeps a lease alive, or takes up one that this board never gave.</summary>
    public void Renew(LeaseClaim claim)
    {
        foreach (var task in claim.Tasks.Where(task => status[task] == Status.Waiting))
            Set(task, Status.Lent);
        leases[claim.Id] = (claim.Tasks, 0);
    }

    /// <returns>The tasks that are now to be given up, with their causes.</returns>
    public List<(int Task, string Cause)> Settle(Guid lease, IEnumerable<TaskOutcome> outcomes)
    {
        var hopeless = new List<(int, string)>();
        leases.Remove(lease);
        foreach (var (task, end, seconds, cause) in outcomes)
        {
            if (end == TaskEnd.Stored)
            {
                secondsEach += (Math.Max(seconds, 1e-4) - secondsEach) * (Stored < 8 ? 0.5 : 0.1);
                MarkStored(task);
            }
            else if (status[task] is Status.Waiting or Status.Lent)
            {
                Strike(
                    task,
                    end switch
                    {
                        TaskEnd.Returned => 0,
                        TaskEnd.Failed => MaxLosses / MaxTries,
                        _ => MaxLosses,
                    },
                    cause ?? "",
                    hopeless
                );
            }
        }

        return hopeless;
    }

    /// <summary>Takes back the leases that were not renewed.</summary>
    /// <returns>The tasks that are now to be given up, with their causes.</returns>
    public List<(int Task, string Cause)> Age()
    {
        var hopeless = new List<(int, string)>();
        foreach (var (id, (tasks, age)) in leases.ToList())
        {
            leases[id] = (tasks, age + 1);
            if (age + 1 < LeaseTicks)
                continue;
            leases.Remove(id);
            foreach (var task in tasks.Where(task => status[task] == Status.Lent))
            {
                Strike(
                    task,
                    1,
                    "Every silo that took this task died or fell silent. It may need more memory than they have.",
                    hopeless
                );
            }
        }

        return hopeless;
    }

    public void MarkStored(int task) => Set(task, Status.Stored);

    public void MarkFailed(int task)
    {
        if (status[task] != Status.Stored)
            Set(task, Status.Failed);
    }

    /// <summary>A hopeless task stays lent until its cause is in the store and it is marked failed.</summary>
    private void Strike(int task, int count, string cause, List<(int, string)> hopeless)
    {
        strikes[task] = (byte)Math.Min(MaxLosses, strikes[task] + count);
        Set(task, strikes[task] < MaxLosses ? Status.Waiting : Status.Lent);
        if (strikes[task] == MaxLosses)
            hopeless.Add((task, cause));
    }

    private void Set(int task, Status next)
    {
        Count(task, -1);
        status[task] = next;
        Count(task, 1);
    }

    private void Count(int task, int step)
    {
        var (slice, point) = Math.DivRem(task, points);
        switch (status[task])
        {
            case Status.Lent:
                Lent += step;
                break;
            case Status.Stored:
                Stored += step;
                break;
            case Status.Failed:
                Failed += step;
                break;
            default:
                firstWaiting[slice] = step > 0 ? Math.Min(firstWaiting[slice], point) : firstWaiting[slice];
                _ = (waitingIn[slice] += step) > 0 ? open.Add(slice) : open.Remove(slice);
                break;
        }
    }
}
