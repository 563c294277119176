using Pmri.Cli.Output;
using Pmri.Client.Saving;
using Pmri.Reports;
using Pmri.Reports.Folders;
using Pmri.Silo.Folders;

namespace Pmri.Cli.Commands;

internal sealed class DemoCommand : PmriCommand
{
    private readonly Option<string> output;
    private readonly Option<bool> series;

    public DemoCommand()
        : base("demo", "Simulate a scan, sweep two weights over it, and write a report.")
    {
        output = Option<string>("--output", "The folder to write; pmri-demo by default.", "DIR", required: false, "-o");
        series = Option<bool>("--series", "Show a cine instead, with its frames solved together and alone.");
    }

    public override async Task<int> RunAsync(ParseResult given, Terminal terminal, CancellationToken cancellation)
    {
        var folder = given.GetValue(output) ?? "pmri-demo";
        OutputFolder.Create(folder, SweepFolder.ReportName, new OutputGuard());
        await using var backend = Backend.Embed(
            LocalStore.Inside(folder, cancellation),
            Environment.ProcessorCount,
            terminal.Methods,
            terminal
        );
        var report = given.GetValue(series)
            ? await SeriesDemo.RunAsync(backend.Runner, folder, cancellation)
            : await Demo.RunAsync(backend.Runner, folder, cancellation);
        return SweepOutput.Print(report, terminal);
    }
}
