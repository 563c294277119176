namespace Pmri.Cli.Commands;

/// <summary><c>--compare NAME=FILE</c>.</summary>
internal sealed class CompareOption(PmriCommand command)
{
    private readonly Option<string[]> compare = command.Option<string[]>(
        "--compare",
        "Score another program's image, or folder of images, beside ours. May be repeated.",
        "NAME=FILE"
    );

    public void Apply(ParseResult given, Sweep sweep)
    {
        foreach (
            var (name, path) in (given.GetValue(compare) ?? []).Select(assignment =>
                SettingOptionGroup.Split(assignment, compare.Name)
            )
        )
            sweep.Outputs.Compare(name, ScanFiles.InFolder(path, ""), sweep.Methods);
    }
}
