using System.Text.Json;
using Pmri.Client.Saving;
using Pmri.Reconstruction.Results;
using Pmri.Reports.Tables;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;
using Pmri.Studies.Rankings;

namespace Pmri.Reports.Page;

/// <summary>
/// The report: one page whose script draws everything from the JSON inside it. Users' text is only ever in that JSON.
/// </summary>
internal sealed class ReportPage(Job job, SweepResults results, Sweep sweep, Utf8JsonWriter json)
{
    /// <summary>The samplings that get their statistics and rivals; the tables on disk have them all.</summary>
    public const int MaxComparisons = 24;

    /// <summary>Past this many points only the best are shown.</summary>
    private const int MaxPoints = 20_000;

    private const int MaxLines = 40;
    private const int MaxScanScores = 30_000;

    private static readonly string[] Scripts =
    [
        "model.js",
        "page.js",
        "pictures.js",
        "plot.js",
        "summary.js",
        "panels.js",
        "viewer.js",
        "series.js",
        "figure.js",
        "statistics.js",
        "filters.js",
        "charts.js",
        "search.js",
        "parallel.js",
        "importance.js",
        "table.js",
        "start.js",
    ];

    private readonly JobPlan plan = results.Plan;
    private readonly List<string> varied = results.Standings.VariedSettings();

    /// <param name="job">Where the images are.</param>
    /// <param name="results">Its results.</param>
    /// <param name="sweep">The outline of its spec.</param>
    /// <param name="savedArrays">Those that were computed for the first winner.</param>
    /// <param name="cancellation">Stops the fetching.</param>
    public static async Task<string> RenderAsync(
        Job job,
        SweepResults results,
        Sweep sweep,
        IReadOnlyCollection<string> savedArrays,
        CancellationToken cancellation
    )
    {
        var complete = results
            .Standings.Contests.SelectMany(contest => contest.Ranked.Index())
            .OrderBy(place => place.Index)
            .Select(place => place.Item);
        var ranked = complete.Concat(results.Points.Where(point => !point.IsComplete)).Take(MaxPoints).ToList();
        var (slices, first) = await new ReportPictures(job, results, savedArrays).GatherAsync(
            ranked.FindAll(point => point.IsComplete),
            cancellation
        );
        var data = Json.Object(json =>
        {
            var page = new ReportPage(job, results, sweep, json);
            page.WriteHeading();
            page.WritePoints(ranked);
            page.WriteSamplings();
            page.WriteCommands(ranked, slices);
            json.WriteObjects("slices", slices, slice => slice.Write(json));
            json.WriteNumber("firstSlice", first is null ? 0 : slices.IndexOf(first));
        });
        return Asset("report.html")
            .Replace("/*STYLE*/", Asset("report.css"), StringComparison.Ordinal)
            .Replace("/*SCRIPT*/", string.Join('\n', Scripts.Select(Asset)), StringComparison.Ordinal)
            .Replace("/*DATA*/", data, StringComparison.Ordinal);
    }

    private static string Asset(string name)
    {
        using var reader = new StreamReader(typeof(ReportPage).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }

    private void WriteHeading()
    {
        var datasets = plan.Spec.Datasets;
        json.WriteStatus(results.Status);
        json.WriteString("version", Sidecar.Version.Split('+')[0]);
        json.WriteString(
            "title",
            string.Join(", ", datasets.Take(3).Select(dataset => dataset.Name))
                + (datasets.Length > 3 ? Invariant($" and {datasets.Length - 3:N0} more") : "")
        );
        json.WriteString("rankedBy", results.Standings.RankedBy);
        json.WriteNumber("withheldShare", plan.Spec.Measurement.Holdout);
        json.WriteBoolean("hasReference", plan.Spec.Measurement.AgainstReference);
        json.WriteNumber("sliceCount", plan.Slices);
        json.WriteString("split", results.Split);
        json.WriteArray("scoredScans", plan.ScoredDatasets, json.WriteNumberValue);
        json.WriteBoolean("isRescaled", plan.Spec.Measurement is { FitsScale: true, AgainstReference: true });
        json.WriteString("noise", datasets.Length == 1 ? job.Noise?.ToString() : null);
        json.WriteNumber("pointCount", results.Points.Count);
        json.WriteArray("scans", datasets.Select(dataset => dataset.Name), json.WriteStringValue);
        json.WriteArray("warnings", results.Warnings.Take(MaxLines * 10), json.WriteStringValue);
        json.WriteVerdict([.. results.Doubts.Take(MaxLines * 10)]);
        json.WriteArray(
            "assumed",
            datasets.SelectMany(dataset => dataset.Account?.Assumed ?? []).Distinct().Take(MaxLines),
            json.WriteStringValue
        );
        json.WriteFinite("budget", plan.Spec.Search?.Budget);
        json.WriteObjects("trials", TrialsTable.Rows(plan), row =>
        {
            json.WriteFinite("point", row.Point);
            json.WriteFinite("score", results.Standings.Measure.OfLoss(row.Trial.Score));
            json.WriteNumber("spent", row.Spent);
        });
    }

    /// <summary>In order of rank: numbers and flags, the measures, then the varied parameters.</summary>
    private void WritePoints(List<PointResult> ranked)
    {
        var samplings = plan.Points.Undersamplings.Index().ToDictionary(own => own.Item.ToString(), own => own.Index);
        json.WriteArray("varied", varied, json.WriteStringValue);
        json.WriteObjects("measures", Measure.All, measure =>
        {
            json.WriteString("key", measure.Key);
            json.WriteString("label", measure.Label);
        });
        json.WriteArray("points", ranked, point =>
        {
            var settings = point.Settings.Values;
            double?[] numbers =
            [
                point.Point,
                samplings[plan.Points.Sampling(point.Point)],
                point.Converged ? 1 : 0,
                point.IsComplete ? 1 : 0,
                Verdicts.Doubted(plan, point).Count(),
                point.Seconds / plan.Slices,
                point.Iterations,
                .. Measure.All.Select(point.Mean),
            ];
            var cells = numbers
                .Select(number => ReportNumbers.Cell(number))
                .Concat(varied.Select(name => ReportNumbers.Cell(settings.GetValueOrDefault(name))));
            json.WriteRawValue($"[{string.Join(',', cells)}]");
        });
    }

    private void WriteSamplings()
    {
        var comparisons = results.Comparisons.Take(MaxComparisons).ToDictionary(comparison => comparison.Sampling);
        var contests = results.Standings.Contests.Take(MaxComparisons).ToDictionary(contest => contest.Sampling);
        var hasScanScores =
            comparisons.Values.Sum(comparison => comparison.Contenders.Count) * plan.Manifests.Length <= MaxScanScores;
        json.WriteObjects("samplings", plan.Points.Undersamplings.Take(MaxPoints), sampling =>
        {
            json.WriteMask(sampling, plan.MaskOf(sampling));
            json.WriteString("words", Shell.Join(Shell.SamplingWords(sampling, sweep)));
            WriteImportance(contests.GetValueOrDefault(sampling));
            var comparison = comparisons.GetValueOrDefault(sampling);
            json.WriteObjects("contenders", comparison?.Contenders ?? [], contender =>
                WriteContender(contender, comparison!, hasScanScores)
            );
        });

        using StringWriter csv = new(),
            latex = new();
        if (results.Comparisons.Count <= MaxComparisons)
        {
            SummaryTable.WriteCsv(results, csv);
            SummaryTable.WriteLatex(results, latex);
        }
        json.WriteString("summaryCsv", csv.ToString());
        json.WriteString("summaryLatex", latex.ToString());
    }

    private void WriteImportance(Contest? contest)
    {
        Dictionary<string, List<KeyValuePair<string, double>>> shares = [];
        if (contest is not null)
        {
            shares = Measure.All.ToDictionary(
                own => own.Key,
                own => ParameterImportance.Of(results.Standings, contest, own)
            );
            shares["seconds"] = ParameterImportance.OfTime(results.Standings, contest);
        }

        json.WriteEach("importance", shares, own => own.ForEach(share => json.WriteFinite(share.Key, share.Value)));
    }

    private void WriteContender(Contender contender, Comparison comparison, bool hasScanScores)
    {
        json.WriteString("name", contender.Name);
        json.WriteNumber("id", contender.Point?.Point ?? ReportPictures.IdOf(contender.Rival!, results));
        json.WriteMeasures(contender.Mean);
        json.WriteArray("wrongIn", contender.WrongIn, json.WriteStringValue);
        var scans = hasScanScores ? contender.Over(Unit.Scans).ToList() : [];
        json.WriteStartObject("scans");
        foreach (var measure in Measure.All.Where(measure => scans.Exists(scan => measure.Of(scan) is not null)))
            json.WriteArray(measure.Key, scans, scan =>
                json.WriteRawValue(ReportNumbers.Cell(measure.Of(scan), digits: 4))
            );
        json.WriteEndObject();
        json.WriteEach("spreads", Measure.All.ToDictionary(measure => measure.Key), measure =>
        {
            var own = contender.SpreadOf(measure, comparison.Unit);
            var less = contender.Less(comparison.Winner, measure, comparison.Unit);
            json.WriteFinite("mean", own?.Mean);
            json.WriteFinite("deviation", own?.Deviation);
            json.WriteFinite("difference", less?.Mean);
            json.WriteFinite("margin", less?.Margin);
        });
    }

    /// <summary>The parts that the page joins to the command of any scan and point.</summary>
    private void WriteCommands(List<PointResult> ranked, List<ReportSlice> slices)
    {
        var methods = ranked.DistinctBy(point => plan.Points.MethodIndex(point.Point)).Select(point => point.Settings);
        json.WriteTexts(
            "methodWords",
            methods.ToDictionary(
                settings => settings.Method.Name,
                settings => Shell.Join(Shell.MethodWords(settings, sweep, except: varied))
            )
        );
        json.WriteTexts(
            "scanWords",
            slices
                .Select(slice => slice.Dataset)
                .Append(0)
                .Distinct()
                .ToDictionary(
                    dataset => Invariant($"{dataset}"),
                    dataset => Shell.Join(Shell.ScanWords(sweep.Datasets[dataset]))
                )
        );
        json.WriteString("format", sweep.Outputs.Format);
        string[] where = job.Store is FolderBlobStore local
            ? ["--dir", Path.GetDirectoryName(Path.GetFullPath(local.Root))!]
            : [];
        json.WriteString("fetch", Shell.Join(["pmri", "jobs", "fetch", job.Id, .. where]));
    }
}
