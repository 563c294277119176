using Pmri.Studies.Plans;
using Pmri.Studies.Points;

namespace Pmri.Client;

// The part of a sweep that makes it a search.
public sealed partial class Sweep
{
    private readonly List<Dimension> dimensions = [];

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
}
