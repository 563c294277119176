using System.Text.Json;
using Pmri.Cli.Output;
using Pmri.Reconstruction.Methods;

namespace Pmri.Cli.Commands;

internal sealed class MethodsCommand : PmriCommand
{
    private static readonly Parameter[] Shared = [.. Parameters.OfUndersampling, Parameters.Coils];

    private readonly Argument<string?> name;
    private readonly PluginOption plugins;

    public MethodsCommand()
        : base("methods", "List the methods, with their parameters and defaults.")
    {
        name = Argument<string?>("METHOD", "Only this method.", ArgumentArity.ZeroOrOne);
        plugins = new(this);
    }

    public override Task<int> RunAsync(ParseResult given, Terminal terminal, CancellationToken cancellation)
    {
        var catalogue = plugins.Load(given, terminal);
        var methods = given.GetValue(name) is { } one ? [catalogue.Named(one)] : catalogue.Methods;
        terminal.Print(
            [.. methods.SelectMany(Describe), "Every method also takes:", .. Shared.Select(Describe)],
            json => json.WriteObjects("methods", methods, method => Describe(json, method))
        );
        return Task.FromResult(Exit.Done);
    }

    private static IEnumerable<string> Describe(Method method)
    {
        yield return $"{method.Name}: {method.Summary}";
        foreach (var parameter in method.AllParameters.Except(Shared))
            yield return Describe(parameter);
        if (method.OwnArrays.Count > 0)
            yield return $"  --save also takes {string.Join(", ", method.OwnArrays.Select(kind => kind.Name))}.";
        yield return "";
    }

    private static string Describe(Parameter parameter) =>
        $"  {$"{parameter.Name}={parameter.Default}", -22} {parameter.Help} Takes {parameter.Accepted}.";

    private static void Describe(Utf8JsonWriter json, Method method)
    {
        json.WriteString("name", method.Name);
        json.WriteString("summary", method.Summary);
        json.WriteNumber("version", method.Version);
        json.WriteSettings(
            "defaults",
            method.AllParameters.Select(parameter => KeyValuePair.Create(parameter.Name, parameter.Default))
        );
    }
}
