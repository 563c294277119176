using Pmri.Client.Rivals;
using Pmri.Reconstruction.Results;
using Pmri.Reports.Pictures;

namespace Pmri.Reports.Page;

/// <summary>
/// Chooses the viewer's pictures within a fixed budget. A few slices are shown in full, at as many points as fit, and
/// each with its whole series. Every other scan has its middle slice, as small as need be.
/// </summary>
/// <param name="job">Where the images are.</param>
/// <param name="results">Its results.</param>
/// <param name="savedArrays">Those that were computed for the first winner.</param>
internal sealed class ReportPictures(Job job, SweepResults results, IReadOnlyCollection<string> savedArrays)
{
    /// <summary>Base64 makes this 18 MB, which leaves room under 25 MB for the numbers.</summary>
    private const int BudgetBytes = 13_500_000;

    private const int OfSmallScans = 7_000_000;
    private const double BytesASmallPixel = 0.62;
    private const int SmallestWithRivals = 128;
    private const int MaxScans = 2000;
    private const int MaxPairs = 600;
    private const int MaxFullSlices = 9;
    private const int MaxSide = 640;
    private const int MaxOfSeries = 1000;

    /// <summary>Each image of a series has room for so many: the ground truth, the mask, and three results.</summary>
    private const int LeastPictures = 6;

    private const int FullLevels = 600;
    private const int SmallLevels = 150;

    private readonly List<ReportSlice> slices = [];
    private readonly List<Comparison> comparisons = [.. results.Comparisons.Take(ReportPage.MaxComparisons)];

    /// <summary>A rival's number among the report's points.</summary>
    public static int IdOf(Rival rival, SweepResults results) => -1 - results.Rivals.ToList().IndexOf(rival);

    /// <param name="ranked">The complete points, the winners first.</param>
    /// <param name="cancellation">Stops the fetching.</param>
    /// <returns>The slices in their own order, and the one to open on.</returns>
    public async Task<(List<ReportSlice> Slices, ReportSlice? First)> GatherAsync(
        List<PointResult> ranked,
        CancellationToken cancellation
    )
    {
        if (ranked.Count == 0)
            return ([], null);

        var leaders = comparisons.Sum(comparison => comparison.Contenders.Count + 1);
        var most = Math.Clamp(96 / Math.Max(leaders, Math.Min(ranked.Count, 24)), 1, MaxFullSlices);
        var places = FullPlaces(most);
        if (places.Max(place => SeriesOf(place).Count) is > 1 and var length)
            places = FullPlaces(Math.Clamp(2 * most / length, 1, most));
        places = [.. places.DistinctBy(place => SeriesOf(place)[0])];
        await AddSmallAsync(
            [.. Enumerable.Range(0, results.Plan.Manifests.Length).Except(places.Select(place => place.Dataset))],
            cancellation
        );

        // One image of each series finds what fits, and the others then follow it one by one.
        var followers = places.SelectMany(place => SeriesOf(place).Except([place])).ToList();
        var images = places.Count + followers.Count;
        var room = (BudgetBytes - slices.Sum(slice => slice.Bytes)) * places.Count / images;
        var side =
            followers.Count == 0 ? MaxSide : Math.Min(MaxSide, (int)Math.Sqrt(room / places.Count / LeastPictures));
        var candidates = Priorities(ranked).Take(Math.Max(leaders, MaxPairs / images)).ToList();

        // Hardly more fit than this, and where the images are computed again, each costs a task.
        var pixels = places.Sum(place => Math.Min(side * side, PixelsOf(place.Dataset)));
        var mostShown = (int)Math.Min(candidates.Count, leaders + room / (BytesASmallPixel * pixels));
        await PrepareAsync([.. places, .. followers], candidates.Take(mostShown), cancellation);
        var full = await LoadAsync(
            places,
            (source, _) => Task.FromResult(new ReportSlice(source, side, FullLevels)),
            cancellation
        );
        List<Contender> shown = [];
        foreach (var contender in candidates.Take(mostShown))
        {
            if (full.Sum(slice => slice.Bytes) >= room - Reserve(full))
                break;
            shown.Add(contender);
            await Parallel.ForEachAsync(full, InParallel(cancellation), async (slice, token) =>
                await AddAsync(slice, contender, withDetails: true, token)
            );
        }

        foreach (var slice in full)
            await AddSavedAsync(slice, cancellation);
        slices.AddRange(full);
        slices.AddRange(await LoadAsync(followers, FollowAsync, cancellation));
        return (
            [.. slices.OrderBy(slice => slice.Dataset).ThenBy(slice => slice.Index)],
            full.ElementAtOrDefault(full.Count / 2)
        );

        async Task<ReportSlice> FollowAsync(ShownSlice source, CancellationToken token)
        {
            var slice = new ReportSlice(source, side, FullLevels);
            foreach (var contender in shown)
                await AddAsync(slice, contender, withDetails: true, token);
            await AddSavedAsync(slice, token);
            slice.Close();
            return slice;
        }
    }

    private static ParallelOptions InParallel(CancellationToken cancellation) =>
        new()
        {
            MaxDegreeOfParallelism = Math.Min(8, Environment.ProcessorCount + 1),
            CancellationToken = cancellation,
        };

    /// <summary>Room for one more point with its zero-filled image.</summary>
    private static long Reserve(List<ReportSlice> full) => 2L * full.Sum(slice => slice.Pixels);

    /// <summary>
    /// Among many scans: the middle slices of the best, the worst and some between. Otherwise evenly spread.
    /// </summary>
    private List<(int Dataset, int Index)> FullPlaces(int most)
    {
        var plan = results.Plan;
        if (plan.ScoredDatasets.Count < most)
        {
            var count = Math.Min(most, plan.Slices);
            return
            [
                .. Enumerable
                    .Range(0, count)
                    .Select(i => plan.Locate((int)((i + 0.5) * plan.Slices / count) * plan.Points.Count))
                    .Select(place => (place.Dataset, place.Slice)),
            ];
        }

        var byScore = ShownSlice.DatasetsByScore(comparisons[0], results.Standings.Measure);
        return
        [
            .. Enumerable
                .Range(0, most)
                .Select(i => Middle(byScore[most == 1 ? byScore.Count / 2 : i * (byScore.Count - 1) / (most - 1)])),
        ];
    }

    /// <summary>The images that show this one's place; itself alone if the scan is no series.</summary>
    private List<(int Dataset, int Index)> SeriesOf((int Dataset, int Index) place)
    {
        var layout = LayoutJson.Read(results.Plan.Manifests[place.Dataset].Layout);
        int[] images = layout.SeriesAxis is { } axis ? layout.Along(axis, place.Index) : [place.Index];
        return [.. images.Take(MaxOfSeries).Select(image => (place.Dataset, image))];
    }

    /// <summary>The first winner's further arrays, which are computed already.</summary>
    private async Task AddSavedAsync(ReportSlice slice, CancellationToken cancellation)
    {
        var best = results.Best!;
        var isShown =
            savedArrays.Intersect([ArrayKind.Phase.Name, ArrayKind.Complex.Name]).Any()
            || savedArrays.Any(best.Settings.Method.NeedsReplicas);
        if (isShown)
            slice.AddMaps(
                best,
                await job.GetArraysAsync(best.Point, savedArrays, slice.Index, slice.Dataset, cancellation)
            );
    }

    private Task PrepareAsync(
        List<(int, int)> places,
        IEnumerable<Contender> contenders,
        CancellationToken cancellation
    ) => job.Recomputed.PrepareAsync(places, Contender.PointsAmong(contenders), cancellation);

    private int PixelsOf(int dataset)
    {
        var layout = LayoutJson.Read(results.Plan.Manifests[dataset].Layout);
        return layout.Rows * layout.Columns;
    }

    private (int Dataset, int Index) Middle(int dataset) =>
        (dataset, LayoutJson.Read(results.Plan.Manifests[dataset].Layout).Slices / 2);

    private async Task AddSmallAsync(List<int> datasets, CancellationToken cancellation)
    {
        datasets = [.. datasets.Where((_, i) => i % ((datasets.Count + MaxScans - 1) / MaxScans) == 0)];
        List<Contender>[] choices =
        [
            [.. comparisons.SelectMany(comparison => comparison.Contenders)],
            [.. comparisons.Select(comparison => comparison.Winner)],
            [comparisons[0].Winner],
        ];
        var shown = Array.Find(choices, choice => SideFor(choice) >= SmallestWithRivals) ?? choices[^1];
        await PrepareAsync(datasets.ConvertAll(Middle), shown, cancellation);
        slices.AddRange(
            await LoadAsync(
                datasets.ConvertAll(Middle),
                async (source, token) =>
                {
                    var slice = new ReportSlice(source, SideFor(shown), SmallLevels);

                    foreach (var contender in shown)
                        await AddAsync(slice, contender, withDetails: false, token);
                    slice.Close();
                    return slice;
                },
                cancellation
            )
        );

        int SideFor(List<Contender> each) =>
            (int)
                Math.Min(
                    MaxSide,
                    Math.Sqrt(OfSmallScans / BytesASmallPixel / Math.Max(1, datasets.Count) / (each.Count + 1))
                );
    }

    private async Task<List<ReportSlice>> LoadAsync(
        List<(int Dataset, int Index)> places,
        Func<ShownSlice, CancellationToken, Task<ReportSlice>> make,
        CancellationToken cancellation
    )
    {
        var made = new ReportSlice?[places.Count];
        await Parallel.ForAsync(0, made.Length, InParallel(cancellation), async (i, token) =>
        {
            if (await ShownSlice.LoadAsync(job, results, places[i].Dataset, places[i].Index, token) is { } slice)
                made[i] = await make(slice, token);
        });
        return [.. made.OfType<ReportSlice>()];
    }

    private async Task AddAsync(
        ReportSlice slice,
        Contender contender,
        bool withDetails,
        CancellationToken cancellation
    )
    {
        var sampling = contender.Point?.Settings.Undersampling ?? contender.Rival!.Source.Sampling;
        if (withDetails)
            slice.AddSampling(results.Plan.Points.Undersamplings.IndexOf(sampling), sampling);
        if (contender.Point is { } point)
        {
            await slice.AddAsync(point, withDetails, cancellation);
            return;
        }

        try
        {
            slice.Add(contender.Rival!, IdOf(contender.Rival!, results));
        }
        catch (InvalidInputException)
        {
            // With no reference it was never read before. The viewer says that it has no picture.
        }
    }

    /// <summary>
    /// The winners, their rivals, then the runners-up in turn with points spread over the whole ranking.
    /// </summary>
    private IEnumerable<Contender> Priorities(List<PointResult> ranked)
    {
        var leaders = comparisons
            .SelectMany(comparison => comparison.Contenders.Index())
            .OrderBy(leader => leader.Index)
            .Select(leader => leader.Item);
        var mixed = Enumerable
            .Range(0, Math.Min(ranked.Count, MaxPairs))
            .SelectMany(i => new[] { ranked[i], ranked[^(1 + (int)(i * 0.618034 % 1 * ranked.Count))] });
        return leaders
            .Concat(mixed.Select(point => new Contender("", point, null, [])))
            .DistinctBy(contender => (object?)contender.Point ?? contender.Rival);
    }
}
