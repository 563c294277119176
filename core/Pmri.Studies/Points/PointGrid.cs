using System.Diagnostics.CodeAnalysis;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Methods;

namespace Pmri.Studies.Points;

/// <summary>
/// Points as a product: each axis offers alternatives, and each alternative sets one or more parameters.
/// </summary>
/// <param name="Fixed">Values of every point.</param>
/// <param name="Axes">Values that vary.</param>
/// <param name="Defaults">
/// Each method's parameters and defaults when the job was submitted. Results are named by these, so a later release can
/// add a parameter or change a default and still find a stored job's results.
/// </param>
/// <param name="Methods">The rest of what those methods declared. Null in format 1.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record PointGrid(
    Dictionary<string, string> Fixed,
    Dictionary<string, string>[][] Axes,
    Dictionary<string, Dictionary<string, string>> Defaults,
    Dictionary<string, MethodRecord>? Methods = null
)
{
    /// <summary>Null unless each point is followed by its replicas.</summary>
    public Replication? Replication { get; init; }

    /// <summary>Records the methods that the points use, as the catalogue has them.</summary>
    public static PointGrid Of(
        Dictionary<string, string> fixedValues,
        Dictionary<string, string>[][] axes,
        MethodCatalogue catalogue
    )
    {
        var choices = axes.SelectMany(axis => axis).Prepend(fixedValues);
        var used = choices
            .Select(choice => choice.GetValueOrDefault(Parameters.MethodName))
            .Distinct()
            .Select(catalogue.Named)
            .Distinct()
            .ToList();
        return new(
            fixedValues,
            axes,
            used.ToDictionary(method => method.Name, DefaultsOf),
            used.ToDictionary(method => method.Name, MethodRecord.Of)
        );

        static Dictionary<string, string> DefaultsOf(Method method) =>
            method.AllParameters.ToDictionary(parameter => parameter.Name, parameter => parameter.Default);
    }

    public MethodRecord RecordOf(string method) => Methods?[method] ?? Format1.RecordOf(Defaults[method].Keys);
}

/// <summary>The replicas of each point.</summary>
/// <param name="Count">How many, the probes among them.</param>
/// <param name="Noise">The standard deviation of a complex sample, in the scan's units.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record Replication(int Count, double Noise);
