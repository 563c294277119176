using Pmri.Client.Rivals;
using Pmri.Client.Sweeps;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Slices;
using Pmri.Storage.Blobs;
using Pmri.Studies.Plans;

namespace Pmri.Client.Results;

/// <summary>A sweep's tables of slices and of volumes. Other programs' images come last, with no point.</summary>
internal static class ResultsTable
{
    private static readonly string[] OfSlice =
    [
        "iterations",
        "converged",
        "seconds",
        "silo",
        "status",
        "objective",
        "iterations2",
        "objective2",
        "message",
    ];

    private static readonly string[] OfVolume = ["converged", "seconds", "missing", "best"];

    public static void WriteSlices(SweepResults results, TextWriter writer)
    {
        var plan = results.Plan;
        var layouts = Array.ConvertAll(plan.Manifests, manifest => LayoutJson.Read(manifest.Layout));
        var table = new Table(plan, writer, ["dataset", "slice", "point"], OfSlice);
        for (var task = 0; task < plan.Tasks; task++)
        {
            var (dataset, slice, point) = plan.Locate(task);
            var summary = results.Standings.Summaries[task];
            table.Row(
                dataset,
                [Csv.Number(layouts[dataset].NumberOf(slice)), Csv.Number(point)],
                table.SettingsOf(point),
                summary?.Scores ?? Scores.None,
                CellsOf(results, task, summary)
            );
        }

        foreach (var (rival, dataset) in RivalVolumes(results))
        {
            foreach (var (slice, scores) in rival.Volumes[dataset].Slices.Index())
                table.Row(
                    dataset,
                    [Csv.Number(layouts[dataset].NumberOf(slice)), ""],
                    table.SettingsOf(rival),
                    scores,
                    OfSlice.Select(column => column == "status" ? "ok" : "")
                );
        }
    }

    /// <summary>One row for each dataset and point, with the measures of the whole volume.</summary>
    public static void WriteVolumes(SweepResults results, TextWriter writer)
    {
        var table = new Table(results.Plan, writer, ["dataset", "point"], OfVolume, "verdict", "role");
        var winners = results.Winners.ToHashSet();
        for (var dataset = 0; dataset < results.Plan.Manifests.Length; dataset++)
        {
            foreach (var point in results.Points)
            {
                var volume = results.Standings.VolumeOf(dataset, point.Point);
                table.Row(
                    dataset,
                    [Csv.Number(point.Point)],
                    table.SettingsOf(point.Point),
                    volume.Scores,
                    [
                        Csv.Flag(volume.Converged),
                        Seconds(volume.Seconds),
                        Csv.Number(volume.Missing),
                        Csv.Flag(winners.Contains(point)),
                    ],
                    Verdicts.Word(Verdicts.IsDoubted(results.Plan, point, dataset)),
                    RoleOf(dataset)
                );
            }
        }

        foreach (var (rival, dataset) in RivalVolumes(results))
            table.Row(
                dataset,
                [""],
                table.SettingsOf(rival),
                Scores.Sum(rival.Volumes[dataset].Slices),
                ["", "", "0", Csv.Flag(false)],
                "",
                RoleOf(dataset)
            );

        string RoleOf(int dataset) =>
            !results.Plan.HoldsOutScans ? ""
            : results.Plan.Spec.Datasets[dataset].IsHeldOut ? "scored"
            : "tuning";
    }

    private static IEnumerable<(Rival Rival, int Dataset)> RivalVolumes(SweepResults results) =>
        results.Rivals.SelectMany(rival => rival.Volumes.Select((_, dataset) => (rival, dataset)));

    private static string[] CellsOf(SweepResults results, int task, ResultSummary? summary)
    {
        return
        [
            Csv.Number(summary?.Step1.Iterations),
            Csv.Flag(summary?.Converged),
            Seconds(summary?.Seconds),
            Csv.Quoted(summary?.Silo),
            summary is null ? WhyMissing(results, task) : "ok",
            Csv.Number(summary?.Step1.Objective),
            Csv.Number(summary?.Step2.Iterations),
            Csv.Number(summary?.Step2.Objective),
            Csv.Quoted(results.Failures.GetValueOrDefault(task)?.Cause ?? MessageOf(summary)),
        ];
    }

    private static string WhyMissing(SweepResults results, int task)
    {
        if (results.Failures.ContainsKey(task))
            return "failed";
        return results.Status.State == JobState.Cancelled ? "cancelled" : "pending";
    }

    private static string? MessageOf(ResultSummary? summary) =>
        summary?.Verdict is { } verdict ? $"Probably wrong: {verdict} {summary.Note}".TrimEnd() : summary?.Note;

    private static string Seconds(double? value) => Csv.Number(value is { } seconds ? Math.Round(seconds, 5) : null);

    private sealed record Settings(string Cells, Undersampling Sampling);

    /// <summary>The columns that both tables have, around those that are each one's own.</summary>
    private sealed class Table
    {
        /// <summary>A sweep of more points has few slices, so spelling each again costs little.</summary>
        private const int MostRemembered = 100_000;

        private readonly Settings?[] spelt;
        private readonly JobPlan plan;
        private readonly TextWriter writer;
        private readonly string[] parameters;

        public Table(JobPlan plan, TextWriter writer, string[] place, string[] own, params string[] last)
        {
            this.plan = plan;
            this.writer = writer;
            spelt = new Settings?[Math.Min(plan.Points.Count, MostRemembered)];
            parameters = [.. plan.Points.ParameterNames];
            Csv.Row(
                writer,
                [
                    .. place,
                    .. parameters,
                    .. Measure.Usual.Select(measure => measure.Key),
                    .. own,
                    .. Measure.Inside.Select(measure => measure.Key),
                    "sampling",
                    "acceleration",
                    "maskId",
                    Measure.Change.Key,
                    .. last,
                ]
            );
        }

        public Settings SettingsOf(int point)
        {
            if (point < spelt.Length && spelt[point] is { } known)
                return known;
            var settings = plan.Points[point];
            var cells = string.Join(',', parameters.Select(settings.Values.GetValueOrDefault));
            var own = new Settings(cells, settings.Undersampling);
            return point < spelt.Length ? spelt[point] = own : own;
        }

        public Settings SettingsOf(Rival rival)
        {
            var sampling = rival.Source.Sampling;
            var values = new ReconstructionSettings(UndersamplingText.Parse(sampling.ToString()))
                .Values.IntersectBy(Parameters.OfUndersampling.Select(parameter => parameter.Name), value => value.Key)
                .ToDictionary();
            values[Parameters.MethodName] = Csv.Quoted(rival.Source.Name);
            return new(string.Join(',', parameters.Select(name => values.GetValueOrDefault(name))), sampling);
        }

        public void Row(
            int dataset,
            string[] place,
            Settings settings,
            Scores scores,
            IEnumerable<string> own,
            params string[] last
        ) =>
            Csv.Row(
                writer,
                [
                    Csv.Quoted(plan.Spec.Datasets[dataset].Name),
                    .. place,
                    settings.Cells,
                    .. Measure.Usual.Select(measure => Csv.Number(measure.Of(scores))),
                    .. own,
                    .. Measure.Inside.Select(measure => Csv.Number(measure.Of(scores))),
                    settings.Sampling.Label,
                    .. Csv.Mask(plan.MaskOf(dataset, settings.Sampling)),
                    Csv.Number(Measure.Change.Of(scores)),
                    .. last,
                ]
            );
    }
}
