using Pmri.Cli.Output;
using Pmri.Cli.Runs;
using Pmri.Client.Saving;
using Pmri.Formats.Opening;
using Pmri.Reconstruction.Results;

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
        : base("undersample", "Write scans' k-space under masks, for other programs to reconstruct.")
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
        var folders = sweep
            .Points()
            .Undersamplings.ToDictionary(
                sampling => sampling,
                sampling => Path.Combine(given.GetRequiredValue(output), sampling.Label)
            );
        var guard = InputFiles.Guard(sweep);
        foreach (var folder in folders.Values)
            ScanBatch.Prepare(sweep, folder, new() { [ArrayKind.KSpace.Name] = extension }, guard);

        List<string> written = [];
        foreach (var dataset in sweep.Datasets)
        {
            try
            {
                using var opened = Scan.Open(dataset.Path, dataset.Options);
                var masks = new OwnMasks(sweep.Masks.Files);
                foreach (var (sampling, folder) in folders)
                {
                    var path = ScanBatch.OutputOf(dataset, folder, extension);
                    KSpaceExport.Write(path, opened.Layout, guard, index =>
                    {
                        cancellation.ThrowIfCancellationRequested();
                        return masks.AttachTo(opened.Read(index)).Undersample(sampling);
                    });
                    written.Add(path);
                }
                (terminal with { Subject = dataset.Name }).Doubt(opened.Doubts);
            }
            catch (InvalidInputException error) when (sweep.Datasets.Count > 1)
            {
                terminal.Skip(error.Message);
            }
        }

        terminal.Print([$"Wrote {Text.Count(written.Count, "file")} into {string.Join(", ", folders.Values)}."], json =>
            json.WriteArray("files", written, json.WriteStringValue)
        );
        return Task.FromResult(written.Count == folders.Count * sweep.Datasets.Count ? Exit.Done : Exit.Failure);
    }
}
