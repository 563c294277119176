using System.Text.Json;
using Pmri.Studies.Plans;
using Pmri.Studies.Rankings;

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
    public static List<string> Of(Standings standings, int? point)
    {
        var plan = standings.Plan;
        return [.. Enumerable.Range(0, plan.Manifests.Length).SelectMany(OfDataset)];

        IEnumerable<string> OfDataset(int dataset)
        {
            var verdicts = plan.Manifests[dataset]
                .Slices.Select(
                    (_, slice) =>
                        point is { } own ? standings.Summaries[plan.TaskAt(dataset, slice, own)]?.Verdict : null
                );
            return Of(plan, dataset, verdicts).Select(doubt => About(plan, dataset, doubt));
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
        json.WriteString("verdict", doubts.Count == 0 ? "plausible" : "probably wrong");
        json.WriteArray("doubts", doubts, json.WriteStringValue);
    }
}
