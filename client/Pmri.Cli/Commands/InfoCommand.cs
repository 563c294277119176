using Pmri.Cli.Output;
using Pmri.Client.Runs;
using Pmri.Client.Saving;

namespace Pmri.Cli.Commands;

internal sealed class InfoCommand : PmriCommand
{
    private readonly Argument<string> input;
    private readonly Option<string> preview;
    private readonly UndersampleOption undersample;
    private readonly ScanOptionGroup options;

    public InfoCommand()
        : base("info", "Say what a scan holds, what is assumed of it, and what a reconstruction will do.")
    {
        input = Argument<string>("INPUT", "The scan.", ArgumentArity.ExactlyOne);
        preview = Option<string>(
            "--preview",
            "Draw the middle slice's k-space, sampling and zero-filled image.",
            "FILE.png"
        );
        undersample = new(this);
        options = new(this);
    }

    public override Task<int> RunAsync(ParseResult given, Terminal terminal, CancellationToken cancellation)
    {
        using var scan = Scan.Open(given.GetRequiredValue(input), options.Read(given));
        var layout = scan.Layout;
        var asked = new Sweep().AddDataset(given.GetRequiredValue(input), options.Read(given));
        undersample.Apply(given, asked);
        var facts = new ScanFacts(scan, asked);
        if (given.GetValue(preview) is { } picture)
            WritePreview(picture, facts.Slice, InputFiles.Guard(asked));

        static IEnumerable<string> Section(string title, IReadOnlyList<string> lines) =>
            lines.Count == 0 ? [] : lines.Select(line => "  " + line).Prepend(title);
        terminal.Print(
            [
                $"{scan.FileName}: {scan.Format}",
                .. Section("Found", facts.Found),
                .. Section("Assumed", scan.Assumed),
                .. Section("Will be done", facts.Steps),
                .. Section("Warnings", facts.Doubts),
            ],
            json =>
            {
                json.WriteString("file", scan.FileName);
                json.WriteString("format", scan.Format);
                json.WriteBoolean("cartesian", facts.IsCartesian);
                json.WriteNumber("read", layout.Rows);
                json.WriteNumber("phase", layout.Columns);
                json.WriteNumber("coils", facts.Slice.Coils);
                json.WriteNumber("slices", layout.Slices);
                json.WriteNumber("images", layout.Images);
                json.WriteNumber("samples", facts.Slice.Sampling.Count);
                json.WriteNumber("sampled", facts.SampledShare);
                json.WriteMask(facts.Sampling, facts.Mask);
                json.WriteArray("voxelSizeMm", layout.Geometry?.VoxelSize ?? [], json.WriteNumberValue);
                BidsFields.Write(json, layout, volumeAxes: null);
                json.WriteArray("found", facts.Found, json.WriteStringValue);
                json.WriteArray("assumed", scan.Assumed, json.WriteStringValue);
                json.WriteArray("steps", facts.Steps, json.WriteStringValue);
                json.WriteVerdict(facts.Doubts);
            }
        );
        return Task.FromResult(Exit.Done);
    }

    private static void WritePreview(string path, KSpaceSlice slice, OutputGuard guard)
    {
        if (OutputFormats.FindExtension(path) != "png")
            throw new InvalidInputException("--preview writes a PNG. End its name in .png.");
        Preview.Write(path, slice, guard);
    }
}
