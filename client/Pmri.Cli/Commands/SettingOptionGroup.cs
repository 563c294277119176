using Pmri.Client.Sweeps;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Results;

namespace Pmri.Cli.Commands;

/// <summary>The options that fix a method and its parameters.</summary>
internal sealed class SettingOptionGroup(PmriCommand command)
{
    private readonly Option<string> method = command.Option<string>(
        "--method",
        $"{string.Join(", ", MethodCatalogue.BuiltIn.Methods.Select(known => known.Name))}, "
            + $"or a plug-in's. The first is the default.",
        "M"
    );
    private readonly Option<string[]> set = command.Option<string[]>(
        "--set",
        "Set a parameter; 'pmri methods' lists them. May be repeated.",
        "NAME=VALUE"
    );
    private readonly Option<string> joint = command.Option<string>(
        "--joint",
        "What is solved together: auto (an undersampled series or volume), none, or axes such as frame,echo.",
        "AXES"
    );
    private readonly UndersampleOption undersample = new(command);
    private readonly Option<string> coils = command.Option<string>("--coils", Parameters.Coils.Help, "N");
    private readonly Option<string> rank = command.Option<string>(
        "--rank",
        "Rank settings by: auto, reference (the ground truth), holdout (withheld samples) or none.",
        "BY"
    );

    private readonly Option<string> measure = command.Option<string>(
        "--measure",
        $"The column that ranks and heads the tables: {string.Join(", ", Measure.All.Select(own => own.Key))}.",
        "NAME"
    );

    public static (string Name, string Value) Split(string assignment, string option) =>
        assignment.Split('=', 2) is [var name, var value]
            ? (name, value)
            : throw new InvalidInputException($"{option} takes NAME=VALUE, not '{Text.Excerpt(assignment)}'.");

    /// <summary>No number begins with a zero and another digit, but the second half of 0,001 does.</summary>
    public static string[] SplitValues(string name, string values)
    {
        var items = values.Split(',');
        return name != Parameters.Mask.Name && items.Skip(1).Any(item => item is ['0', >= '0' and <= '9', ..])
            ? throw new InvalidInputException(
                $"{Text.Excerpt(name)} cannot be '{Text.Excerpt(values)}': commas separate values. Write "
                    + "decimals with a point."
            )
            : items;
    }

    public void Apply(ParseResult given, Sweep sweep)
    {
        if (given.GetValue(method) is { } name)
            sweep.Set(Parameters.MethodName, name);
        undersample.Apply(given, sweep);
        if (given.GetValue(coils) is { } count)
            sweep.Set(Parameters.Coils.Name, count);
        if (given.GetValue(rank) is { } by)
            sweep.Ranking = SpecReader.ParseRanking(by);
        if (given.GetValue(measure) is { } column)
            sweep.RankBy(column);
        foreach (
            var (parameter, value) in (given.GetValue(set) ?? []).Select(assignment => Split(assignment, set.Name))
        )
        {
            sweep.Set(parameter, value);
        }
    }

    /// <summary>Call it once the sweep has all its methods.</summary>
    public void ApplyJoint(ParseResult given, Sweep sweep)
    {
        if (given.GetValue(joint) is { } axes)
            sweep.Joint(axes);
    }
}
