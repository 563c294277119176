using Pmri.Cli.Output;
using Pmri.Client.Runs;

namespace Pmri.Cli.Commands;

/// <summary>Gives other programs the very samples that a sweep reconstructs.</summary>
internal sealed class UndersampleCommand : PmriCommand
{
    private static readonly string[] Formats = ["cfl", "h5", "npy", "mat"];

    private readonly Argument<string[]> inputs;
    private readonly Option<string> output;
    private readonly Option<string> format;
    private readonly UndersampleOption undersample;
    private readonly ScanOptionGroup scan;

    public UndersampleCommand()
        : base("undersample", "Undersample scans retrospectively, and write their k-space for other programs.")
    {
        inputs = Argument<string[]>("INPUT", "Scans, or folders of them.", ArgumentArity.OneOrMore);
        output = Option<string>(
            "--output",
            "Gets a folder for each mask, as --compare looks for them.",
            "DIR",
            required: true,
            "-o"
        );
        format = Option<string>("--format", $"{string.Join(", ", Formats)}. The first is the default.", "EXT");
        undersample = new(this);
        scan = new(this);
    }

    public override Task<int> RunAsync(ParseResult given, Terminal terminal, CancellationToken cancellation)
    {
        var extension = given.GetValue(format) ?? Formats[0];
        if (!Formats.Contains(extension))
            throw new InvalidInputException($"k-space is written as {string.Join(", ", Formats)}.");

        var sweep = new Sweep();
        foreach (var input in Wildcards.Expand(given.GetRequiredValue(inputs)))
            sweep.AddDataset(input);
        undersample.Apply(given, sweep);
        sweep.ReplaceOptions(options => scan.Read(given, options));
        sweep.CheckNames();
        var (folders, written) = UndersampledScans.Write(
            sweep,
            given.GetRequiredValue(output),
            extension,
            terminal,
            cancellation
        );
        terminal.Print([$"Wrote {Text.Count(written.Count, "file")} into {string.Join(", ", folders)}."], json =>
            json.WriteArray("files", written, json.WriteStringValue)
        );
        return Task.FromResult(written.Count == folders.Count * sweep.Datasets.Count ? Exit.Done : Exit.Failure);
    }
}
