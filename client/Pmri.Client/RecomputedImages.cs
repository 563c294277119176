using System.Collections.Concurrent;
using Pmri.Client.Saving;
using Pmri.Storage.Errors;
using Pmri.Studies.Plans;
using Pmri.Studies.Points;

namespace Pmri.Client;

/// <summary>
/// The images of a job that keeps only measures, computed again as they were scored. They belong to jobs of their own,
/// which are deleted when the images have been looked at.
/// </summary>
internal sealed class RecomputedImages(Job parent, PmriClient client)
{
    private readonly ConcurrentDictionary<int, (PointSource Source, int Slice)> sources = new();
    private readonly ConcurrentQueue<Job> jobs = new();
    private bool hasWarned;

    /// <summary>Has these computed together, which is far sooner than one by one. Stored images need nothing.</summary>
    public async Task PrepareAsync(
        IEnumerable<(int Dataset, int Slice)> places,
        IEnumerable<int> points,
        CancellationToken cancellation
    )
    {
        var plan = await parent.PlanAsync(cancellation);
        if (!plan.Spec.Measurement.KeepsOnlyRows)
            return;

        var wanted = places.Distinct().ToList();
        var missing = points
            .Distinct()
            .Where(point =>
                wanted.Exists(place => !sources.ContainsKey(plan.TaskAt(place.Dataset, place.Slice, point)))
            );
        var alike = missing.GroupBy(point => (plan.Points.MethodIndex(point), plan.Points.Joining(point)));
        using var wait = Waits.Begin(() => "The images that are shown or scored are being computed again.");
        await Task.WhenAll(alike.Select(some => ComputeAsync(plan, wanted, [.. some], cancellation)));
    }

    public async Task<SliceImage> ReadAsync(int dataset, int slice, int point, CancellationToken cancellation)
    {
        var task = (await parent.PlanAsync(cancellation)).TaskAt(dataset, slice, point);
        if (!sources.ContainsKey(task))
            await PrepareAsync([(dataset, slice)], [point], cancellation);
        return await sources[task].Source.ReadAsync(sources[task].Slice, cancellation);
    }

    /// <summary>Frees the images. Those of a client that dies go when the sweep is deleted.</summary>
    public async Task ReleaseAsync(CancellationToken cancellation)
    {
        sources.Clear();
        List<Task> deletions = [];
        while (jobs.TryDequeue(out var job))
            deletions.Add(job.DeleteAsync(cancellation));
        await Task.WhenAll(deletions);
    }

    /// <summary>The points are of one method, and group the slices alike.</summary>
    private async Task ComputeAsync(
        JobPlan plan,
        List<(int Dataset, int Slice)> places,
        int[] points,
        CancellationToken cancellation
    )
    {
        var parts = plan.PartsWith(places, plan.Points[points[0]]);
        var grid = FollowUps.GridOf(plan, points, parent.Methods);
        var spec = FollowUps.SpecOf(plan, grid, plan.Spec.Measurement.Storing([]), parent.Methods, parts);
        var own = new JobPlan(spec, [.. parts.Select(part => part.Manifest)], new PointList(grid, parent.Methods));
        if (!FollowUps.HaveSameCode(plan, points[0], own, 0) && !Interlocked.Exchange(ref hasWarned, true))
        {
            client.Observer?.Warn([
                $"Job {parent.Id} keeps only measures, and was scored by another version of its method. The pictures "
                    + "are computed by today's, and may differ from what was scored. Run the sweep again.",
            ]);
        }

        var id = $"{parent.Id}{JobIds.FollowUpMark}shown-{Guid.NewGuid().ToString("N")[..12]}";
        var job = await client.StartAsync(id, own, parent.Methods, [], cancellation);
        jobs.Enqueue(job);
        await job.WaitAsync(client.Setbacks, cancellation);

        foreach (var (dataset, part) in parts.Index())
        {
            foreach (var (number, point) in points.Index())
            {
                var source = new PointSource(own, dataset, number, job.Results.ReadImageAsync);
                foreach (var (place, slice) in part.Slices.Index())
                    sources[plan.TaskAt(part.Index, slice, point)] = (source, place);
            }
        }
    }
}
