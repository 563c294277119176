using Pmri.Client.Sweeps;
using Pmri.Formats.Arrays;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Methods;
using Pmri.Studies.Plans;
using Pmri.Studies.Points;

namespace Pmri.Client;

/// <summary>A scan file, how to read it, and its name in the results.</summary>
internal sealed record SweepDataset(string Name, string Path, ScanOptions Options);

/// <summary>What to reconstruct: every slice of some scans, at every combination of some parameter values.</summary>
public sealed partial class Sweep
{
    internal const int MaxDatasets = 10_000;
    private const int MaxCompared = 16;
    private readonly List<SweepDataset> datasets = [];
    private readonly Dictionary<string, string> fixedValues = [];
    private readonly List<Dictionary<string, string>[]> axes = [];

    /// <summary>A sweep among pmri's own methods.</summary>
    public Sweep()
        : this(MethodCatalogue.BuiltIn) { }

    /// <summary>A sweep among more methods than pmri's own. The silos that are to run one must have it too.</summary>
    public Sweep(MethodCatalogue methods) => Methods = methods;

    /// <summary>How the points are compared.</summary>
    public Ranking Ranking { get; set; }

    /// <summary>The extension of the best point's volume in a sweep's folder.</summary>
    internal string Format { get; set; } = "nii.gz";

    /// <summary>Whether the command fails, and writes no image, if the winner is probably wrong.</summary>
    internal bool IsStrict { get; set; }

    internal MethodCatalogue Methods { get; }

    /// <summary>The arrays that are stored at every point, beside the image.</summary>
    internal HashSet<string> Kept { get; } = [];

    /// <summary>The file for each array of the best point that a sweep's folder gets.</summary>
    internal Dictionary<string, string> Saves { get; } = [];

    /// <summary>Where the methods came from, for the spec and the command that repeat the run.</summary>
    internal List<string> Plugins { get; } = [];

    internal MaskFiles Masks { get; private init; } = new();

    /// <summary>Other programs' images to score beside ours: a file or a folder for each name.</summary>
    internal Dictionary<string, string> Compared { get; } = [];

    /// <summary>Whether a scan that cannot be read is left out, instead of ending the sweep.</summary>
    internal bool SkipsBad { get; set; }

    /// <summary>Why scans were left out.</summary>
    internal List<string> Skipped { get; } = [];

    /// <summary>Whether the winners' volumes are written only under their scans' own names.</summary>
    internal bool KeepsNames { get; set; }

    internal Dictionary<string, string> Fixed => new(fixedValues);

    internal IReadOnlyList<SweepDataset> Datasets => datasets;

    internal PointGrid Grid =>
        PointGrid.Of(
            Fixed,
            dimensions.Count == 0
                ? [.. axes]
                :
                [
                    [FirstSearched()],
                ],
            Methods
        );

    /// <summary>The combinations, some of which may turn out the same.</summary>
    internal double Combinations =>
        axes.Aggregate(dimensions.Count == 0 ? 1.0 : Budget, (count, axis) => count * axis.Length);

    internal IEnumerable<string> Varied =>
        axes.SelectMany(axis => axis.SelectMany(choice => choice.Keys))
            .Concat(dimensions.Select(dimension => dimension.Name))
            .Distinct();

    /// <summary>Reads a YAML spec. Its paths are relative to its own folder.</summary>
    /// <exception cref="InvalidInputException">The spec is malformed; the message names the line.</exception>
    public static Sweep Load(string path) => Load(path, MethodCatalogue.BuiltIn);

    /// <summary>
    /// The same, among more methods than pmri's own. The plug-ins that the spec lists are not loaded.
    /// </summary>
    /// <exception cref="InvalidInputException">The spec is malformed; the message names the line.</exception>
    public static Sweep Load(string path, MethodCatalogue methods) => SpecReader.Read(path, _ => methods);

    /// <summary>Adds a scan, or all the scans in a folder.</summary>
    /// <param name="path">The file or folder.</param>
    /// <param name="options">What the file does not say about itself.</param>
    /// <param name="name">Its name in the results; by default the file's, without the extension.</param>
    public Sweep AddDataset(string path, ScanOptions? options = null, string? name = null)
    {
        if (Directory.Exists(path) && !ArrayFile.Exists(path))
        {
            KeepsNames = true;
            foreach (var scan in new ScanFolder(path).Scans())
                AddDataset(scan, options, name is null ? null : $"{name}-{ScanFolder.Stem(scan)}");
            return this;
        }

        if (datasets.Count == MaxDatasets)
            throw new InvalidInputException(Invariant($"A sweep takes at most {MaxDatasets:N0} datasets."));
        var wanted = Text.OneLine(name ?? Path.GetFileNameWithoutExtension(path));
        if (wanted.Length > 255)
            throw new InvalidInputException("A dataset's name has at most 255 characters.");
        var unique = wanted;
        for (var copy = 2; datasets.Exists(dataset => dataset.Name == unique); copy++)
            unique = Invariant($"{wanted}-{copy}");
        datasets.Add(new(unique, path, options ?? new()));
        return this;
    }

    /// <summary>Gives a parameter, or <c>method</c>, one value at every point.</summary>
    public Sweep Set(string name, string value)
    {
        var parameter = Methods.ParameterNamed(name);
        Release(parameter.Name);
        fixedValues[parameter.Name] = Canonical(parameter.Name, value);
        return this;
    }

    /// <summary>Tries each value of a parameter, in every combination with the others that vary.</summary>
    /// <param name="name">A parameter, <c>method</c> or <c>R</c>.</param>
    /// <param name="values">Values, or ranges such as <c>1e-4..1e-2/5</c>.</param>
    public Sweep Vary(string name, params IEnumerable<string> values)
    {
        var parameter = Methods.ParameterNamed(name);
        return AddAxis(
            ValueList
                .Expand(parameter, values.Select(value => Masks.Named(parameter, value)))
                .Select(value => new Dictionary<string, string> { [parameter.Name] = value })
        );
    }

    /// <summary>Tries each of these points, in every combination with the parameters that vary otherwise.</summary>
    public Sweep AddPoints(IEnumerable<IReadOnlyDictionary<string, string>> points) =>
        AddAxis(
            points.Select(point =>
                point.ToDictionary(
                    value => Methods.ParameterNamed(value.Key).Name,
                    value => Canonical(value.Key, value.Value)
                )
            )
        );

    /// <summary>Drops samples from fully sampled scans, and scores against what they were.</summary>
    /// <param name="pattern">
    /// As <c>R=4,acs=36</c>, <c>pattern=random,R=4,centre=0.08,seed=1</c> or <c>mask=FILE</c>.
    /// </param>
    public Sweep Undersample(string pattern)
    {
        ArgumentNullException.ThrowIfNull(pattern);
        foreach (var (name, value) in UndersamplingText.Parse(pattern))
            Set(name, value);
        return this;
    }

    /// <summary>Tries every point under each of these patterns, and finds a winner for each.</summary>
    public Sweep UndersampleEach(params IReadOnlyList<string> patterns) =>
        patterns is [var only] ? Undersample(only) : AddPoints(patterns.Select(UndersamplingText.Parse));

    internal void Compare(string name, string path)
    {
        if (Compared.Count == MaxCompared)
            throw new InvalidInputException(Invariant($"A sweep is compared with at most {MaxCompared} others."));
        name = Text.OneLine(name).Trim();
        if (name.Length is 0 or > 60 || Methods.Find(name) is not null || !Compared.TryAdd(name, path))
            throw new InvalidInputException(
                $"--compare cannot use the name '{Text.Excerpt(name)}': it needs 1 to 60 characters, and must "
                    + "not be that of a method or of another image."
            );
    }

    /// <summary>Leaves out a scan that cannot be read, if that was asked for and another is left.</summary>
    internal void Skip(SweepDataset dataset, InvalidInputException error)
    {
        if (!SkipsBad || datasets.Count == 1)
            throw datasets.Count == 1
                ? error
                : new InvalidInputException($"{error.Message} To go on without it, give --skip-bad.", error);
        datasets.Remove(dataset);
        Skipped.Add($"{dataset.Name} is left out. {error.Message}");
    }

    /// <summary>
    /// Stores further arrays, named as for <c>--save</c>, at every point. Without this, an array is computed when it is
    /// fetched.
    /// </summary>
    public Sweep Keep(params IEnumerable<string> arrays)
    {
        Kept.UnionWith(arrays);
        return this;
    }

    internal PointList Points() => new(Grid, Methods);

    /// <summary>The same scans and fixed values, with nothing varied.</summary>
    internal Sweep Unvaried() => Unvaried(datasets);

    /// <summary>The same fixed values on other scans.</summary>
    internal Sweep Unvaried(IEnumerable<SweepDataset> scans)
    {
        var copy = new Sweep(Methods)
        {
            Ranking = Ranking,
            Format = Format,
            IsStrict = IsStrict,
            Masks = Masks,
        };
        copy.datasets.AddRange(scans);
        copy.Plugins.AddRange(Plugins);
        foreach (var (name, value) in fixedValues)
            copy.fixedValues[name] = value;
        return copy;
    }

    /// <summary>Files that the options then name are not scans, even if they lie in a folder of scans.</summary>
    internal void ReplaceOptions(Func<ScanOptions, ScanOptions> change)
    {
        var listed = new Dictionary<string, ScanFolder>();
        for (var i = 0; i < datasets.Count; i++)
            datasets[i] = datasets[i] with
            {
                Options = ScanFiles.Matched(change(datasets[i].Options), datasets[i].Path, listed),
            };

        var companions = datasets
            .SelectMany(dataset => ScanFiles.Of(dataset).Skip(1))
            .Concat(Masks.Files.Values)
            .Select(Path.GetFullPath)
            .ToHashSet();
        if (KeepsNames && !datasets.TrueForAll(IsCompanion))
            datasets.RemoveAll(IsCompanion);

        bool IsCompanion(SweepDataset dataset) => companions.Contains(Path.GetFullPath(dataset.Path));
    }

    /// <summary>The methods of its points.</summary>
    internal List<Method> UsedMethods() => [.. ValuesOf(Parameters.MethodName).Select(Methods.Named).Distinct()];

    /// <summary>A parameter that none of the sweep's methods takes.</summary>
    internal string? FindUnusedParameter()
    {
        var methods = UsedMethods();
        var named = fixedValues.Keys.Concat(Varied).Where(name => name != Parameters.MethodName);
        return named.FirstOrDefault(name => !methods.Exists(method => method.Takes(name)));
    }

    /// <summary>Refuses parameters and arrays that its methods do not have.</summary>
    internal void CheckNames()
    {
        if (dimensions.Count > 0 && axes.Count > 0)
            throw new InvalidInputException(
                "A sweep has a grid or a search, not both. Search the grid's values as a list, or run one "
                    + "search for each."
            );

        if (dimensions.Count > 0 && Ranking == Ranking.None)
            throw new InvalidInputException("A search needs a ranking to go by. Drop --rank none.");

        UndersamplingText.Check(
            [.. fixedValues.Keys, .. Varied],
            [.. ValuesOf(Parameters.Pattern.Name).Select(pattern => pattern ?? Parameters.Pattern.Default)]
        );
        var methods = UsedMethods();
        if (FindUnusedParameter() is { } unused)
            throw methods[0].DoesNotTake(unused);
        foreach (var array in Kept.Concat(Saves.Keys))
            methods.ForEach(method => method.ArrayNamed(array));
    }

    /// <summary>Refuses a sweep that is too large before anything is expanded or uploaded.</summary>
    internal void CheckSize(long slices)
    {
        if (Combinations * slices > JobSpec.MaxTasks)
        {
            throw new InvalidInputException(
                Invariant(
                    $"The sweep has {Combinations * slices:N0} tasks or more (slices × points), "
                        + $"and the limit is {JobSpec.MaxTasks:N0}. Split it, or try random points."
                )
            );
        }
    }

    private string Canonical(string name, string value)
    {
        var parameter = Methods.ParameterNamed(name);
        return parameter.Canonical(Masks.Named(parameter, value));
    }

    /// <summary>Those that its points give a parameter, with null for the default.</summary>
    private IEnumerable<string?> ValuesOf(string name)
    {
        var fallback = fixedValues.GetValueOrDefault(name);
        var axis = axes.Find(choices => choices.Any(choice => choice.ContainsKey(name)));
        return axis?.Select(choice => choice.GetValueOrDefault(name) ?? fallback).Distinct() ?? [fallback];
    }

    private Sweep AddAxis(IEnumerable<Dictionary<string, string>> choices)
    {
        Dictionary<string, string>[] axis = [.. choices.Take(ValueList.MaxValues + 1)];
        if (axis.Length is 0 or > ValueList.MaxValues)
        {
            throw new InvalidInputException(
                Invariant($"A list of values or points takes 1 to {ValueList.MaxValues:N0} of them.")
            );
        }
        foreach (var name in axis.SelectMany(choice => choice.Keys).Distinct())
        {
            if (Varied.Contains(name))
                throw new InvalidInputException($"{name} is varied twice. Give all its values in one place.");
        }

        // A fixed value stays, as the fallback of choices that do not name it.
        axes.Add(axis);
        CheckSize(1);
        return this;
    }

    private void Release(string name)
    {
        dimensions.RemoveAll(dimension => dimension.Name == name);
        axes.RemoveAll(axis => axis.All(choice => choice.Count == 1 && choice.ContainsKey(name)));
        if (Varied.Contains(name))
            throw new InvalidInputException($"{name} is both set and part of a list of points. Give it in one place.");
    }
}
