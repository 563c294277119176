using System.Diagnostics;
using Pmri.Numerics.Threads;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Pipeline;
using Pmri.Storage.Blobs;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;

namespace Pmri.Client.Runs;

/// <summary>Times a few of a job's tasks on one core of this machine, on the middle slice of its first scan.</summary>
internal sealed class TaskTimer(JobPlan plan, IBlobStore store, MethodCatalogue methods)
{
    private const int MostOfKind = 16;

    /// <summary>After this, one task stands for its kind.</summary>
    private static readonly TimeSpan Budget = TimeSpan.FromSeconds(3);

    private readonly int slice = plan.Manifests[0].Slices.Length / 2;

    public async Task<double> MeanSecondsAsync(CancellationToken cancellation)
    {
        // A point that shares the step 1 of the one before it costs far less than one that does not.
        var points = plan.Points;
        var kinds = Enumerable
            .Range(0, points.Count)
            .GroupBy(point => (points.MethodIndex(point), points.Joining(point), points.StartsStepOne(point)))
            .Select(kind => kind.ToArray())
            .ToList();
        var seconds = 0.0;
        foreach (var kind in kinds)
            seconds += kind.Length * await MeanSecondsAsync(kind, Budget / kinds.Count, cancellation);
        return seconds / points.Count;
    }

    private async Task<double> MeanSecondsAsync(int[] kind, TimeSpan budget, CancellationToken cancellation)
    {
        var group = plan.GroupOf(plan.TaskAt(0, slice, kind[0])) ?? new([slice], [], [slice], 0);
        List<KSpaceSlice> slices = [];
        foreach (var member in group.Members)
            slices.Add(await SliceBlob.LoadAsync(store, plan.Manifests[0].Slices[member], cancellation));

        using var solver = new GroupSolver(slices, group.Axes, SpareCores.None);
        var clock = Stopwatch.StartNew();
        List<double> times = [];
        do
        {
            // Steps of the golden ratio spread any number of samples evenly.
            var point = kind[(int)((0.5 + 0.618034 * times.Count) % 1 * kind.Length)];
            var before = point - 1;
            if (before >= 0 && plan.Points.Joining(before) == plan.Points.Joining(point))
                Time(solver, group, before, cancellation);
            times.Add(Time(solver, group, point, cancellation));
        } while (times.Count < Math.Min(kind.Length, MostOfKind) && clock.Elapsed < budget);
        return times.Average();
    }

    /// <returns>The seconds for each slice. A task that fails does so early.</returns>
    private double Time(GroupSolver solver, SliceGroup group, int point, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        var measurement = plan.Spec.Measurement;
        var preparation = measurement.Preparation(plan.Scale(plan.TaskAt(0, slice, point)));
        try
        {
            var settings = new ReconstructionSettings(methods, plan.Points[point].Values);
            foreach (var member in group.Own.Select(group.PlaceOf))
            {
                var image = solver.Solve(member, settings, preparation, [], cancellation);
                if (measurement.AgainstReference)
                    solver.Score(member, image, plan.Manifests[0].ReferencePeak, measurement.FitsScale);
            }
        }
        catch (Exception) when (!cancellation.IsCancellationRequested)
        {
            // The job will meet the same fault, and name it.
        }

        return clock.Elapsed.TotalSeconds / group.Own.Length;
    }
}
