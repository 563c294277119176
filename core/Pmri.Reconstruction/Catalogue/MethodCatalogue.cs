using System.Diagnostics.CodeAnalysis;
using Pmri.Reconstruction.BuiltIn;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Settings;

namespace Pmri.Reconstruction.Catalogue;

/// <summary>The methods that a process knows: pmri's own, and any that were added.</summary>
public sealed class MethodCatalogue
{
    /// <summary>The method of settings that name none.</summary>
    public const string DefaultMethod = "convex";

    private readonly Dictionary<string, Parameter> parameters = new(StringComparer.OrdinalIgnoreCase);

    internal MethodCatalogue(IReadOnlyList<Method> methods)
    {
        Methods = methods;
        foreach (var method in methods)
            Check(method);
        string[] names = [.. methods.Select(method => method.Name)];
        parameters[Parameters.MethodName] = new(
            Parameters.MethodName,
            Stage.Calibration,
            "The method.",
            names,
            null,
            DefaultMethod
        );
        foreach (var parameter in methods.SelectMany(method => method.AllParameters))
        {
            parameters[parameter.Name] = parameters.TryGetValue(parameter.Name, out var known)
                ? Either(known, parameter)
                : parameter;
        }
    }

    /// <summary>pmri's own methods.</summary>
    public static MethodCatalogue BuiltIn { get; } =
        new([
            new ConvexMethod(),
            new PaperMethod(),
            new ZeroFilledMethod(),
            new GrappaMethod(),
            new SpiritMethod(),
            new JsenseMethod(),
            new IrgnTgvMethod(),
            new AdaptiveMethod(),
            new SenseMethod(),
        ]);

    /// <summary>All of them, the default first.</summary>
    public IReadOnlyList<Method> Methods { get; }

    /// <summary>
    /// The version of what all methods share: scaling, compression, the terms and the solvers. It is part of every
    /// stored result's name, and rises when that code would give other numbers.
    /// </summary>
    public int AlgorithmVersion { get; internal init; } = 1;

    /// <summary>The same for what only non-Cartesian scans go through, so that Cartesian results stay valid.</summary>
    [Experimental("PMRI_INTERNAL")]
    public static int NonCartesianVersion => 2;

    /// <summary>Every parameter's name, in the order of the tables' columns.</summary>
    public IReadOnlyCollection<string> ParameterNames => parameters.Keys;

    /// <summary>These methods and some more.</summary>
    /// <exception cref="InvalidInputException">A name is taken.</exception>
    public MethodCatalogue With(params IEnumerable<Method> methods) =>
        new([.. Methods, .. methods]) { AlgorithmVersion = AlgorithmVersion };

    /// <summary>The method of this name, or null.</summary>
    public Method? Find(string name) => Methods.FirstOrDefault(method => method.Name == name);

    /// <summary>The method that a user named; the default for null.</summary>
    /// <exception cref="InvalidInputException">There is none.</exception>
    public Method Named(string? name) => Find(ParameterNamed(Parameters.MethodName).Canonical(name ?? DefaultMethod))!;

    /// <summary>
    /// The parameter that a user named. Where methods declare it differently, it takes what any of them takes.
    /// </summary>
    /// <exception cref="InvalidInputException">No method has it.</exception>
    public Parameter ParameterNamed(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        return FindParameter(name)
            ?? throw new InvalidInputException(
                $"There is no parameter '{Text.Excerpt(name)}'. {Text.Suggest(name, ParameterNames)}"
            );
    }

    /// <summary>Python's <c>max_iterations</c> and <c>maxIterations</c> are one name.</summary>
    [Experimental("PMRI_INTERNAL")]
    public Parameter? FindParameter(string name)
    {
        return parameters.GetValueOrDefault(name.Trim())
            ?? parameters.Values.FirstOrDefault(known =>
                Bare(known.Name).Equals(Bare(name), StringComparison.OrdinalIgnoreCase)
            );

        static string Bare(string spelling) => spelling.Trim().Replace("_", "", StringComparison.Ordinal);
    }

    private static Parameter Either(Parameter first, Parameter second)
    {
        if (first.Name != second.Name)
        {
            throw new InvalidInputException(
                $"The parameters {first.Name} and {second.Name} differ only in case. Rename one."
            );
        }
        if (
            first.Range == second.Range
            && first.Words.SequenceEqual(second.Words)
            && first.TakesAnyWord == second.TakesAnyWord
        )
            return first;
        var range = first.Range ?? second.Range;
        if (first.Range is { } a && second.Range is { } b)
            range = new(Math.Min(a.Min, b.Min), Math.Max(a.Max, b.Max), a.IsWhole && b.IsWhole);
        var axes = first.Axes?.UnionBy(second.Axes ?? [], axis => axis.Name).ToList() ?? second.Axes;
        return new(
            first.Name,
            first.Stage,
            first.Help,
            [.. first.Words.Union(second.Words)],
            range,
            first.Default,
            axes,
            first.TakesAnyWord || second.TakesAnyWord
        );
    }

    private void Check(Method method)
    {
        if (Methods.Count(other => other.Name == method.Name) > 1)
            throw new InvalidInputException($"Two methods are named {method.Name}. Rename one.");
        if (method.Version < 1)
            throw new InvalidInputException($"The version of method {method.Name} must be 1 or more.");
        var arrays = ArrayKind
            .Standard.Except([ArrayKind.Maps])
            .Concat(method.OwnArrays)
            .Select(kind => kind.Name)
            .ToList();
        if (!arrays.TrueForAll(Parameter.IsWord) || arrays.Distinct().Count() < arrays.Count)
        {
            throw new InvalidInputException(
                $"The arrays of method {method.Name} need names of their own: {Parameter.WordRule}"
            );
        }
    }
}
