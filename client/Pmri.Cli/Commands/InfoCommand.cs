using Pmri.Cli.Output;
using Pmri.Client.Saving;
using Pmri.Formats.Opening;
using Pmri.Numerics.Arrays;
using Pmri.Reconstruction.Slices;
using Pmri.Reconstruction.Solvers;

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
        var asked = new Sweep();
        undersample.Apply(given, asked);
        asked.CheckNames();
        var sampling = asked.Points().Undersamplings is [var only]
            ? only
            : throw new InvalidInputException("info takes one --undersample.");
        var whole = new OwnMasks(asked.Masks.Files).AttachTo(scan.Read(layout.Slices / 2));
        var slice = whole.Undersample(sampling);
        var mask = MaskFacts.Of(whole.Sampling, slice.Sampling);
        var doubts = scan.Doubts;
        if (given.GetValue(preview) is { } picture)
            WritePreview(
                picture,
                slice,
                InputFiles.Guard(asked.AddDataset(given.GetRequiredValue(input), options.Read(given)))
            );

        var grid = slice.Sampling as CartesianSampling;
        var centre = ((slice.Calibration ?? slice).Sampling as CartesianSampling)?.FullCentre() ?? default;
        var share = (double)slice.Sampling.Count / slice.Shape.Pixels;

        var axes = string.Join(", ", layout.Axes.Select(axis => Invariant($"{axis.Name} {axis.Length}")));
        List<string> found =
        [
            .. scan.Found,
            Invariant(
                $"{Text.Count(layout.Images, "image")} of {layout.Rows}×{layout.Columns} from "
                    + $"{Text.Count(slice.Coils, "coil")}"
            ) + (layout.Axes.Count == 0 ? "." : $" ({axes})."),
        ];
        if (grid is not null)
        {
            found.Add(
                Invariant(
                    $"{100 * share:F1}% of the middle slice is sampled, "
                        + $"{(share == 1 ? "which is all" : grid.IsLines() ? "in whole lines" : "in a 2D pattern")}."
                )
            );
        }
        if (grid is not null || !sampling.IsNone)
            found.Add($"Sampling {sampling.Label}: {mask}.");

        if (layout.Geometry is { VoxelSize: var voxel } geometry)
        {
            found.Add(
                Invariant(
                    $"Voxels of {voxel[0]:G4}×{voxel[1]:G4}×{voxel[2]:G4} mm, "
                        + $"{(geometry.IsOriented ? "with" : "without")} an orientation."
                )
            );
        }

        List<string> steps = [.. scan.Steps];
        if (slice.Coils > Parameters.AutomaticCoils)
        {
            steps.Add(
                Invariant(
                    $"The {slice.Coils} coils are compressed to {Parameters.AutomaticCoils}; --coils changes that."
                )
            );
        }
        steps.Add(DescribeCalibration(slice, centre));
        if (options.Read(given).FourierSign is null)
            steps.Add(
                "The Fourier sign is taken as negative. If the image is turned by 180 degrees, add "
                    + "--fourier-sign positive."
            );

        static IEnumerable<string> Section(string title, IReadOnlyList<string> lines) =>
            lines.Count == 0 ? [] : lines.Select(line => "  " + line).Prepend(title);
        terminal.Print(
            [
                $"{scan.FileName}: {scan.Format}",
                .. Section("Found", found),
                .. Section("Assumed", scan.Assumed),
                .. Section("Will be done", steps),
                .. Section("Doubts", doubts),
            ],
            json =>
            {
                json.WriteString("file", scan.FileName);
                json.WriteString("format", scan.Format);
                json.WriteBoolean("cartesian", grid is not null);
                json.WriteNumber("read", layout.Rows);
                json.WriteNumber("phase", layout.Columns);
                json.WriteNumber("coils", slice.Coils);
                json.WriteNumber("slices", layout.Slices);
                json.WriteNumber("images", layout.Images);
                json.WriteNumber("samples", slice.Sampling.Count);

                json.WriteNumber("sampled", share);
                json.WriteMask(sampling, mask);
                json.WriteArray("voxelSizeMm", layout.Geometry?.VoxelSize ?? [], json.WriteNumberValue);
                json.WriteArray("found", found, json.WriteStringValue);
                json.WriteArray("assumed", scan.Assumed, json.WriteStringValue);
                json.WriteArray("steps", steps, json.WriteStringValue);
                json.WriteVerdict(doubts);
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

    private static string DescribeCalibration(KSpaceSlice slice, Shape centre)
    {
        var isCartesian = slice.Sampling is CartesianSampling;
        if (slice.Coils == 1 || isCartesian && !SliceProblem.CanCalibrateOn(centre))
            return "Coil consistency is dropped: it needs several coils and a fully sampled centre of 7×7.";
        if (slice.Calibration is not null)
            return $"Coil consistency is calibrated on the central {centre} samples of the reference, and "
                + "leaves the phase free.";
        return isCartesian
            ? $"Coil consistency is calibrated on the central {centre} samples."
            : "Coil consistency is calibrated on the centre of a first solution.";
    }
}
