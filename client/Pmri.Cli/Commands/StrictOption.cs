using Pmri.Cli.Output;

namespace Pmri.Cli.Commands;

internal sealed class StrictOption(PmriCommand command)
{
    private readonly Option<bool> option = command.Option<bool>(
        "--strict",
        "Fail, and write no image, if an image is probably wrong."
    );

    public bool Read(ParseResult given) => given.GetValue(option);

    /// <summary>Ends a strict run that has doubts.</summary>
    /// <returns>The exit code.</returns>
    public static int Refuse(IReadOnlyCollection<string> doubts, Terminal terminal)
    {
        terminal.Doubt(doubts);
        if (terminal.WantsJson)
            terminal.Print([], json => json.WriteVerdict(doubts));
        return terminal.Fail(Failure.Strict, Exit.StrictRefusal);
    }
}
