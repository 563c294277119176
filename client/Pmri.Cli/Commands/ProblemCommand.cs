using Pmri.Cli.Output;
using Pmri.Client.Runs;
using Pmri.Silo.Python;

namespace Pmri.Cli.Commands;

/// <summary>Opens a scan as a problem whose operators a calling program can use. Only such a program has it.</summary>
internal sealed class ProblemCommand : PmriCommand
{
    private readonly OperatorServer operators;
    private readonly Argument<string> input;
    private readonly UndersampleOption undersample;
    private readonly Option<string> coils;
    private readonly ScanOptionGroup scan;

    public ProblemCommand(OperatorServer operators)
        : base("problem", "Open a scan's forward model.")
    {
        this.operators = operators;
        input = Argument<string>("INPUT", "The scan.", ArgumentArity.ExactlyOne);
        undersample = new(this);
        coils = Option<string>("--coils", Parameters.Coils.Help, "N");
        scan = new(this);
    }

    public override Task<int> RunAsync(ParseResult given, Terminal terminal, CancellationToken cancellation)
    {
        var asked = new Sweep().AddDataset(given.GetRequiredValue(input), scan.Read(given));
        undersample.Apply(given, asked);
        if (given.GetValue(coils) is { } count)
            asked.Set(Parameters.Coils.Name, count);

        var described = operators.Lend(ScanProblem.Open(asked, terminal, cancellation));
        terminal.Out.WriteLine(described.ToJsonString());
        return Task.FromResult(Exit.Done);
    }
}
