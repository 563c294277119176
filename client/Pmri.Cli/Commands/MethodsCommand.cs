using Pmri.Reconstruction.Methods;

namespace Pmri.Cli.Commands;

internal sealed class MethodsCommand : PmriCommand
{
    private readonly Argument<string?> name;

    public MethodsCommand()
        : base("methods", "List the methods, with their parameters and defaults.") =>
        name = Argument<string?>("METHOD", "Only this method.", ArgumentArity.ZeroOrOne);

    public override Task<int> RunAsync(ParseResult given, Terminal terminal, CancellationToken cancellation)
    {
        IReadOnlyList<Method> methods = given.GetValue(name) is { } one
            ? [Method.Named(Parameters.Find(Parameters.MethodName).Canonical(one))]
            : Method.All;
        terminal.Print(
            methods.SelectMany(method =>
                method
                    .Parameters.Select(parameter =>
                        $"  {$"{parameter.Name}={parameter.Default}", -22} {parameter.Help} Takes {parameter.Accepted}."
                    )
                    .Prepend($"{method.Name}: {method.Summary}")
                    .Append("")
            ),
            json => json.WriteObjects("methods", methods, method =>
                {
                    json.WriteString("name", method.Name);
                    json.WriteString("summary", method.Summary);
                    json.WriteSettings(
                        "defaults",
                        method.Parameters.Select(parameter => KeyValuePair.Create(parameter.Name, parameter.Default))
                    );
                })
        );
        return Task.FromResult(App.Done);
    }
}
