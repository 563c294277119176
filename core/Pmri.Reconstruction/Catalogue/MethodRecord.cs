using System.Diagnostics.CodeAnalysis;
using System.Text.Json.Serialization;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Catalogue;

/// <summary>A parameter as a job records it.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed record ParameterRecord(string Name, Stage Stage, string[] Words, NumberRange? Range)
{
    /// <summary>Of <c>joint</c>.</summary>
    public JointAxis[]? Axes { get; init; }

    public bool IsOfGroups { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool TakesAnyWord { get; init; }

    public Parameter ToParameter(string help, string standard) =>
        new(Name, Stage, help, Words, Range, standard, Axes, TakesAnyWord) { IsOfGroups = IsOfGroups };
}

/// <summary>
/// A method as a job records it: enough to number, name and tabulate the job's points in a process that has another
/// version of the method, or none.
/// </summary>
/// <param name="Version">The method's.</param>
/// <param name="Build">Tells the builds of a plug-in apart; null for pmri's own methods.</param>
/// <param name="Parameters">Its parameters, but for those that every method takes.</param>
/// <param name="Arrays">Its own arrays.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record MethodRecord(int Version, string? Build, ParameterRecord[] Parameters, ArrayKind[] Arrays)
{
    public static MethodRecord Of(Method method)
    {
        var own = method.AllParameters.Where(parameter => parameter.Stage != Stage.Sampling);
        var records = own.Select(parameter => new ParameterRecord(
            parameter.Name,
            parameter.Stage,
            [.. parameter.Words],
            parameter.Range
        )
        {
            Axes = parameter.Axes?.ToArray(),
            IsOfGroups = parameter.IsOfGroups,
            TakesAnyWord = parameter.TakesAnyWord,
        });
        return new(method.Version, method.Build, [.. records], [.. method.OwnArrays]);
    }

    /// <param name="name">The method's.</param>
    /// <param name="defaults">Its defaults, as recorded.</param>
    /// <param name="current">The method of this name that the process has, if any.</param>
    public Method ToStandIn(string name, IReadOnlyDictionary<string, string> defaults, Method? current)
    {
        var parameters = Parameters.Select(own => own.ToParameter("", defaults[own.Name]));
        return new StandInMethod(name, this, [.. parameters], current);
    }
}

/// <summary>A recorded method: it has the declarations, and not the code.</summary>
internal sealed class StandInMethod(string name, MethodRecord record, Parameter[] parameters, Method? current)
    : Method(name, "", parameters)
{
    public override int Version => record.Version;

    public override IReadOnlyList<ArrayKind> OwnArrays => record.Arrays;

    public Method? Current => current;

    public override CoilSolution SolveCoilImages(
        SliceProblem problem,
        ParameterValues values,
        CancellationToken cancellationToken
    ) => throw new InvalidInputException($"This process does not have method {Name}. Load its plug-in.");
}
