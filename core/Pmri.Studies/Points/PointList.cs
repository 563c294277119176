using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Pipeline;
using Pmri.Reconstruction.Slices;
using Pmri.Storage.Stores;

namespace Pmri.Studies.Points;

/// <summary>
/// The distinct points of a grid, numbered so that those which share a calibration or a step 1 are neighbours.
/// It keeps a few bytes a point, and makes their settings on demand. Numbers and hashes follow from the grid alone.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public sealed class PointList
{
    /// <summary>Format 1 did not have these, so they are hashed only where they apply.</summary>
    private static readonly string[] OfMasks =
    [
        Parameters.Pattern.Name,
        Parameters.Centre.Name,
        Parameters.Seed.Name,
        Parameters.Mask.Name,
    ];

    private static readonly ConditionalWeakTable<PointGrid, PointList> Made = [];

    private readonly MethodCatalogue catalogue;
    private readonly Dictionary<string, Method> recorded;
    private readonly Dictionary<string, string>[][] axes;
    private readonly List<Entry> points = [];
    private readonly List<Method> methods = [];
    private readonly Dictionary<(Method Method, string Joint, bool IsUndersampled), int> joinings = [];

    /// <param name="grid">The points.</param>
    /// <param name="catalogue">
    /// Where <see cref="ReconstructionSettings.Current"/> looks for the code of a method.
    /// </param>
    public PointList(PointGrid grid, MethodCatalogue catalogue)
    {
        Grid = grid;
        this.catalogue = catalogue;
        recorded = grid.Defaults.ToDictionary(
            method => method.Key,
            method => grid.RecordOf(method.Key).ToStandIn(method.Key, method.Value, catalogue.Find(method.Key))
        );
        axes = [.. grid.Axes.OrderBy(EarliestStage)];
        var groupNames = grid.Defaults.Keys.ToDictionary(method => method, NamesOfGroups);
        var hashedNames = grid.Defaults.ToDictionary(
            method => method.Key,
            method =>
                method
                    .Value.Keys.Append(Parameters.MethodName)
                    .Except([.. OfMasks, .. OfPartialFourier(method.Key), .. groupNames[method.Key]])
                    .Order(StringComparer.Ordinal)
                    .ToArray()
        );
        var combinations = axes.Aggregate(1, (product, axis) => checked(product * axis.Length));
        var seen = new HashSet<(UInt128, UInt128, int?)>();
        var samplings = new HashSet<Undersampling>();
        string? previousStep1 = null;
        for (var combination = 0; combination < combinations; combination++)
        {
            var settings = Combine(combination);
            var ofMask = settings.Undersampling.Pattern == MaskPattern.Regular ? [] : OfMasks;
            var ofPartial = settings.Undersampling.PartialFourier is null ? [] : OfPartialFourier(settings.Method.Name);
            var hash = HashOf(settings, hashedNames[settings.Method.Name].Concat(ofMask).Concat(ofPartial));

            // The group itself says what is joined, however that was asked for.
            var ofGroups = HashOf(settings, groupNames[settings.Method.Name].Except([JointAxis.ParameterName]));
            var joining = JoiningOf(settings);
            if (!seen.Add((hash, ofGroups, joining)))
                continue;
            if (!methods.Contains(settings.Method))
                methods.Add(settings.Method);
            if (samplings.Add(settings.Undersampling))
                Undersamplings.Add(settings.Undersampling);
            CoilCounts.Add(settings.Values[Parameters.Coils.Name]);
            var step1 = settings.Key(Stage.CoilImages);
            var sampling = string.Intern(settings.Undersampling.ToString());
            var method = methods.IndexOf(settings.Method);
            points.Add(new(combination, hash, ofGroups, step1 != previousStep1, sampling, method, joining));
            points.AddRange(Enumerable.Repeat(points[^1] with { StartsStepOne = true }, grid.Replication?.Count ?? 0));
            previousStep1 = step1;
        }
    }

    public PointGrid Grid { get; }

    public int Count => points.Count;

    /// <summary>In the order of their first points.</summary>
    public List<Undersampling> Undersamplings { get; } = [];

    /// <summary>The values of <c>coils</c>.</summary>
    public HashSet<string> CoilCounts { get; } = [];

    /// <summary>The points' methods, as they were recorded.</summary>
    public IReadOnlyList<Method> Methods => methods;

    /// <summary>
    /// <c>method</c>, then every parameter of the points: pmri's own in one fixed order, and those of plug-ins last.
    /// </summary>
    public IEnumerable<string> ParameterNames
    {
        get
        {
            var used = methods
                .SelectMany(method => method.AllParameters)
                .Select(parameter => parameter.Name)
                .Prepend(Parameters.MethodName)
                .ToList();
            return MethodCatalogue.BuiltIn.ParameterNames.Intersect(used).Union(used);
        }
    }

    /// <summary>The parameters that the grid's axes name.</summary>
    public string[] AxisNames =>
        field ??= [.. axes.SelectMany(axis => axis).SelectMany(choice => choice.Keys).Distinct()];

    /// <summary>One point for each way in which slices are grouped.</summary>
    public IEnumerable<int> JoiningPoints =>
        joinings.Count == 0
            ? []
            : Enumerable.Range(0, Count).Where(point => Joining(point) is not null).DistinctBy(Joining);

    public ReconstructionSettings this[int point] => Combine(points[point].Combination);

    /// <summary>
    /// A million points take long to list, so a client and the silo in its process share a grid's list.
    /// </summary>
    public static PointList Of(PointGrid grid, MethodCatalogue catalogue) =>
        Made.GetValue(grid, _ => new(grid, catalogue)) is var made && made.catalogue == catalogue
            ? made
            : new(grid, catalogue);

    /// <summary>Null for the scan itself.</summary>
    public Replica? ReplicaOf(int point) =>
        Grid.Replication is { } all && point % (all.Count + 1) is > 0 and var number ? new(number, all.Noise) : null;

    /// <summary>Whether the point needs another step 1 than the one before it.</summary>
    public bool StartsStepOne(int point) => points[point].StartsStepOne;

    /// <summary>Of the values that a single slice's result depends on.</summary>
    public UInt128 Hash(int point) => points[point].Hash;

    /// <summary>Of the further values that a group's results depend on.</summary>
    public UInt128 HashOfGroups(int point) => points[point].HashOfGroups;

    /// <summary>A number that is the same for points which group slices alike; null if its method cannot.</summary>
    public int? Joining(int point) => points[point].Joining;

    /// <summary>The point's key among a dataset's scales.</summary>
    public string Sampling(int point) => points[point].Sampling;

    /// <summary>The place of the point's method in <see cref="Methods"/>.</summary>
    public int MethodIndex(int point) => points[point].Method;

    /// <summary>The values that all points of a point's method have, but for those that they vary.</summary>
    public Dictionary<string, string> SharedValues(int point)
    {
        var method = methods[MethodIndex(point)].Name;
        var shared = Grid.Defaults[method]
            .ToDictionary(own => own.Key, own => Grid.Fixed.GetValueOrDefault(own.Key, own.Value));
        shared[Parameters.MethodName] = method;
        return shared;
    }

    /// <summary>
    /// What the grid gives a point for each of these names, or null. It costs far less than the point's settings.
    /// </summary>
    public string?[] Chosen(int point, string[] names)
    {
        var values = new string?[names.Length];
        var combination = points[point].Combination;
        for (var axis = axes.Length - 1; axis >= 0; combination /= axes[axis--].Length)
        {
            var choice = axes[axis][combination % axes[axis].Length];
            for (var i = 0; i < names.Length; i++)
                values[i] ??= choice.GetValueOrDefault(names[i]);
        }

        return values;
    }

    /// <summary>One of a point's settings, at as little cost; null if its method has no such parameter.</summary>
    public string? ValueOf(int point, string name)
    {
        var method = methods[MethodIndex(point)].Name;
        if (name == Parameters.MethodName)
            return method;
        return Grid.Defaults[method].TryGetValue(name, out var usual)
            ? Chosen(point, [name])[0] ?? Grid.Fixed.GetValueOrDefault(name, usual)
            : null;
    }

    private static UInt128 HashOf(ReconstructionSettings settings, IEnumerable<string> names) =>
        BlobNames.Hash(string.Join(' ', names.Select(name => $"{name}={settings.Values[name]}")));

    /// <summary>Also hashed only where it applies, unless it is the method's own parameter of that name.</summary>
    private string[] OfPartialFourier(string method) =>
        recorded[method].AllParameters.Contains(Parameters.PartialFourier) ? [Parameters.PartialFourier.Name] : [];

    private string[] NamesOfGroups(string method) =>
        [
            .. Grid.RecordOf(method)
                .Parameters.Where(own => own.IsOfGroups)
                .Select(own => own.Name)
                .Order(StringComparer.Ordinal),
        ];

    private int? JoiningOf(ReconstructionSettings settings)
    {
        if (settings.Method.JointAxes.Count == 0)
            return null;
        var key = (settings.Method, settings.Values[JointAxis.ParameterName], !settings.Undersampling.IsNone);
        joinings.TryAdd(key, joinings.Count);
        return joinings[key];
    }

    /// <summary>The method varies slowest, then whatever acts earliest.</summary>
    private int EarliestStage(Dictionary<string, string>[] axis)
    {
        var names = axis.SelectMany(choice => choice.Keys).ToHashSet();
        if (names.Contains(Parameters.MethodName))
            return -1;
        var varied = recorded
            .Values.SelectMany(method => method.AllParameters)
            .Where(parameter => names.Contains(parameter.Name));
        return varied.Select(parameter => (int)parameter.Stage).DefaultIfEmpty().Min();
    }

    private ReconstructionSettings Combine(int combination)
    {
        var given = new Dictionary<string, string>(Grid.Fixed);
        foreach (var axis in axes.Reverse())
        {
            foreach (var (name, value) in axis[combination % axis.Length])
                given[name] = value;
            combination /= axis.Length;
        }

        var method = given.GetValueOrDefault(Parameters.MethodName, MethodCatalogue.DefaultMethod);
        foreach (var (name, value) in Grid.Defaults[method])
            given.TryAdd(name, value);
        return ReconstructionSettings.Of(recorded[method], given);
    }

    private readonly record struct Entry(
        int Combination,
        UInt128 Hash,
        UInt128 HashOfGroups,
        bool StartsStepOne,
        string Sampling,
        int Method,
        int? Joining
    );
}
