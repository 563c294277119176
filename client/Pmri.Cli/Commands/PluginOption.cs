using Pmri.Cli.Output;
using Pmri.Reconstruction.Catalogue;

namespace Pmri.Cli.Commands;

/// <summary><c>--plugin</c>, the one way in which a process gets methods beside pmri's own.</summary>
internal sealed class PluginOption(PmriCommand command)
{
    private readonly Option<string[]> plugins = command.Option<string[]>(
        "--plugin",
        "Load more methods from a Python file or a .NET assembly, for this process only. May be repeated.",
        "FILE"
    );

    public string[] Paths(ParseResult given) => given.GetValue(plugins) ?? [];

    public MethodCatalogue Load(ParseResult given, Terminal terminal, params IEnumerable<string> more) =>
        terminal.Plugins!.Load(
            terminal.Caller?.Functions?.AddTo(terminal.Methods) ?? terminal.Methods,
            Paths(given).Concat(more)
        );
}
