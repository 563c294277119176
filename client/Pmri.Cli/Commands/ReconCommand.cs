using Pmri.Cli.Output;

namespace Pmri.Cli.Commands;

/// <summary>A sweep of one point for each scan, on a store that is removed afterwards.</summary>
internal sealed class ReconCommand : PmriCommand
{
    private readonly ReconOptions options;

    public ReconCommand()
        : base("recon", "Reconstruct a scan into a file, or many into a folder.") => options = new(this);

    public override Task<int> RunAsync(ParseResult given, Terminal terminal, CancellationToken cancellation) =>
        options.WritesFolder(given)
            ? ReconIntoFolder.RunAsync(options, given, terminal, cancellation)
            : ReconIntoFile.RunAsync(options, given, terminal, cancellation);
}
