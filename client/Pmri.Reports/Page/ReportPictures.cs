using Pmri.Client.Rivals;
using Pmri.Reconstruction.Results;
using Pmri.Reports.Pictures;

namespace Pmri.Reports.Page;

/// <summary>
/// Chooses the viewer's pictures within a fixed budget. A few slices are shown in full, at as many points as fit. Every
/// other scan has its middle slice, as small as need be.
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
    private const int FullLevels = 600;
    private const int SmallLevels = 150;

    private readonly List<ReportSlice> slices = [];
    private readonly List<Comparison> comparisons = [.. results.Comparisons.Take(ReportPage.MaxComparisons)];

    private long Bytes => slices.Sum(slice => slice.Bytes);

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
        var places = FullPlaces(Math.Clamp(96 / Math.Max(leaders, Math.Min(ranked.Count, 24)), 1, MaxFullSlices));
        await AddSmallAsync(
            [.. Enumerable.Range(0, results.Plan.Manifests.Length).Except(places.Select(place => place.Dataset))],
            cancellation
        );

        var full = await LoadAsync(
            places,
            (slice, _) => Task.FromResult(new ReportSlice(slice, MaxSide, FullLevels)),
            cancellation
        );
        full.ForEach(slice => slice.AddReference());
        slices.AddRange(full);
        foreach (
            var contender in Priorities(ranked)
                .Take(MaxPairs / places.Count)
                .TakeWhile(_ => Bytes < BudgetBytes - Reserve(full))
        )
        {
            var sampling = contender.Point?.Settings.Undersampling ?? contender.Rival!.Source.Sampling;
            await Parallel.ForEachAsync(full, InParallel(cancellation), async (slice, token) =>
            {
                slice.AddSampling(results.Plan.Points.Undersamplings.IndexOf(sampling), sampling);
                await AddAsync(slice, contender, withDetails: true, token);
            });
        }

        foreach (var slice in savedArrays.Intersect([ArrayKind.Phase.Name, ArrayKind.Complex.Name]).Any() ? full : [])
            slice.AddPhase(
                results.Best!,
                await job.GetArraysAsync(results.Best!.Point, savedArrays, slice.Index, slice.Dataset, cancellation)
            );
        return (
            [.. slices.OrderBy(slice => slice.Dataset).ThenBy(slice => slice.Index)],
            full.ElementAtOrDefault(full.Count / 2)
        );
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
        if (plan.Manifests.Length < most)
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
        slices.AddRange(
            await LoadAsync(
                datasets.ConvertAll(Middle),
                async (source, token) =>
                {
                    var slice = new ReportSlice(source, SideFor(shown), SmallLevels);
                    slice.AddReference();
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
