namespace Pmri.Cli.Commands;

internal sealed class StrictOption(PmriCommand command)
{
    private readonly Option<bool> option = command.Option<bool>(
        "--strict",
        "Fail, and write no image, if an image is probably wrong."
    );

    public bool Read(ParseResult given) => given.GetValue(option);
}
