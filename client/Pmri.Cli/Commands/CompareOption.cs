using Pmri.Client.Sweeps;

namespace Pmri.Cli.Commands;

/// <summary><c>--compare NAME=FILE</c>, and how its units are treated.</summary>
internal sealed class CompareOption(PmriCommand command)
{
    private readonly Option<string[]> compare = command.Option<string[]>(
        "--compare",
        "Score another program's image, or folder of images, beside ours. May be repeated.",
        "NAME=FILE"
    );

    private readonly Option<string> rescale = command.Option<string>(
        "--rescale",
        "Scale images to fit the ground truth before scoring: all, none, or auto (all, if one is in other units).",
        "WHICH"
    );

    public void Apply(ParseResult given, Sweep sweep)
    {
        if (given.GetValue(rescale) is { } which)
            sweep.Scoring = sweep.Scoring with { Rescaling = Scoring.ParseRescaling(which) };
        foreach (
            var (name, path) in (given.GetValue(compare) ?? []).Select(assignment =>
                SettingOptionGroup.Split(assignment, compare.Name)
            )
        )
            sweep.Outputs.Compare(name, ScanFiles.InFolder(path, ""), sweep.Methods);
    }
}
