using Pmri.Studies.Plans;
using Pmri.Studies.Points;

namespace Pmri.Client.Sweeps;

/// <summary>
/// Writes the spec that repeats a sweep. It holds paths and parameters, and nothing about the cluster.
/// </summary>
internal static class SpecWriter
{
    private const string BudgetKey = "  budget: ";
    private const string Heading = "# Written by pmri. Repeat the run with: pmri sweep --spec THIS_FILE -o DIR";

    /// <summary>Whether a spec with this first line is one of ours, and may be replaced.</summary>
    public static bool Wrote(string? firstLine) => firstLine == Heading;

    public static string Write(Sweep sweep)
    {
        var grid = sweep.Settings.Grid;
        List<string> lines = [Heading, "version: 1"];
        if (sweep.Plugins.Count > 0)
        {
            lines.Add(
                $"plugin: [{string.Join(", ", sweep.Plugins.Select(Path.GetFullPath).Distinct().Select(Quote))}]"
            );
        }
        lines.Add("datasets:");
        lines.AddRange(sweep.Datasets.SelectMany(DatasetLines));
        if (sweep.Settings.Masks.Files.Count > 0)
            lines.Add($"masks: {Paths(sweep.Settings.Masks.Files)}");
        if (grid.Fixed.Count > 0)
            lines.Add($"set: {Mapping(grid.Fixed)}");
        if (sweep.Settings is { IsSearch: true, Search: var search })
        {
            lines.AddRange(SearchLines(search));
        }
        else
        {
            lines.AddRange(GridLines(Array.FindAll(grid.Axes, IsOfOneParameter)));
            lines.AddRange(PointLines(Array.FindAll(grid.Axes, axis => !IsOfOneParameter(axis))));
        }

        lines.Add(
            $"rank: {(sweep.Ranking == Ranking.Automatic ? "auto" : sweep.Ranking.ToString().ToLowerInvariant())}"
        );
        lines.AddRange(ScoringLines(sweep.Scoring));
        if (sweep.KeepsImages is { } keepsImages)
            lines.Add($"keep: {(keepsImages ? "images" : "measures")}");
        lines.Add($"format: {sweep.Outputs.Format}");
        if (sweep.Replicas != SweepOutputs.UsualReplicas)
            lines.Add(Invariant($"replicas: {sweep.Replicas}"));
        if (sweep.Outputs.IsStrict)
            lines.Add("strict: true");
        if (sweep.Outputs.Compared.Count > 0)
            lines.Add($"compare: {Paths(sweep.Outputs.Compared)}");
        if (sweep.Datasets.SkipsBad)
            lines.Add("skip-bad: true");
        if (sweep.Datasets.KeepsNames)
            lines.Add("keep-names: true");
        var saves = sweep.Outputs.Saves.ToDictionary(save => save.Key, save => Quote(Path.GetFileName(save.Value)));
        if (saves.Count > 0)
            lines.Add($"save: {Mapping(saves)}");
        return string.Join('\n', lines) + "\n";
    }

    /// <summary>The spec as it was submitted, but for a budget that was raised since.</summary>
    public static string Current(JobSpec spec) =>
        spec.Search is { } search
            ? string.Join(
                '\n',
                spec.Sweep.Split('\n')
                    .Select(line =>
                        line.StartsWith(BudgetKey, StringComparison.Ordinal)
                            ? Invariant($"{BudgetKey}{search.Budget}")
                            : line
                    )
            )
            : spec.Sweep;

    private static IEnumerable<string> ScoringLines(Scoring scoring)
    {
        if (scoring.Measure is { } measure)
            yield return $"measure: {measure.Key}";
        if (scoring.Rescaling != Rescaling.Auto)
            yield return $"rescale: {scoring.Rescaling.ToString().ToLowerInvariant()}";
        if (scoring.TuneOn.Count > 0)
            yield return $"tune-on: [{string.Join(", ", scoring.TuneOn.Select(Quote))}]";
    }

    private static string[] SearchLines(SearchPlan search)
    {
        return
        [
            "search:",
            Invariant($"{BudgetKey}{search.Budget}"),
            Invariant($"  seed: {search.Seed}"),
            Invariant($"  batch: {search.Batch}"),
            $"  parameters: {Mapping(search.Dimensions.ToDictionary(dimension => dimension.Name, Spelt))}",
        ];

        static string Spelt(Dimension dimension)
        {
            var range = $"{Parameter.Format(dimension.Low)}..{Parameter.Format(dimension.High)}";
            return dimension.Choices is { } choices ? $"[{string.Join(", ", choices)}]"
                : dimension.IsLinear ? range + "/linear"
                : range;
        }
    }

    private static bool IsOfOneParameter(Dictionary<string, string>[] axis) =>
        axis.All(choice => choice.Count == 1 && choice.Keys.SequenceEqual(axis[0].Keys));

    private static IEnumerable<string> DatasetLines(SweepDataset dataset)
    {
        yield return $"  - path: {Quote(Path.GetFullPath(dataset.Path))}";
        yield return $"    name: {Quote(dataset.Name.Trim().Length > 0 ? dataset.Name : "scan")}";
        foreach (var option in ScanOptionNames.All)
        {
            if (option.Get(dataset.Options) is { } value)
            {
                yield return $"    {option.Key}: "
                    + $"{Quote(option.NamesFile ? ScanFiles.Resolve(value, ".") : value)}";
            }
        }
    }

    private static IEnumerable<string> GridLines(Dictionary<string, string>[][] axes)
    {
        if (axes.Length > 0)
            yield return "grid:";
        foreach (var axis in axes)
        {
            yield return $"  {axis[0].Keys.Single()}: "
                + $"[{string.Join(", ", axis.Select(choice => choice.Values.Single()))}]";
        }
    }

    /// <summary>A spec has one list of points, so several are multiplied out.</summary>
    private static IEnumerable<string> PointLines(Dictionary<string, string>[][] axes)
    {
        IEnumerable<IEnumerable<KeyValuePair<string, string>>> points =
        [
            [],
        ];
        foreach (var axis in axes)
            points = points.SelectMany(_ => axis, (point, choice) => point.Concat(choice));
        return axes.Length == 0 ? [] : points.Select(point => $"  - {Mapping(point)}").Prepend("points:");
    }

    private static string Mapping(IEnumerable<KeyValuePair<string, string>> values) =>
        $"{{{string.Join(", ", values.Select(value => $"{value.Key}: {value.Value}"))}}}";

    private static string Paths(IReadOnlyDictionary<string, string> files) =>
        Mapping(files.ToDictionary(file => Quote(file.Key), file => Quote(Path.GetFullPath(file.Value))));

    private static string Quote(string text) => $"\"{string.Concat(text.Select(Escape))}\"";

    private static string Escape(char c)
    {
        if (c is '"' or '\\')
            return $"\\{c}";
        var isInvisible = char.IsControl(c) || c is '\u00a0' or '\u2028' or '\u2029' or '\uFEFF';
        return isInvisible ? Invariant($"\\u{(int)c:x4}") : c.ToString();
    }
}
