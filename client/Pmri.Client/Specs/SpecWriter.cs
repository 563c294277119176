using System.Text;

namespace Pmri.Client.Specs;

/// <summary>
/// Writes the spec that repeats a sweep. It holds paths and parameters, and nothing about the cluster.
/// </summary>
internal static class SpecWriter
{
    private const string Heading = "# Written by pmri. Repeat the run with: pmri sweep --spec THIS_FILE -o DIR";

    /// <summary>Whether a spec with this first line is one of ours, and may be replaced.</summary>
    public static bool Wrote(string? firstLine) => firstLine == Heading;

    public static string Write(Sweep sweep)
    {
        var grid = sweep.Grid;
        var text = new StringBuilder(Heading + "\nversion: 1\ndatasets:\n");
        foreach (var (name, path, options) in sweep.Datasets)
        {
            text.Append("  - path: ")
                .Append(Quote(Path.GetFullPath(path)))
                .Append("\n    name: ")
                .Append(Quote(name.Trim().Length > 0 ? name : "scan"))
                .Append('\n');
            foreach (var option in ScanOptionNames.All.Where(option => option.Get(options) is not null))
            {
                text.Append("    ")
                    .Append(option.Key)
                    .Append(": ")
                    .Append(
                        Quote(
                            option.NamesFile ? ScanOptionNames.Resolve(option.Get(options)!, ".") : option.Get(options)!
                        )
                    )
                    .Append('\n');
            }
        }

        if (grid.Fixed.Count > 0)
            text.Append("set: ").Append(Mapping(grid.Fixed)).Append('\n');
        var isPlain = grid.Axes.ToLookup(axis =>
            axis.All(choice => choice.Count == 1 && choice.Keys.SequenceEqual(axis[0].Keys))
        );
        if (isPlain[true].Any())
        {
            text.Append("grid:\n")
                .AppendJoin(
                    "",
                    isPlain[true]
                        .Select(axis =>
                            $"  {axis[0].Keys.Single()}: "
                            + $"[{string.Join(", ", axis.Select(choice => choice.Values.Single()))}]\n"
                        )
                );
        }
        if (isPlain[false].Any())
        {
            var points = isPlain[false]
                .Aggregate(
                    (IEnumerable<IEnumerable<KeyValuePair<string, string>>>)
                        [
                            [],
                        ],
                    (product, axis) => product.SelectMany(_ => axis, (point, choice) => point.Concat(choice))
                );
            text.Append("points:\n").AppendJoin("", points.Select(point => $"  - {Mapping(point)}\n"));
        }

        return text.Append("rank: ")
            .Append(sweep.Ranking == Ranking.Automatic ? "auto" : sweep.Ranking.ToString().ToLowerInvariant())
            .Append("\nformat: ")
            .Append(sweep.Format)
            .Append('\n')
            .ToString();
    }

    private static string Mapping(IEnumerable<KeyValuePair<string, string>> values) =>
        $"{{{string.Join(", ", values.Select(value => $"{value.Key}: {value.Value}"))}}}";

    private static string Quote(string text) => $"\"{string.Concat(text.Select(Escape))}\"";

    private static string Escape(char c)
    {
        if (c is '"' or '\\')
            return $"\\{c}";
        var isInvisible = char.IsControl(c) || c is '\u00a0' or '\u2028' or '\u2029' or '\uFEFF';
        return isInvisible ? Invariant($"\\u{(int)c:x4}") : c.ToString();
    }
}
