using System.Globalization;
using Pmri.Formats.Output;
using YamlDotNet.RepresentationModel;

namespace Pmri.Client.Specs;

/// <summary>Reads a sweep's YAML spec. Every error names its line.</summary>
internal sealed class SpecReader(string folder)
{
    private static readonly string[] TopKeys =
    [
        "version",
        "datasets",
        "undersample",
        "set",
        "grid",
        "random",
        "points",
        "rank",
        "format",
    ];
    private static readonly string[] DatasetKeys =
    [
        "path",
        "name",
        .. ScanOptionNames.All.Select(option => option.Key),
    ];
    private readonly Sweep sweep = new();
    private readonly Dictionary<string, long> lineOfParameter = [];

    public static Sweep Read(string path)
    {
        try
        {
            using var file = File.OpenRead(path);
            var bytes = new byte[file.CanSeek ? Math.Min(file.Length, SpecText.MaxBytes) + 1 : SpecText.MaxBytes + 1];
            var length = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            return length <= SpecText.MaxBytes
                ? Parse(SpecText.Decode(bytes.AsSpan(0, length)), Path.GetDirectoryName(Path.GetFullPath(path))!)
                : throw new InvalidInputException($"{Text.OneLine(path)} is over 16 MB, which is the limit of a spec.");
        }
        catch (SpecException error)
        {
            throw new InvalidInputException(
                Invariant(
                    $"{Text.OneLine(Path.GetFileName(path))}, line {error.Line}: {Secrets.Redact(error.Message)}"
                ),
                error
            );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InvalidInputException($"The spec {Text.OneLine(path)} cannot be read: {error.Message}", error);
        }
    }

    public static Sweep Parse(string text, string folder) => new SpecReader(folder).Build(SpecText.Parse(text));

    public static Ranking ParseRanking(string text) =>
        text switch
        {
            "auto" => Ranking.Automatic,
            "reference" => Ranking.Reference,
            "holdout" => Ranking.Holdout,
            "none" => Ranking.None,
            _ => throw new InvalidInputException(
                $"rank cannot be '{Text.Excerpt(text)}': it takes auto, reference, holdout or none."
            ),
        };

    public static string ParseFormat(string text) =>
        VolumeWriter.Extensions.Contains(text.TrimStart('.'))
            ? text.TrimStart('.')
            : throw new InvalidInputException(
                $"format cannot be '{Text.Excerpt(text)}': it takes {string.Join(", ", VolumeWriter.Extensions)}."
            );

    private static T At<T>(YamlNode node, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InvalidInputException error)
        {
            throw new SpecException(node.Start.Line, error.Message);
        }
    }

    private static string Scalar(YamlNode node) =>
        node is YamlScalarNode { Value: { Length: > 0 } value }
            ? value.Trim()
            : throw new SpecException(node.Start.Line, "one value is expected here.");

    private static IList<YamlNode> Items(YamlNode node) => node is YamlSequenceNode list ? list.Children : [node];

    private static List<(string Key, YamlNode KeyNode, YamlNode Value)> Entries(YamlNode node, string[]? known = null)
    {
        if (node is not YamlMappingNode mapping)
            throw new SpecException(node.Start.Line, "lines of the form 'name: value' are expected here.");
        return
        [
            .. mapping.Children.Select(entry =>
                known is null || known.Contains(Scalar(entry.Key))
                    ? (Scalar(entry.Key), entry.Key, entry.Value)
                    : throw new SpecException(
                        entry.Key.Start.Line,
                        $"there is no key '{Text.Excerpt(Scalar(entry.Key))}'. {Text.Suggest(Scalar(entry.Key), known)}"
                    )
            ),
        ];
    }

    private static int Whole(YamlNode node, int min, int max) =>
        int.TryParse(Scalar(node), CultureInfo.InvariantCulture, out var value) && value >= min && value <= max
            ? value
            : throw new SpecException(
                node.Start.Line,
                Invariant(
                    $"'{Text.Excerpt(Scalar(node))}' is not a whole number from {min:N0} to the limit of {max:N0}."
                )
            );

    private Sweep Build(YamlNode root)
    {
        // Whatever the order in the file, values are fixed before any are varied.
        foreach (var (key, _, value) in Entries(root, TopKeys).OrderBy(entry => Array.IndexOf(TopKeys, entry.Key)))
        {
            At<object>(value, () => key switch
                {
                    "version" => Whole(value, 1, 1),
                    "datasets" => Items(value).Select(dataset => At(dataset, () => AddDataset(dataset))).ToList(),
                    "undersample" => sweep.Undersample(
                        value is YamlMappingNode
                            ? string.Join(
                                ',',
                                Entries(value, ["R", "acs"]).Select(entry => $"{entry.Key}={Scalar(entry.Value)}")
                            )
                            : Scalar(value)
                    ),
                    "set" => Assignments(value).Select(entry => sweep.Set(entry.Key, entry.Value)).ToList(),
                    "grid" => ParameterEntries(value)
                        .Select(entry =>
                            At(entry.Value, () =>
                                sweep.Vary(entry.Parameter.Name, Values(entry.Parameter, entry.Value))
                            )
                        )
                        .ToList(),
                    "random" => AddRandomPoints(value),
                    "points" => sweep.AddPoints(Items(value).Select(Assignments)),
                    "rank" => sweep.Ranking = ParseRanking(Scalar(value)),
                    _ => sweep.Format = ParseFormat(Scalar(value)),
                });
        }

        return sweep.FindUnusedParameter() is var (name, error)
            ? throw new SpecException(lineOfParameter[name], error.Message)
            : sweep;
    }

    private static IEnumerable<string> Values(Parameter parameter, YamlNode node) =>
        Items(node).SelectMany(item => At(item, () => ValueList.Expand(parameter, [Scalar(item)]).ToList()));

    private List<(Parameter Parameter, YamlNode Value)> ParameterEntries(YamlNode node)
    {
        var entries = new List<(Parameter Parameter, YamlNode Value)>();
        foreach (var (key, keyNode, value) in Entries(node))
        {
            var parameter = At(keyNode, () => Parameters.Find(key));
            if (entries.Exists(entry => entry.Parameter == parameter))
                throw new SpecException(keyNode.Start.Line, $"{parameter.Name} is given twice.");
            lineOfParameter.TryAdd(parameter.Name, keyNode.Start.Line);
            entries.Add((parameter, value));
        }

        return entries;
    }

    private Dictionary<string, string> Assignments(YamlNode node) =>
        ParameterEntries(node)
            .ToDictionary(
                entry => entry.Parameter.Name,
                entry => At(entry.Value, () => entry.Parameter.Canonical(Scalar(entry.Value)))
            );

    private Sweep AddRandomPoints(YamlNode node)
    {
        var entries = Entries(node, ["count", "seed", "parameters"])
            .ToDictionary(entry => entry.Key, entry => entry.Value);
        if (!entries.TryGetValue("count", out var count) || !entries.TryGetValue("parameters", out var ranges))
            throw new SpecException(node.Start.Line, "random needs count and parameters.");
        var random = new SeededRandom(entries.TryGetValue("seed", out var seed) ? Whole(seed, 0, int.MaxValue) : 0);
        var parameters = ParameterEntries(ranges)
            .OrderBy(entry => entry.Parameter.Name, StringComparer.Ordinal)
            .ToList();
        string Draw(Parameter parameter, YamlNode choice, double fraction) =>
            At(choice, () => ValueList.Draw(parameter, Scalar(choice), fraction));
        foreach (var (parameter, choices) in parameters)
        {
            _ = Items(choices).Select(choice => Draw(parameter, choice, 0)).DefaultIfEmpty().Last()
                ?? throw new SpecException(choices.Start.Line, "the list is empty.");
        }

        // Point by point, so that a larger count keeps the points of a smaller one.
        return sweep.AddPoints(
            Enumerable
                .Range(0, Whole(count, 1, ValueList.MaxValues))
                .Select(_ =>
                    parameters.ToDictionary(
                        entry => entry.Parameter.Name,
                        entry =>
                            Draw(
                                entry.Parameter,
                                Items(entry.Value)[(int)(random.NextDouble() * Items(entry.Value).Count)],
                                random.NextDouble()
                            )
                    )
                )
        );
    }

    private Sweep AddDataset(YamlNode node)
    {
        var values =
            node is YamlMappingNode
                ? Entries(node, DatasetKeys)
                    .ToDictionary(
                        entry => entry.Key,
                        entry =>
                            entry.Key == "axes"
                                ? string.Join(',', Items(entry.Value).Select(Scalar))
                                : Scalar(entry.Value)
                    )
                : new() { ["path"] = Scalar(node) };
        var options = new ScanOptions();
        foreach (var option in ScanOptionNames.All.Where(option => values.ContainsKey(option.Key)))
        {
            options = At(((YamlMappingNode)node)[option.Key], () =>
                option.With(
                    options,
                    option.NamesFile ? ScanOptionNames.Resolve(values[option.Key], folder) : values[option.Key]
                )
            );
        }
        var path = values.GetValueOrDefault("path")
            ?? throw new SpecException(node.Start.Line, "a dataset needs a path.");
        return sweep.AddDataset(Path.Combine(folder, path), options, values.GetValueOrDefault("name"));
    }
}
