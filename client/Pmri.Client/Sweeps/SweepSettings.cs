using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Methods;
using Pmri.Studies.Plans;
using Pmri.Studies.Points;

namespace Pmri.Client.Sweeps;

/// <summary>The settings that a sweep tries: values that are fixed, and a parameter grid or a search.</summary>
internal sealed class SweepSettings(MethodCatalogue methods)
{
    private Dictionary<string, string> fixedValues = [];
    private List<Dictionary<string, string>[]> axes = [];

    private PointList? points;

    public MaskFiles Masks { get; private init; } = new();

    /// <summary>It has no dimensions if nothing is searched.</summary>
    public SearchPlan Search { get; set; } = new([], Budget: 40, Seed: 0, Batch: 4, []);

    public bool IsSearch => Search.Dimensions.Length > 0;

    public Dictionary<string, string> Fixed => new(fixedValues);

    public PointGrid Grid =>
        PointGrid.Of(
            Fixed,
            IsSearch
                ?
                [
                    [FirstSearched()],
                ]
                : [.. axes],
            methods
        );

    public PointList Points =>
        points is not null && IsGrid(points.Grid) ? points : points = PointList.Of(Grid, methods);

    /// <summary>The combinations, some of which may turn out the same.</summary>
    public double Combinations => axes.Aggregate(IsSearch ? Search.Budget : 1.0, (count, axis) => count * axis.Length);

    public IEnumerable<string> Varied =>
        axes.SelectMany(axis => axis.SelectMany(choice => choice.Keys))
            .Concat(Search.Dimensions.Select(dimension => dimension.Name))
            .Distinct();

    public SweepSettings Copy() =>
        new(methods)
        {
            Masks = Masks,
            Search = Search,
            fixedValues = Fixed,
            axes = [.. axes],
            points = points,
        };

    public SweepSettings Unvaried() => new(methods) { Masks = Masks, fixedValues = Fixed };

    public void Set(string name, string value)
    {
        var parameter = methods.ParameterNamed(name);
        StopVarying(parameter.Name);
        fixedValues[parameter.Name] = Canonical(parameter.Name, value);
    }

    /// <summary>A method that joins nothing does as <c>auto</c> and <c>none</c> ask, with no such parameter.</summary>
    public void Join(string axesToJoin)
    {
        if (UsedMethods().Exists(method => method.JointAxes.Count > 0))
            Set(JointAxis.ParameterName, axesToJoin);
        else if (axesToJoin is not (JointAxis.Automatic or JointAxis.None))
            throw new InvalidInputException(
                $"Method {UsedMethods()[0].Name} solves each image alone, so joint cannot be "
                    + $"'{Text.Excerpt(axesToJoin)}'. 'pmri methods' shows which methods take joint."
            );
    }

    public void Vary(string name, IEnumerable<string> values)
    {
        var parameter = methods.ParameterNamed(name);
        var expanded = ValueList.Expand(parameter, values.Select(value => Masks.Named(parameter, value)));
        AddAxis(expanded.Select(value => new Dictionary<string, string> { [parameter.Name] = value }));
    }

    public void AddPoints(IEnumerable<IReadOnlyDictionary<string, string>> points) =>
        AddAxis(
            points.Select(point =>
                point.ToDictionary(
                    value => methods.ParameterNamed(value.Key).Name,
                    value => Canonical(value.Key, value.Value)
                )
            )
        );

    public void AddDimension(string name, IEnumerable<string> values)
    {
        var parameter = methods.ParameterNamed(name);
        var choosesSamples = parameter.Stage == Stage.Sampling && parameter.Name != Parameters.Coils.Name;
        var choosesGroups = parameter.Name == JointAxis.ParameterName && UsedMethods()[0].JointAxes.Count > 0;
        if (parameter.Name == Parameters.MethodName || choosesSamples || choosesGroups)
            throw new InvalidInputException(
                $"{parameter.Name} cannot be searched. Run one search for each of its values."
            );

        CheckUnvaried(parameter.Name);
        InRange("The number of searched parameters", Search.Dimensions.Length + 1, 1, SearchPlan.MaxDimensions);
        var dimensions = Search.Dimensions.Append(ValueList.ToDimension(parameter, [.. values]));
        Search = Search with { Dimensions = [.. dimensions.OrderBy(own => own.Name, StringComparer.Ordinal)] };
    }

    /// <summary>The methods of its points.</summary>
    public List<Method> UsedMethods() => [.. ValuesOf(Parameters.MethodName).Select(methods.Named).Distinct()];

    /// <summary>A parameter that none of the sweep's methods takes.</summary>
    public string? FindUnusedParameter()
    {
        var used = UsedMethods();
        var named = fixedValues.Keys.Concat(Varied).Where(name => name != Parameters.MethodName);
        return named.FirstOrDefault(name => !used.Exists(method => method.Takes(name)));
    }

    /// <summary>Refuses parameters that its methods do not have, and what would be silently ignored.</summary>
    public void Check()
    {
        if (IsSearch && axes.Count > 0)
            throw new InvalidInputException(
                "A sweep has a parameter grid or a search, not both. Search the grid's values as a list, or run one "
                    + "search for each."
            );

        UndersamplingText.Check(
            [.. fixedValues.Keys, .. Varied],
            [.. ValuesOf(Parameters.Pattern.Name).Select(pattern => pattern ?? Parameters.Pattern.Default)]
        );
        if (FindUnusedParameter() is { } unused)
            throw UsedMethods()[0].DoesNotTake(unused);
    }

    /// <summary>Refuses a sweep that is too large before anything is expanded or uploaded.</summary>
    public void CheckSize(long slices)
    {
        if (Combinations * slices > JobSpec.MaxTasks)
        {
            throw new InvalidInputException(
                Invariant(
                    $"The sweep has {Combinations * slices:N0} tasks or more (slices × settings), "
                        + $"and the limit is {JobSpec.MaxTasks:N0}. Split it, or try random settings."
                )
            );
        }
    }

    public static int InRange(string name, int value, int min, int max) =>
        value >= min && value <= max
            ? value
            : throw new InvalidInputException(
                Invariant($"{name} cannot be {value}: it takes {min:N0} to the limit of {max:N0}.")
            );

    private bool IsGrid(PointGrid grid) =>
        !IsSearch && grid.Axes.SequenceEqual(axes) && grid.Fixed.SequenceEqual(fixedValues);

    private string Canonical(string name, string value)
    {
        var parameter = methods.ParameterNamed(name);
        return parameter.Canonical(Masks.Named(parameter, value));
    }

    /// <summary>Those that its points give a parameter, with null for the default.</summary>
    private IEnumerable<string?> ValuesOf(string name)
    {
        var fallback = fixedValues.GetValueOrDefault(name);
        var axis = axes.Find(choices => choices.Any(choice => choice.ContainsKey(name)));
        return axis?.Select(choice => choice.GetValueOrDefault(name) ?? fallback).Distinct() ?? [fallback];
    }

    private void AddAxis(IEnumerable<Dictionary<string, string>> choices)
    {
        Dictionary<string, string>[] axis = [.. choices.Take(ValueList.MaxValues + 1)];
        if (axis.Length is 0 or > ValueList.MaxValues)
        {
            throw new InvalidInputException(
                Invariant($"A list of values or points takes 1 to {ValueList.MaxValues:N0} of them.")
            );
        }
        foreach (var name in axis.SelectMany(choice => choice.Keys).Distinct())
            CheckUnvaried(name);

        // A fixed value stays, as the fallback of choices that do not name it.
        axes.Add(axis);
        CheckSize(1);
    }

    private void CheckUnvaried(string name)
    {
        if (Varied.Contains(name))
            throw new InvalidInputException($"{name} is varied twice. Give all its values in one place.");
    }

    private void StopVarying(string name)
    {
        Search = Search with { Dimensions = Array.FindAll(Search.Dimensions, own => own.Name != name) };
        axes.RemoveAll(axis => axis.All(choice => choice.Count == 1 && choice.ContainsKey(name)));
        if (Varied.Contains(name))
            throw new InvalidInputException($"{name} is both set and part of a list of points. Give it in one place.");
    }

    /// <summary>The nearest point of the search to the values that are set, or else to the defaults.</summary>
    private Dictionary<string, string> FirstSearched()
    {
        var defaults = UsedMethods()[0]
            .AllParameters.ToDictionary(parameter => parameter.Name, parameter => parameter.Default);
        return Search.Dimensions.ToDictionary(
            dimension => dimension.Name,
            dimension =>
                dimension.At(
                    dimension.PlaceOf(
                        fixedValues.GetValueOrDefault(dimension.Name) ?? defaults.GetValueOrDefault(dimension.Name, "")
                    )
                )
        );
    }
}
