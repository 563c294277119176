using Pmri.Storage.Blobs;
using Pmri.Studies.Plans;

namespace Pmri.Grains.Jobs;

/// <summary>A task that is to be given up.</summary>
internal sealed record AbandonedTask(int Task, TaskFailure Failure);

/// <summary>Which of a job's tasks are waiting, lent, stored or given up: two bytes a task, in memory only.</summary>
internal sealed class TaskBoard
{
    public const int MaxTries = 3;

    /// <summary>A silo can die for reasons of its own, so a lost lease counts for less than a failure.</summary>
    public const int MaxLosses = 6;

    /// <summary>A lease is lost after this many calls of <see cref="Age"/> without a renewal.</summary>
    public const int LeaseTicks = 5;

    /// <summary>
    /// A lease lasts a twentieth of the time that the job has left, within these seconds. Short ones let other jobs in
    /// soon, and long ones make fewer calls and packs.
    /// </summary>
    private const double ShortestLease = 0.5;
    private const double LongestLease = 4;
    private const double ShareOfTimeLeft = 0.05;

    /// <summary>
    /// With very many workers, leases are long enough that the job lends no more than this in a second.
    /// </summary>
    private const double LeasesASecond = 450;

    private const int LargestLease = 8192;
    private const int MostSharingStepOne = 32;

    private static readonly TaskFailure Silence = new(
        "Every silo that took this task died or fell silent. It may need more memory than they have."
    );

    private readonly int points;
    private readonly Func<int, bool> startsStepOne;
    private readonly Func<int, int> methodOf;
    private readonly Status[] status;
    private readonly byte[] strikes;
    private readonly int[] lentIn;
    private readonly Backlog[] backlogs;
    private readonly Dictionary<Guid, (int[] Tasks, int Age)> leases = [];
    private double secondsEach = ShortestLease;

    /// <param name="slices">The job's slices.</param>
    /// <param name="points">Its points.</param>
    /// <param name="startsStepOne">Whether a point needs another step 1 than the one before it.</param>
    /// <param name="methodOf">The number of a point's method, counted from zero.</param>
    public TaskBoard(int slices, int points, Func<int, bool> startsStepOne, Func<int, int> methodOf)
    {
        this.points = points;
        this.startsStepOne = startsStepOne;
        this.methodOf = methodOf;
        status = new Status[slices * points];
        strikes = new byte[slices * points];
        lentIn = new int[slices];
        List<int> pointsOfMethod = [];
        for (var point = 0; point < points; point++)
        {
            while (pointsOfMethod.Count <= methodOf(point))
                pointsOfMethod.Add(0);

            pointsOfMethod[methodOf(point)]++;
        }

        backlogs = [.. pointsOfMethod.ConvertAll(count => new Backlog(slices, count))];
    }

    private enum Status : byte
    {
        Waiting,
        Lent,
        Stored,
        Failed,
    }

    public int Stored { get; private set; }

    /// <summary>Those of the stored that another job made while this one ran.</summary>
    public int Found { get; private set; }

    public int Failed { get; private set; }

    public int Lent { get; private set; }

    public bool IsComplete => Stored + Failed == status.Length;

    /// <summary>The tasks that one solution serves, ascending. They are lent together.</summary>
    public Func<int, int[]> SolvedWith { get; init; } = task => [task];

    /// <summary>Tells groups apart, since a lease is of one; null for a slice that is solved alone.</summary>
    public Func<int, UInt128?> GroupOf { get; init; } = _ => null;

    public static TaskBoard Of(JobPlan plan) =>
        new(plan.Slices, plan.Points.Count, plan.Points.StartsStepOne, plan.Points.MethodIndex)
        {
            SolvedWith = plan.SolvedWith,
            GroupOf = task => plan.GroupOf(task)?.Hash,
        };

    /// <summary>
    /// A short while of one group's work by one of <paramref name="methods"/>, in whole runs of points that share
    /// a step 1. The worker's own slice comes first, then one that nobody is working on, then the one with most left.
    /// </summary>
    public int[] Lend(Guid id, int heldSlice, IEnumerable<int> methods)
    {
        var open = methods.Where(method => backlogs[method].Open.Count > 0).ToList();
        if (open.Count == 0 || leases.ContainsKey(id))
            return [];
        var method = open.FirstOrDefault(method => backlogs[method].Open.Contains(heldSlice), open[0]);
        var backlog = backlogs[method];
        var slice = backlog.Open.Contains(heldSlice) ? heldSlice : ChooseSlice(backlog);
        var wanted = LeaseSize();
        var tasks = new List<int>();
        for (ref var point = ref backlog.FirstWaiting[slice]; point < points; point++)
        {
            var task = slice * points + point;
            if (status[task] != Status.Waiting || methodOf(point) != method)
                continue;

            // A task that has gone wrong before goes alone, so that it takes no other with it.
            var goesAlone = tasks.Count > 0 && (strikes[task] > 0 || strikes[tasks[0]] > 0);
            var together = SolvedWith(task);
            var room = startsStepOne(point) ? wanted : Math.Max(wanted, MostSharingStepOne * together.Length);
            if (goesAlone || tasks.Count >= room || tasks.Count > 0 && GroupOf(task) != GroupOf(tasks[0]))
                break;
            tasks.AddRange(Array.FindAll(together, other => status[other] == Status.Waiting));
        }

        Renew(new LeaseClaim(id, [.. tasks]));
        return [.. tasks];
    }

    /// <summary>The waiting tasks of a method that no worker is busy with.</summary>
    public int Untended(int method) => backlogs[method].Lent > 0 ? 0 : backlogs[method].WaitingIn.Sum();

    /// <summary>Keeps a lease alive, or takes up one that this board never gave.</summary>
    public void Renew(LeaseClaim claim)
    {
        foreach (var task in claim.Tasks.Where(task => status[task] == Status.Waiting))
            Set(task, Status.Lent);
        leases[claim.Id] = (claim.Tasks, 0);
    }

    /// <returns>The tasks that are now to be given up, with their causes.</returns>
    public List<AbandonedTask> Settle(Guid lease, IReadOnlyList<TaskOutcome> outcomes)
    {
        var abandoned = new List<AbandonedTask>();
        leases.Remove(lease);

        // The first task of a group bears the time of all.
        var seconds = outcomes.Where(own => own.End == TaskEnd.Stored).Average(own => (double?)own.Seconds) ?? 0;
        foreach (var (task, end, _, cause) in outcomes)
        {
            if (end == TaskEnd.Stored)
            {
                secondsEach += (Math.Max(seconds, 1e-4) - secondsEach) * (Stored < 8 ? 0.5 : 0.1);
                MarkStored(task);
            }
            else if (end == TaskEnd.Found)
            {
                Found += status[task] == Status.Stored ? 0 : 1;
                MarkStored(task);
            }
            else if (status[task] is Status.Waiting or Status.Lent)
            {
                Strike(task, Strikes(end), new TaskFailure(cause ?? "", end == TaskEnd.LostSlice), abandoned);
            }
        }

        return abandoned;
    }

    /// <summary>Takes back the leases that were not renewed.</summary>
    /// <returns>The tasks that are now to be given up, with their causes.</returns>
    public List<AbandonedTask> Age()
    {
        var abandoned = new List<AbandonedTask>();
        foreach (var (id, (tasks, age)) in leases.ToList())
        {
            leases[id] = (tasks, age + 1);
            if (age + 1 < LeaseTicks)
                continue;
            leases.Remove(id);
            foreach (var task in tasks.Where(task => status[task] == Status.Lent))
            {
                Strike(task, 1, Silence, abandoned);
            }
        }

        return abandoned;
    }

    public void MarkStored(int task) => Set(task, Status.Stored);

    public void MarkFailed(int task)
    {
        if (status[task] != Status.Stored)
            Set(task, Status.Failed);
    }

    private static int Strikes(TaskEnd end) =>
        end switch
        {
            TaskEnd.Returned or TaskEnd.Unstorable => 0,
            TaskEnd.Failed => MaxLosses / MaxTries,
            _ => MaxLosses,
        };

    private int ChooseSlice(Backlog backlog)
    {
        var free = backlog.Open.FirstOrDefault(slice => lentIn[slice] == 0, -1);
        return free >= 0 ? free : backlog.Open.MaxBy(slice => backlog.WaitingIn[slice]);
    }

    /// <summary>Leases shrink towards the end, so that all workers finish together.</summary>
    private int LeaseSize()
    {
        var waiting = status.Length - Stored - Failed - Lent;
        var fairShare = waiting / (2 * leases.Count + 2);
        var timeLeft = waiting * secondsEach / (leases.Count + 1);
        var seconds = Math.Clamp(ShareOfTimeLeft * timeLeft, ShortestLease, LongestLease);
        var tasks = Math.Min(fairShare, seconds / secondsEach);
        var fewest = leases.Count / LeasesASecond / secondsEach;
        return (int)Math.Clamp(Math.Max(tasks, fewest), 1, LargestLease);
    }

    /// <summary>An abandoned task stays lent until its cause is in the store and it is marked failed.</summary>
    private void Strike(int task, int count, TaskFailure failure, List<AbandonedTask> abandoned)
    {
        strikes[task] = (byte)Math.Min(MaxLosses, strikes[task] + count);
        Set(task, strikes[task] < MaxLosses ? Status.Waiting : Status.Lent);
        if (strikes[task] == MaxLosses)
            abandoned.Add(new(task, failure));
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
        var backlog = backlogs[methodOf(point)];
        switch (status[task])
        {
            case Status.Lent:
                Lent += step;
                lentIn[slice] += step;
                backlog.Lent += step;
                break;
            case Status.Stored:
                Stored += step;
                break;
            case Status.Failed:
                Failed += step;
                break;
            default:
                backlog.CountWaiting(slice, point, step);
                break;
        }
    }

    /// <summary>Where one method's tasks wait.</summary>
    private sealed class Backlog(int slices, int pointsEach)
    {
        public int[] WaitingIn { get; } = [.. Enumerable.Repeat(pointsEach, slices)];

        /// <summary>No earlier point of the slice is waiting.</summary>
        public int[] FirstWaiting { get; } = new int[slices];

        /// <summary>The slices with any task waiting.</summary>
        public SortedSet<int> Open { get; } = [.. Enumerable.Range(0, slices)];

        public int Lent { get; set; }

        public void CountWaiting(int slice, int point, int step)
        {
            if (step > 0)
                FirstWaiting[slice] = Math.Min(FirstWaiting[slice], point);
            WaitingIn[slice] += step;
            if (WaitingIn[slice] > 0)
                Open.Add(slice);
            else
                Open.Remove(slice);
        }
    }
}
