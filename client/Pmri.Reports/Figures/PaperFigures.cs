using Pmri.Reconstruction.Results;
using Pmri.Reports.Pictures;
using Pmri.Studies.Rankings;

namespace Pmri.Reports.Figures;

/// <summary>Writes a sweep's figures: for each sampling the images of a typical scan, and the curves.</summary>
internal static class PaperFigures
{
    private const int MostSamplings = 8;
    private const int MostPanels = 10;

    /// <summary>Of a longer series, the profile shows the first so many images.</summary>
    private const int MostProfiled = 64;

    /// <returns>Their paths.</returns>
    public static async Task<List<string>> WriteAsync(
        Job job,
        SweepResults results,
        string folder,
        PendingFiles pending,
        CancellationToken cancellation
    )
    {
        List<string> paths = [];
        if (results.Comparisons is not [var first, ..])
            return paths;

        // The scan of the median error, so that the figure flatters nobody.
        var dataset = ShownSlice.DatasetsByScore(first, results.Standings.Measure)[
            results.Plan.ScoredDatasets.Count / 2
        ];
        var layout = LayoutJson.Read(results.Plan.Manifests[dataset].Layout);
        var middle = layout.Slices / 2;
        var profiled = layout.SeriesAxis is { } axis ? layout.Along(axis, middle).Take(MostProfiled) : [];
        await job.Recomputed.PrepareAsync(
            profiled.Append(middle).Select(index => (dataset, index)),
            Contender.PointsAmong(results.Comparisons.Take(MostSamplings).SelectMany(own => own.Contenders)),
            cancellation
        );
        if (await ShownSlice.LoadAsync(job, results, dataset, middle, cancellation) is not { } slice)
            return paths;

        List<Series> convergence = [];
        foreach (var comparison in results.Comparisons.Take(MostSamplings))
        {
            var panels = await PanelsAsync(slice, comparison, comparison == first ? convergence : [], cancellation);
            var withheld = results.Standings.Criterion == Criterion.Holdout ? "; less the withheld samples" : "";
            var png = new ComparisonFigure(slice, $"{slice.Caption.Label}; {comparison}{withheld}", panels)
            {
                Profiles = await ProfilesAsync(job, results, slice, comparison, cancellation),
            }.Draw();
            paths.Add(
                Path.Combine(
                    folder,
                    results.Plan.Points.Undersamplings.Count == 1
                        ? "figure.png"
                        : $"figure.{comparison.Sampling.Label}.png"
                )
            );
            pending.Write(paths[^1], png);
        }

        Chart[] charts =
        [
            .. results.Standings.VariedSettings().Select(name => ByParameter(name, results.Standings)),
            ByRate(results),
            new("iteration", "relative residual", convergence),
        ];
        var drawn = charts.Select(Finite).Where(chart => chart.Lines.Exists(line => line.Points.Count > 1)).ToList();
        if (drawn.Count == 0)
            return paths;
        paths.Add(Path.Combine(folder, "curves.svg"));
        pending.WriteText(paths[^1], CurveFigure.Draw(drawn));
        return paths;
    }

    /// <returns>Null if the slice is of no series.</returns>
    private static async Task<Profiles?> ProfilesAsync(
        Job job,
        SweepResults results,
        ShownSlice shown,
        Comparison comparison,
        CancellationToken cancellation
    )
    {
        var layout = LayoutJson.Read(results.Plan.Manifests[shown.Dataset].Layout);
        if (layout.SeriesAxis is not { } axis)
            return null;
        List<List<Panel>> moments = [];
        foreach (var index in layout.Along(axis, shown.Index).Take(MostProfiled))
        {
            if (await ShownSlice.LoadAsync(job, results, shown.Dataset, index, cancellation) is not { } slice)
                return null;
            moments.Add(await PanelsAsync(slice, comparison, [], cancellation));
        }

        // The ground truth chooses the row, or else the winner, which follows any zero-filled image.
        var judge = shown.Reference is null ? moments[0].FindIndex(panel => panel.Name == comparison.Winner.Title) : 0;
        var row = SeriesChange.LiveliestRow(moments.ConvertAll(panels => panels[judge].Image), layout.Columns);
        var pixels = (row * layout.Columns)..((row + 1) * layout.Columns);
        return new(
            axis.Name,
            row,
            [.. moments[0].Select((_, panel) => moments.SelectMany(panels => panels[panel].Image[pixels]).ToArray())]
        );
    }

    private static async Task<List<Panel>> PanelsAsync(
        ShownSlice slice,
        Comparison comparison,
        List<Series> convergence,
        CancellationToken cancellation
    )
    {
        List<Panel> panels = slice.Reference is { } reference ? [new("Ground truth", "", reference)] : [];
        var contenders = comparison
            .Contenders.Where(contender => contender.Rival is null || slice.Reference is not null)
            .Take(MostPanels)
            .ToList();
        if (!contenders.Exists(contender => contender.Name == "zero-filled"))
            panels.Add(new("Zero-filled", "", slice.ZeroFilledImage(comparison.Sampling)));
        foreach (var contender in contenders)
        {
            var result = contender.Point is { } point ? await slice.ResultAsync(point, cancellation) : null;
            var image = result is null ? slice.ImageOf(contender.Rival!) : slice.Comparable(result.Pixels.Span);
            var scores = contender.Slices[slice.Dataset][slice.Index];
            panels.Add(
                new(contender.Title, Spelt("", scores.Whole), image)
                {
                    ScoreInside = Spelt("inside: ", scores.Inside),
                    IsDoubted = contender.WrongIn.Contains(slice.ScanName),
                }
            );
            if (result?.Convergence is { } curve)
                convergence.Add(
                    new(contender.Name, [.. curve.Iterations.Zip(curve.Residuals, (x, y) => new ChartPoint(x, y))])
                );
        }
        return panels;

        static string Spelt(string lead, ImageQuality? quality) =>
            quality is { Pixels: > 0 } own ? Invariant($"{lead}NMSE {own.Nmse:G3}, SSIM {own.Ssim:F3}") : "";
    }

    /// <summary>The best score at each of its values, for each sampling and method.</summary>
    private static Chart ByParameter(string name, Standings standings)
    {
        var all = standings.Plan.Points;
        var points = standings
            .Contests.Take(MostSamplings)
            .SelectMany(contest =>
                contest.Ranked.DistinctBy(point => (all.MethodIndex(point.Point), all.ValueOf(point.Point, name)))
            )
            .Select(point =>
                (
                    point.Settings,
                    Score: point.Mean(standings.Measure) ?? double.NaN,
                    IsDoubted: Verdicts.Doubted(standings.Plan, point).Any()
                )
            );
        var lines = points
            .Where(point => point.Settings.Parsed.Has(name) && point.Settings.Parsed.NumberOf(name) is not null)
            .GroupBy(
                point => standings.About(point.Settings.Undersampling, point.Settings.Method.Name),
                point => new ChartPoint(point.Settings.Parsed.NumberOf(name)!.Value, point.Score, point.IsDoubted)
            );
        return new(
            name,
            standings.Measure.Label,
            [
                .. lines.Select(line => new Series(
                    line.Key,
                    [.. line.DistinctBy(point => point.X).OrderBy(point => point.X)]
                )),
            ]
        );
    }

    /// <summary>Each method at its best against the net acceleration, for each pattern.</summary>
    private static Chart ByRate(SweepResults results)
    {
        var measure = results.Standings.Measure;
        var lines = results
            .Comparisons.Where(comparison => comparison.Mask is not null)
            .SelectMany(
                comparison => comparison.Contenders.DistinctBy(NameOf),
                (comparison, contender) =>
                    (
                        Name: $"{NameOf(contender)}, {comparison.Sampling.Pattern.ToString().ToLowerInvariant()}",
                        Place: new ChartPoint(
                            comparison.Mask!.Acceleration,
                            contender.Mean(measure) ?? double.NaN,
                            contender.WrongIn.Count > 0
                        )
                    )
            )
            .GroupBy(point => point.Name, point => point.Place);
        return new(
            "net acceleration",
            measure.Label,
            [.. lines.Select(line => new Series(line.Key, [.. line.OrderBy(point => point.X)]))]
        );

        static string NameOf(Contender contender) => contender.Point?.Settings.Method.Name ?? contender.Name;
    }

    private static Chart Finite(Chart chart) =>
        chart with
        {
            Lines =
            [
                .. chart
                    .Lines.Select(line => line with { Points = line.Points.FindAll(point => double.IsFinite(point.Y)) })
                    .Where(line => line.Points.Count > 0),
            ],
        };
}
