using Pmri.Studies.Plans;

namespace Pmri.Grains.Jobs;

/// <summary>
/// Lends a job's tasks to the workers that have their methods, and notices the methods that none has.
/// </summary>
internal sealed class TaskLender(JobPlan plan, TaskBoard board, TimeProvider clock)
{
    /// <summary>A silo that has a method may be busy with other jobs for this long before it counts as gone.</summary>
    public static readonly TimeSpan Absence = TimeSpan.FromSeconds(30);

    private readonly DateTimeOffset?[] lastOffered = new DateTimeOffset?[plan.Points.Methods.Count];
    private readonly DateTimeOffset?[] lastDeclined = new DateTimeOffset?[plan.Points.Methods.Count];

    public TaskBoard Board => board;

    public int Unserved => UnservedMethods().Sum(board.Untended);

    public string? Setback => UnservedMethods().Select(Explain).FirstOrDefault();

    public Lease? Lend(Guid id, int heldSlice, Abilities abilities)
    {
        var offered = new List<int>();
        foreach (var (index, method) in plan.Points.Methods.Index())
        {
            var isCovered = abilities.Cover(plan.Spec, method);
            (isCovered ? lastOffered : lastDeclined)[index] = clock.GetUtcNow();

            // What other silos have declined comes first: they can do the rest.
            if (isCovered)
                offered.Insert(lastDeclined[index] is null ? offered.Count : 0, index);
        }

        var tasks = board.Lend(id, heldSlice, offered);
        if (tasks is not [var first, ..])
            return null;
        var shared = plan.Points.SharedValues(first % plan.Points.Count);
        var varied = Array.FindAll(plan.Points.AxisNames, shared.ContainsKey);
        return new Lease(
            id,
            first / plan.Points.Count,
            GroupOf(first),
            new(shared, varied),
            [.. tasks.Select(task => OrderOf(task, varied))],
            plan.Spec.Measurement,
            plan.ManifestOf(first).ReferencePeak,
            plan.TaskBytes(first)
        );
    }

    private LeasedGroup GroupOf(int task) =>
        plan.GroupOf(task) is { } group
            ? new(
                Array.ConvertAll(group.Members, slice => plan.ManifestOf(task).Slices[slice]),
                Array.ConvertAll(group.Axes, axis => axis.Name),
                Array.ConvertAll(group.Axes, axis => axis.Length)
            )
            : new([plan.SliceHash(task)], [], []);

    private TaskOrder OrderOf(int task, string[] varied)
    {
        var (_, slice, point) = plan.Locate(task);
        var member = plan.GroupOf(task)?.PlaceOf(slice) ?? 0;
        var (replica, noise) = plan.Points.ReplicaOf(point).GetValueOrDefault();
        var values = plan.Points.Chosen(point, varied);
        return new(task, plan.ResultKey(task), values, plan.Scale(task), point, member, replica, noise);
    }

    private IEnumerable<int> UnservedMethods() =>
        Enumerable.Range(0, lastOffered.Length).Where(method => IsLacking(method) && board.Untended(method) > 0);

    private bool IsLacking(int method) =>
        lastDeclined[method] is { } declined
        && (lastOffered[method] is not { } offered || declined - offered > Absence);

    private string Explain(int index)
    {
        var method = plan.Points.Methods[index];
        var isPlugin = plan.Spec.Grid.RecordOf(method.Name).Build is not null;
        var remedy = isPlugin
            ? "Give --plugin with that version to a silo, or to this command if the job is local."
            : "The job comes from another release of pmri: use that release, or submit the sweep again.";
        return Invariant(
            $"No silo has offered to run {method.Name} at version {method.Version} (algorithm version "
                + $"{plan.Spec.AlgorithmVersion}). {remedy}"
        );
    }
}
