using Pmri.Studies.Plans;

namespace Pmri.Cli.Commands;

/// <summary>The options of an adaptive search.</summary>
internal sealed class SearchOptionGroup(PmriCommand command)
{
    private readonly Option<string[]> search = command.Option<string[]>(
        "--search",
        "Search for a parameter's best value: 1e-5..1e-2, 0..1/linear, or a list. May be repeated.",
        "NAME=RANGE"
    );
    private readonly Option<int?> budget = command.WholeOption(
        "--budget",
        "How many reconstructions of all slices the search may take; 40 by default.",
        1,
        SearchPlan.MaxBudget
    );
    private readonly Option<int?> seed = command.WholeOption(
        "--seed",
        "Another seed gives another search.",
        0,
        int.MaxValue
    );
    private readonly Option<int?> batch = command.WholeOption(
        "--batch",
        "The settings that the search tries at once; 4 by default.",
        1,
        SearchPlan.MaxBatch
    );

    public void Apply(ParseResult given, Sweep sweep)
    {
        foreach (
            var (name, values) in (given.GetValue(search) ?? []).Select(assignment =>
                SettingOptionGroup.Split(assignment, search.Name)
            )
        )
            sweep.Search(name, SettingOptionGroup.SplitValues(name, values));

        if (
            !sweep.Settings.IsSearch
            && Array.Find([budget, seed, batch], option => given.GetValue(option) is not null) is { } stray
        )
            throw new InvalidInputException($"{stray.Name} needs --search.");

        sweep.Budget = given.GetValue(budget) ?? sweep.Budget;
        sweep.Seed = given.GetValue(seed) ?? sweep.Seed;
        sweep.Batch = given.GetValue(batch) ?? sweep.Batch;
    }
}
