using System.Diagnostics.CodeAnalysis;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Methods;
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

    private readonly Dictionary<string, Method> recorded;
    private readonly Dictionary<string, string>[][] axes;
    private readonly List<Entry> points = [];
    private readonly List<Method> methods = [];

    /// <param name="grid">The points.</param>
    /// <param name="catalogue">
    /// Where <see cref="ReconstructionSettings.Current"/> looks for the code of a method.
    /// </param>
    public PointList(PointGrid grid, MethodCatalogue catalogue)
    {
        Grid = grid;
        recorded = grid.Defaults.ToDictionary(
            method => method.Key,
            method => grid.RecordOf(method.Key).ToStandIn(method.Key, method.Value, catalogue.Find(method.Key))
        );
        axes = [.. grid.Axes.OrderBy(EarliestStage)];
        var hashedNames = grid.Defaults.ToDictionary(
            method => method.Key,
            method =>
                method.Value.Keys.Append(Parameters.MethodName).Except(OfMasks).Order(StringComparer.Ordinal).ToArray()
        );
        var combinations = axes.Aggregate(1, (product, axis) => checked(product * axis.Length));
        var seen = new HashSet<UInt128>();
        var samplings = new HashSet<Undersampling>();
        string? previousStep1 = null;
        for (var combination = 0; combination < combinations; combination++)
        {
            var settings = Combine(combination);
            var ofMask = settings.Undersampling.Pattern == MaskPattern.Regular ? [] : OfMasks;
            var assignments = hashedNames[settings.Method.Name]
                .Concat(ofMask)
                .Select(name => $"{name}={settings.Values[name]}");
            var hash = BlobNames.Hash(string.Join(' ', assignments));
            if (!seen.Add(hash))
                continue;
            if (!methods.Contains(settings.Method))
                methods.Add(settings.Method);
            if (samplings.Add(settings.Undersampling))
                Undersamplings.Add(settings.Undersampling);
            CoilCounts.Add(settings.Values[Parameters.Coils.Name]);
            var step1 = settings.Key(Stage.CoilImages);
            var sampling = string.Intern(settings.Undersampling.ToString());
            points.Add(new(combination, hash, step1 != previousStep1, sampling, methods.IndexOf(settings.Method)));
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

    public ReconstructionSettings this[int point] => Combine(points[point].Combination);

    /// <summary>Whether the point needs another step 1 than the one before it.</summary>
    public bool StartsGroup(int point) => points[point].StartsGroup;

    public UInt128 Hash(int point) => points[point].Hash;

    /// <summary>The point's key among a dataset's scales.</summary>
    public string Sampling(int point) => points[point].Sampling;

    /// <summary>The place of the point's method in <see cref="Methods"/>.</summary>
    public int MethodIndex(int point) => points[point].Method;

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

    private readonly record struct Entry(int Combination, UInt128 Hash, bool StartsGroup, string Sampling, int Method);
}
