using System.Text.Json;
using System.Text.Json.Nodes;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Operators;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Slices;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Silo.Python;

/// <summary>A Python function as a method. It is made from the declaration that <c>_method.py</c> gives.</summary>
internal sealed class PythonMethod : Method
{
    /// <summary>A series comes whole, up to the most images that a group can have.</summary>
    private const int LongestSeries = 4096;

    /// <summary>Whole numbers stay exact as doubles up to about here.</summary>
    private const double LargestWhole = 1e15;
    private const double LargestNumber = 1e300;

    private readonly Dictionary<string, Parameter> keywords;
    private readonly TimeSpan timeout;
    private readonly IPythonRunner runner;

    private PythonMethod(JsonElement declared, Dictionary<string, Parameter> keywords, IPythonRunner runner)
        : base(TextOf(declared, "name"), TextOf(declared, "summary"), [.. keywords.Values, .. Joining(declared)])
    {
        this.keywords = keywords;
        this.runner = runner;
        timeout = TimeSpan.FromSeconds(declared.GetProperty("timeout").GetDouble());
        Version = declared.GetProperty("version").GetInt32();
    }

    /// <summary>A hash of its source, of what that refers to, and of its declared version.</summary>
    public override int Version { get; }

    public override string Build => "python";

    public override bool IsAlwaysJudged => true;

    public override bool TakesMaps => true;

    public override IReadOnlyList<Parameter[]> TuningMoves =>
        [.. keywords.Values.Where(own => own.Range is { IsWhole: false }).Select(own => new[] { own })];

    /// <summary>
    /// A keyword takes the spelling of a parameter that is known already, so that both are one column.
    /// </summary>
    public static MethodCatalogue AddTo(MethodCatalogue catalogue, JsonElement declarations, IPythonRunner runner) =>
        declarations
            .EnumerateArray()
            .Aggregate(catalogue, (known, declared) =>
            {
                var keywords = declared.GetProperty("keywords").EnumerateObject();
                return known.With(
                    new PythonMethod(
                        declared,
                        keywords.ToDictionary(own => own.Name, own => ParameterOf(own, known)),
                        runner
                    )
                );
            });

    public override CoilSolution SolveCoilImages(
        SliceProblem problem,
        ParameterValues values,
        CancellationToken cancellationToken
    )
    {
        GroupAxis[] axes = [.. JointAxes.Take(1).Select(axis => new GroupAxis(axis.Name, 1))];
        return Solve(ScanOperator.Of(problem, axes), values, cancellationToken)[0];
    }

    public override IReadOnlyList<CoilSolution> SolveGroup(
        GroupProblem group,
        ParameterValues values,
        CancellationToken cancellationToken
    ) => Solve(ScanOperator.Of(group), values, cancellationToken);

    private static string TextOf(JsonElement declared, string field) => declared.GetProperty(field).GetString()!;

    private static string[] WordsOf(JsonElement declared, string field) =>
        [.. declared.GetProperty(field).EnumerateArray().Select(word => word.GetString()!)];

    private static Parameter[] Joining(JsonElement declared) =>
        WordsOf(declared, "series") is [_, ..] axes
            ? [Parameter.Joining([.. axes.Select(axis => new JointAxis(axis, LongestSeries, Margin: 0))])]
            : [];

    private static Parameter ParameterOf(JsonProperty keyword, MethodCatalogue known)
    {
        var kind = TextOf(keyword.Value, "kind");
        NumberRange? range = kind switch
        {
            "int" => new(-LargestWhole, LargestWhole, IsWhole: true),
            "float" => new(-LargestNumber, LargestNumber),
            _ => null,
        };
        var name = known.FindParameter(keyword.Name)?.Name ?? keyword.Name.TrimEnd('_');
        var record = new ParameterRecord(name, Stage.CoilImages, WordsOf(keyword.Value, "words"), range)
        {
            TakesAnyWord = kind == "str",
        };
        return record.ToParameter($"Its keyword {keyword.Name}.", TextOf(keyword.Value, "default"));
    }

    private CoilSolution[] Solve(ScanOperator problem, ParameterValues values, CancellationToken cancellation)
    {
        var texts = keywords.Select(own => KeyValuePair.Create(own.Key, (JsonNode?)values.TextOf(own.Value.Name)));
        var task = new PythonTask(Name, new(texts), problem, timeout);
        runner.Run(task, cancellation);
        return Array.ConvertAll(task.Outcome.GetAwaiter().GetResult(), solution => solution with { Note = task.Note });
    }
}
