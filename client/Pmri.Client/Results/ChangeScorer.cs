using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Results;
using Pmri.Storage.Blobs;
using Pmri.Storage.Errors;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;
using Pmri.Studies.Rankings;

namespace Pmri.Client.Results;

/// <summary>
/// Scores what changes along each series. That takes all its images, however they were grouped or windowed, so it is
/// done at the client, from the stored results.
/// </summary>
internal sealed class ChangeScorer(
    Standings standings,
    IBlobStore store,
    ChangeScorer.ImageReader readImage,
    ChangeScorer.ImagePreparer prepare
)
{
    public delegate Task<SliceImage> ImageReader(int dataset, int slice, int point, CancellationToken cancellation);

    /// <summary>Has those images made that are not stored.</summary>
    public delegate Task ImagePreparer(
        IEnumerable<(int Dataset, int Slice)> places,
        IEnumerable<int> points,
        CancellationToken cancellation
    );

    /// <summary>Of a sweep with more pixels than this, only the best of each method are fetched and scored.</summary>
    private const long MostPixels = 1L << 29;

    private readonly JobPlan plan = standings.Plan;

    /// <returns>The same standings if there is no series with a ground truth.</returns>
    public async Task<Standings> RunAsync(CancellationToken cancellation)
    {
        var layouts = Array.ConvertAll(plan.Manifests, manifest => LayoutJson.Read(manifest.Layout));
        if (!plan.Spec.Measurement.AgainstReference || layouts.All(layout => layout.SeriesAxis is null))
            return standings;
        using var wait = Waits.Begin(() => "The images are being fetched, to score what changes along each series.");
        var pixels = layouts.Sum(layout => (long)layout.Images * layout.Rows * layout.Columns);
        var points = standings
            .Contests.SelectMany(contest =>
                pixels * plan.Points.Count <= MostPixels || standings.Measure == Measure.Change
                    ? contest.Ranked
                    : contest.Ranked.DistinctBy(point => plan.Points.MethodIndex(point.Point))
            )
            .Select(point => point.Point)
            .ToList();
        var changes = new Dictionary<int, Misfit>();
        try
        {
            var places = layouts.SelectMany(
                (layout, dataset) => layout.ScoredSeries().SelectMany(series => series, (_, slice) => (dataset, slice))
            );
            await prepare(places, points, cancellation);
            foreach (var (dataset, layout) in layouts.Index())
            {
                foreach (var series in layout.ScoredSeries())
                    await ScoreAsync(dataset, series, points, changes, cancellation);
            }
        }
        catch (LostSliceException)
        {
            // The ground truth went with the k-space. The results are sound without this column.
            return standings;
        }

        return new(plan, standings.Summaries.With(changes));
    }

    private async Task ScoreAsync(
        int dataset,
        int[] series,
        List<int> points,
        Dictionary<int, Misfit> changes,
        CancellationToken cancellation
    )
    {
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = 4, CancellationToken = cancellation };
        var truths = new float[series.Length][];
        var isFitted = false;
        await Parallel.ForAsync(0, series.Length, parallel, async (i, token) =>
        {
            var slice = await SliceBlob.LoadAsync(store, plan.Manifests[dataset].Slices[series[i]], token);
            truths[i] = slice.Reference ?? ZeroFilled.Image(slice);
            isFitted = plan.Spec.Measurement.FitsScale || ZeroFilled.IsFitted(slice);
        });
        foreach (var point in points)
        {
            var images = new float[series.Length][];
            await Parallel.ForAsync(0, series.Length, parallel, async (i, token) =>
            {
                var image = await readImage(dataset, series[i], point, token);
                images[i] = ZeroFilled.Comparable(image.Pixels.Span, truths[i], isFitted);
            });
            foreach (var (slice, change) in series.Zip(SeriesChange.Of(images, truths)))
                changes[plan.TaskAt(dataset, slice, point)] = change;
        }
    }
}
