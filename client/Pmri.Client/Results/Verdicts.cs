using System.Text.Json;
using Pmri.Studies.Plans;
using Pmri.Studies.Rankings;
using Pmri.Studies.Tables;

namespace Pmri.Client;

/// <summary>Puts into sentences which images of a scan are probably wrong, and why.</summary>
internal static class Verdicts
{
    /// <summary>The reader's doubts, then the solver's.</summary>
    /// <param name="plan">The job.</param>
    /// <param name="dataset">The scan's place in it.</param>
    /// <param name="verdicts">Of each of its images.</param>
    public static List<string> Of(JobPlan plan, int dataset, IEnumerable<string?> verdicts)
    {
        var alike = verdicts
            .Index()
            .Where(image => image.Item is not null)
            .GroupBy(image => image.Item, image => image.Index);
        string[] ofReader = plan.Spec.Datasets[dataset].Account?.Doubts ?? [];
        var total = plan.Manifests[dataset].Slices.Length;

        // What is wrong with every image follows from what the reader found, whose advice comes first.
        var ofSolver = alike.Where(images => ofReader.Length == 0 || images.Count() < total);
        return
        [
            .. ofReader,
            .. ofSolver.Select(images =>
                $"The image is probably "
                + $"wrong{(total == 1 ? "" : $" in {Names(plan, dataset, [.. images])}")}: {images.Key}"
            ),
        ];
    }

    /// <summary>Of one point, in all datasets.</summary>
    public static List<string> Of(Standings standings, int? point) =>
        [
            .. standings.Plan.Manifests.SelectMany(
                (_, dataset) => Of(standings.Plan, standings.Summaries, dataset, point)
            ),
        ];

    /// <summary>Of one point in one dataset, which they name if there are several.</summary>
    public static IEnumerable<string> Of(JobPlan plan, TaskTable table, int dataset, int? point)
    {
        var verdicts = plan.Manifests[dataset]
            .Slices.Select((_, slice) => point is { } own ? table[plan.TaskAt(dataset, slice, own)]?.Verdict : null);
        return Of(plan, dataset, verdicts).Select(doubt => About(plan, dataset, doubt));
    }

    /// <summary>The datasets in which a point's images are probably wrong, by the reader or by the solver.</summary>
    public static IEnumerable<int> Doubted(JobPlan plan, PointResult point) =>
        Enumerable.Range(0, plan.Manifests.Length).Where(dataset => IsDoubted(plan, point, dataset));

    public static bool IsDoubted(JobPlan plan, PointResult point, int dataset) =>
        Array.BinarySearch(point.DoubtedDatasets, dataset) >= 0
        || plan.Spec.Datasets[dataset].Account?.Doubts.Length > 0;

    public static string Word(bool isDoubted) => isDoubted ? "probably wrong" : "plausible";

    /// <summary>A few of many, as <c>a, b, c and 4 more</c>.</summary>
    public static string Some(IEnumerable<string> names)
    {
        const int Most = 3;
        var all = names.ToList();
        return string.Join(", ", all.Take(Most))
            + (all.Count > Most ? Invariant($" and {all.Count - Most:N0} more") : "");
    }

    /// <summary>
    /// For each method and cause, the settings beside the winners that are probably wrong, and where.
    /// </summary>
    public static IEnumerable<string> OfLosers(Standings standings)
    {
        var plan = standings.Plan;
        var winners = standings.Contests.Select(contest => contest.Winner).ToHashSet();
        var alike = new Dictionary<(int Method, string Cause), (List<PointResult> Points, HashSet<int> Datasets)>();
        foreach (var point in standings.Points.Where(point => !winners.Contains(point)))
        {
            foreach (var dataset in point.DoubtedDatasets)
            {
                var key = (plan.Points.MethodIndex(point.Point), standings.VolumeOf(dataset, point.Point).Verdict!);
                alike.TryAdd(key, ([], []));
                alike[key].Datasets.Add(dataset);
                if (alike[key].Points is not [.., var last] || last != point)
                    alike[key].Points.Add(point);
            }
        }

        foreach (var ((_, cause), (points, datasets)) in alike)
        {
            var first = standings.About(points[0].Settings.Undersampling, standings.Describe(points[0]));
            var more = points.Count == 1 ? "" : $" and {Text.Count(points.Count - 1, "more setting")} of that method";
            var scans = Some(datasets.Select(dataset => plan.Spec.Datasets[dataset].Name));
            yield return Invariant(
                $"Setting {points[0].Point} ({first}){more}: probably wrong in {scans}, since {cause}"
            );
        }
    }

    /// <summary>Among several scans, a line says which it is about.</summary>
    public static string About(string dataset, int datasets, string line) => datasets > 1 ? $"{dataset}: {line}" : line;

    public static string About(JobPlan plan, int dataset, string line) =>
        About(plan.Spec.Datasets[dataset].Name, plan.Manifests.Length, line);

    public static string Names(JobPlan plan, int dataset, IReadOnlyCollection<int> images) =>
        ImageNames.Of(LayoutJson.Read(plan.Manifests[dataset].Layout), images);

    public static void WriteVerdict(this Utf8JsonWriter json, IReadOnlyCollection<string> doubts)
    {
        json.WriteString("verdict", Word(doubts.Count > 0));
        json.WriteArray("doubts", doubts, json.WriteStringValue);
    }
}
