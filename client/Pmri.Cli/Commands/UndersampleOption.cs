namespace Pmri.Cli.Commands;

/// <summary><c>--undersample</c>.</summary>
internal sealed class UndersampleOption(PmriCommand command)
{
    private readonly Option<string[]> undersample = command.Option<string[]>(
        "--undersample",
        "Undersample a full scan retrospectively, and score against it: R=4,acs=36; or mask=FILE; or "
            + "pattern=random|equispaced|poisson|kt,R=4,centre=0.08,seed=1. pf=0.75 adds partial Fourier. "
            + "A sweep takes several.",
        "HOW"
    );

    public void Apply(ParseResult given, Sweep sweep)
    {
        if (given.GetValue(undersample) is [_, ..] patterns)
            sweep.UndersampleEach(patterns);
    }
}
