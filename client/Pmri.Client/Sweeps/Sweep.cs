using Pmri.Client.Sweeps;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Methods;
using Pmri.Studies.Plans;
using Pmri.Studies.Points;

namespace Pmri.Client;

/// <summary>A scan file, how to read it, and its name in the results.</summary>
internal sealed record SweepDataset(string Name, string Path, ScanOptions Options);

/// <summary>What to reconstruct: every slice of some scans, at every combination of some parameter values.</summary>
public sealed class Sweep
{
    internal const int MaxDatasets = 10_000;
    private readonly List<SweepDataset> datasets = [];
    private readonly Dictionary<string, string> fixedValues = [];
    private readonly List<Dictionary<string, string>[]> axes = [];
    private readonly List<Dimension> dimensions = [];

    /// <summary>A sweep among pmri's own methods.</summary>
    public Sweep()
        : this(MethodCatalogue.BuiltIn) { }

    /// <summary>A sweep among more methods than pmri's own. The silos that are to run one must have it too.</summary>
    public Sweep(MethodCatalogue methods) => Methods = methods;

    /// <summary>How the points are compared.</summary>
    public Ranking Ranking { get; set; }

    /// <summary>For a <see cref="Search"/>: how many reconstructions of all its slices it may take.</summary>
    public int Budget
    {
        get;
        set => field = InRange("budget", value, 1, Studies.Plans.SearchPlan.MaxBudget);
    } = 40;

    /// <summary>For a <see cref="Search"/>: decides its points, together with their results.</summary>
    public int Seed
    {
        get;
        set => field = InRange("seed", value, 0, int.MaxValue);
    }

    /// <summary>
    /// For a <see cref="Search"/>: the points that are tried at once. More keep more cores busy, and each learns less
    /// from the others.
    /// </summary>
    public int Batch
    {
        get;
        set => field = InRange("batch", value, 1, Studies.Plans.SearchPlan.MaxBatch);
    } = 4;

    /// <summary>Null if nothing is searched.</summary>
    internal SearchPlan? SearchPlan =>
        dimensions.Count == 0
            ? null
            : new(
                [.. dimensions.OrderBy(dimension => dimension.Name, StringComparer.Ordinal)],
                Budget,
                Seed,
                Batch,
                []
            );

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

    /// <summary>Adds a scan.</summary>
    /// <param name="path">The file.</param>
    /// <param name="options">What the file does not say about itself.</param>
    /// <param name="name">Its name in the results; by default the file's, without the extension.</param>
    public Sweep AddDataset(string path, ScanOptions? options = null, string? name = null)
    {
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
        fixedValues[parameter.Name] = parameter.Canonical(value);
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
                .Expand(parameter, values)
                .Select(value => new Dictionary<string, string> { [parameter.Name] = value })
        );
    }

    /// <summary>
    /// Searches for a parameter's best value, together with the others that are searched. The job chooses each point by
    /// the results so far, until its <see cref="Budget"/> is spent. A value that is <see cref="Set"/> before is where
    /// it starts.
    /// </summary>
    /// <param name="name">A parameter of the method.</param>
    /// <param name="values">One range, as <c>1e-5..1e-2</c> or <c>0..1/linear</c>, or a list of values.</param>
    public Sweep Search(string name, params IEnumerable<string> values)
    {
        var parameter = Methods.ParameterNamed(name);
        if (
            parameter.Name == Parameters.MethodName
            || parameter.Stage == Stage.Sampling && parameter.Name != Parameters.Coils.Name
        )
            throw new InvalidInputException(
                $"{parameter.Name} cannot be searched. Run one search for each of its values."
            );

        if (Varied.Contains(parameter.Name))
            throw new InvalidInputException($"{parameter.Name} is varied twice. Give all its values in one place.");

        InRange("The number of searched parameters", dimensions.Count + 1, 1, Studies.Plans.SearchPlan.MaxDimensions);
        dimensions.Add(ValueList.ToDimension(parameter, [.. values]));
        return this;
    }

    /// <summary>Tries each of these points, in every combination with the parameters that vary otherwise.</summary>
    public Sweep AddPoints(IEnumerable<IReadOnlyDictionary<string, string>> points) =>
        AddAxis(
            points.Select(point =>
                point.ToDictionary(
                    value => Methods.ParameterNamed(value.Key).Name,
                    value => Methods.ParameterNamed(value.Key).Canonical(value.Value)
                )
            )
        );

    /// <summary>
    /// Drops lines from fully sampled scans, as <c>R=4,acs=36</c> says, and scores against what they were.
    /// </summary>
    public Sweep Undersample(string pattern)
    {
        ArgumentNullException.ThrowIfNull(pattern);
        var parts = pattern
            .Split(',', StringSplitOptions.TrimEntries)
            .Select(part => part.Split('=', StringSplitOptions.TrimEntries))
            .ToList();
        if (
            !parts.TrueForAll(part => part is [var name, _] && name.ToUpperInvariant() is "R" or "ACS")
            || parts.DistinctBy(part => part[0].ToUpperInvariant()).Count() < parts.Count
        )
        {
            throw new InvalidInputException(
                $"An undersampling cannot be '{Text.Excerpt(pattern)}': write it as R=4,acs=36."
            );
        }
        parts.ForEach(part => Set(part[0], part[1]));
        return this;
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
    internal Sweep Unvaried()
    {
        var copy = new Sweep(Methods) { Ranking = Ranking, Format = Format };
        copy.datasets.AddRange(datasets);
        foreach (var (name, value) in fixedValues)
            copy.fixedValues[name] = value;
        return copy;
    }

    internal void ReplaceOptions(Func<ScanOptions, ScanOptions> change)
    {
        for (var i = 0; i < datasets.Count; i++)
            datasets[i] = datasets[i] with { Options = change(datasets[i].Options) };
    }

    /// <summary>The methods of its points.</summary>
    internal List<Method> UsedMethods()
    {
        var fallback = fixedValues.GetValueOrDefault(Parameters.MethodName);
        var choices = axes.Find(axis => axis.Any(choice => choice.ContainsKey(Parameters.MethodName)))
            ??
            [
                [],
            ];
        return
        [
            .. choices
                .Select(choice => choice.GetValueOrDefault(Parameters.MethodName) ?? fallback)
                .Distinct()
                .Select(Methods.Named)
                .Distinct(),
        ];
    }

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

    private static int InRange(string name, int value, int min, int max) =>
        value >= min && value <= max
            ? value
            : throw new InvalidInputException(
                Invariant($"{name} cannot be {value}: it takes {min:N0} to the limit of {max:N0}.")
            );

    /// <summary>The nearest point of the search to the values that are set, or else to the defaults.</summary>
    private Dictionary<string, string> FirstSearched()
    {
        var defaults = UsedMethods()[0]
            .AllParameters.ToDictionary(parameter => parameter.Name, parameter => parameter.Default);
        return dimensions.ToDictionary(
            dimension => dimension.Name,
            dimension =>
                dimension.At(
                    dimension.PlaceOf(
                        fixedValues.GetValueOrDefault(dimension.Name) ?? defaults.GetValueOrDefault(dimension.Name, "")
                    )
                )
        );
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
