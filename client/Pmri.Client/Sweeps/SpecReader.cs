using Pmri.Numerics.Scalars;
using Pmri.Reconstruction.Catalogue;
using Pmri.Studies.Plans;
using Pmri.Studies.Points;
using YamlDotNet.RepresentationModel;
using static Pmri.Client.Sweeps.SpecNodes;

namespace Pmri.Client.Sweeps;

/// <summary>Reads a sweep's YAML spec. Every error names its line.</summary>
internal sealed class SpecReader(string folder, Sweep sweep)
{
    private static readonly string[] TopKeys =
    [
        "version",
        "plugin",
        "datasets",
        "masks",
        "undersample",
        "set",
        "grid",
        "random",
        "points",
        "joint",
        "search",
        "rank",
        "measure",
        "rescale",
        "tune-on",
        "keep",
        "format",
        "save",
        "replicas",
        "strict",
        "compare",
        "skip-bad",
        "keep-names",
    ];

    private static readonly string[] DatasetKeys =
    [
        "path",
        "name",
        .. ScanOptionNames.All.Select(option => option.Key),
    ];

    private readonly Dictionary<string, long> lineOfParameter = [];

    /// <param name="path">The spec.</param>
    /// <param name="load">Given the plug-ins that the spec lists, gives the methods to read it among.</param>
    public static Sweep Read(string path, Func<List<string>, MethodCatalogue> load)
    {
        try
        {
            using var file = File.OpenRead(path);
            var bytes = new byte[file.CanSeek ? Math.Min(file.Length, SpecText.MaxBytes) + 1 : SpecText.MaxBytes + 1];
            var length = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            return length <= SpecText.MaxBytes
                ? Parse(SpecText.Decode(bytes.AsSpan(0, length)), Path.GetDirectoryName(Path.GetFullPath(path))!, load)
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

    public static Sweep Parse(string text, string folder, Func<List<string>, MethodCatalogue> load)
    {
        var entries = Entries(SpecText.Parse(text), TopKeys);
        var listed = entries.Where(entry => entry.Key == "plugin").SelectMany(entry => Items(entry.Value));
        var plugins = listed.Select(node => ScanFiles.InFolder(Scalar(node), folder)).ToList();
        var sweep = new Sweep(load(plugins));
        sweep.Plugins.AddRange(plugins);
        return new SpecReader(folder, sweep).Build(entries);
    }

    /// <summary>A stored spec without its points, which need their methods to be read. It loads nothing.</summary>
    public static Sweep ParseOutline(string text)
    {
        string[] outline =
        [
            "datasets",
            "masks",
            "plugin",
            "format",
            "save",
            "replicas",
            "strict",
            "rescale",
            "compare",
            "keep-names",
        ];
        var entries = Entries(SpecText.Parse(text), TopKeys).FindAll(entry => outline.Contains(entry.Key));
        var sweep = new Sweep();
        sweep.Plugins.AddRange(
            entries.Where(entry => entry.Key == "plugin").SelectMany(entry => Items(entry.Value)).Select(Scalar)
        );
        return new SpecReader(".", sweep).Apply(entries);
    }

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
        OutputFormats.Extensions.Contains(text.TrimStart('.'))
            ? text.TrimStart('.')
            : throw new InvalidInputException(
                $"format cannot be '{Text.Excerpt(text)}': it takes {string.Join(", ", OutputFormats.Extensions)}."
            );

    private Sweep Build(List<Entry> entries)
    {
        Apply(entries);
        if (sweep.Settings.FindUnusedParameter() is { } unused)
            throw new SpecException(lineOfParameter[unused], sweep.UsedMethods()[0].DoesNotTake(unused).Message);
        sweep.ReplaceOptions(options => options);
        return sweep;
    }

    /// <summary>Whatever the order in the file, values are fixed before any are varied.</summary>
    private Sweep Apply(List<Entry> entries)
    {
        foreach (var (key, _, value) in entries.OrderBy(entry => Array.IndexOf(TopKeys, entry.Key)))
            At(value, () => Apply(key, value));
        return sweep;
    }

    private Sweep Apply(string key, YamlNode value)
    {
        switch (key)
        {
            case "version":
                Whole(value, 1, 1);
                break;
            case "datasets":
                foreach (var dataset in Items(value))
                    At(dataset, () => AddDataset(dataset));
                break;
            case "undersample":
                sweep.UndersampleEach([.. Items(value).Select(Undersampling)]);
                break;
            case "masks":
                foreach (var (name, _, file) in Entries(value))
                    sweep.Settings.Masks.Add(name, ScanFiles.InFolder(Scalar(file), folder));
                break;
            case "compare":
                foreach (var (name, _, path) in Entries(value))
                    sweep.Outputs.Compare(name, ScanFiles.InFolder(Scalar(path), folder), sweep.Methods);
                break;
            case "skip-bad":
                sweep.Datasets.SkipsBad = Flag(key, value);
                break;
            case "keep-names":
                sweep.Datasets.KeepsNames = Flag(key, value);
                break;
            case "set":
                foreach (var (name, text) in Assignments(value))
                    sweep.Set(name, text);
                break;
            case "grid":
                foreach (var (parameter, values) in ParameterEntries(value))
                    At(values, () => sweep.Vary(parameter.Name, Values(parameter, values)));
                break;
            case "random":
                AddRandomPoints(value);
                break;
            case "points":
                sweep.AddPoints(Items(value).Select(Assignments));
                break;
            case "joint":
                sweep.Joint(string.Join(',', Items(value).Select(Scalar)));
                break;
            case "search":
                AddSearch(value);
                break;
            case "rank":
                sweep.Ranking = ParseRanking(Scalar(value));
                break;
            case "measure":
                sweep.RankBy(Scalar(value));
                break;
            case "rescale":
                sweep.Scoring = sweep.Scoring with { Rescaling = Scoring.ParseRescaling(Scalar(value)) };
                break;
            case "keep":
                sweep.Outputs.Keeping = SweepOutputs.ParseKeeping(Scalar(value));
                break;
            case "tune-on":
                sweep.TuneOn(Items(value).Select(Scalar));
                break;
            case "format":
                sweep.Outputs.Format = ParseFormat(Scalar(value));
                break;
            case "replicas":
                sweep.Replicas = Whole(value, 2, SweepOutputs.MaxReplicas);
                break;
            case "strict":
                sweep.Outputs.IsStrict = Flag(key, value);
                break;
            case "save":
                foreach (var (array, _, file) in Entries(value))
                    sweep.Outputs.Saves[array] = FileName(file);
                break;
        }

        return sweep;
    }

    private string Undersampling(YamlNode node)
    {
        var values =
            node is YamlMappingNode
                ? Entries(node, [.. Parameters.OfUndersampling.Select(parameter => parameter.Name)])
                    .ToDictionary(entry => entry.Key, entry => Scalar(entry.Value))
                : UndersamplingText.Parse(Scalar(node));
        return string.Join(
            ',',
            values.Select(value => $"{value.Key}={Named(sweep.Methods.ParameterNamed(value.Key), value.Value)}")
        );
    }

    /// <summary>A mask's file is found from the spec's folder.</summary>
    private string Named(Parameter parameter, string value) => sweep.Settings.Masks.Named(parameter, value, folder);

    /// <summary>A spec can come from a shared cluster, so it cannot send files out of the sweep's folder.</summary>
    private static string FileName(YamlNode node)
    {
        var name = Scalar(node);
        return name.AsSpan().ContainsAny(@"/\:")
            ? throw new SpecException(node.Start.Line, "save takes plain file names, which go into the sweep's folder.")
            : name;
    }

    private IEnumerable<string> Values(Parameter parameter, YamlNode node) =>
        Items(node)
            .SelectMany(item =>
                At(item, () =>
                    ValueList
                        .Expand(parameter, ListedBare(Scalar(item)).Select(text => Named(parameter, text)))
                        .ToList()
                )
            );

    /// <summary>A comma with a space after it separates values. Without one it is a misspelt decimal point.</summary>
    private static string[] ListedBare(string text) => text.Split(", ", StringSplitOptions.TrimEntries);

    private List<(Parameter Parameter, YamlNode Value)> ParameterEntries(YamlNode node)
    {
        var entries = new List<(Parameter Parameter, YamlNode Value)>();
        foreach (var (key, keyNode, value) in Entries(node))
        {
            var parameter = At(keyNode, () => sweep.Methods.ParameterNamed(key));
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
                entry => At(entry.Value, () => entry.Parameter.Canonical(Named(entry.Parameter, Scalar(entry.Value))))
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
            At(choice, () => ValueList.Draw(parameter, Named(parameter, Scalar(choice)), fraction));
        // Every choice is checked, whether or not it is drawn.
        foreach (var (parameter, choices) in parameters)
        {
            if (Items(choices).Count == 0)
                throw new SpecException(choices.Start.Line, "the list is empty.");
            foreach (var choice in Items(choices))
                Draw(parameter, choice, 0);
        }

        // Point by point, so that a larger count keeps the points of a smaller one.
        return sweep.AddPoints(Enumerable.Range(0, Whole(count, 1, ValueList.MaxValues)).Select(_ => DrawPoint()));

        Dictionary<string, string> DrawPoint()
        {
            var point = new Dictionary<string, string>();
            foreach (var (parameter, node) in parameters)
            {
                var choices = Items(node);
                var choice = choices[(int)(random.NextDouble() * choices.Count)];
                point[parameter.Name] = Draw(parameter, choice, random.NextDouble());
            }

            return point;
        }
    }

    private void AddSearch(YamlNode node)
    {
        var entries = Entries(node, ["parameters", "budget", "seed", "batch"])
            .ToDictionary(entry => entry.Key, entry => entry.Value);
        if (!entries.TryGetValue("parameters", out var ranges))
            throw new SpecException(node.Start.Line, "search needs parameters.");

        foreach (var (parameter, values) in ParameterEntries(ranges))
            At(values, () => sweep.Search(parameter.Name, Items(values).SelectMany(item => ListedBare(Scalar(item)))));

        sweep.Budget = Given("budget", 1, SearchPlan.MaxBudget) ?? sweep.Budget;
        sweep.Seed = Given("seed", 0, int.MaxValue) ?? sweep.Seed;
        sweep.Batch = Given("batch", 1, SearchPlan.MaxBatch) ?? sweep.Batch;

        int? Given(string key, int min, int max) =>
            entries.TryGetValue(key, out var value) ? Whole(value, min, max) : null;
    }

    private Sweep AddDataset(YamlNode node)
    {
        var values =
            node is YamlMappingNode
                ? Entries(node, DatasetKeys)
                    .ToDictionary(
                        entry => entry.Key,
                        entry =>
                            entry.Key is "axes" or "uncentred" or "slices" or "loops"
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
                    option.NamesFile ? ScanFiles.Resolve(values[option.Key], folder) : values[option.Key]
                )
            );
        }
        var path = values.GetValueOrDefault("path")
            ?? throw new SpecException(node.Start.Line, "a dataset needs a path.");
        return sweep.AddDataset(ScanFiles.InFolder(path, folder), options, values.GetValueOrDefault("name"));
    }
}
