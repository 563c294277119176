using Pmri.Cli.Output;
using Pmri.Reconstruction.Simulation;

namespace Pmri.Cli.Commands;

internal sealed class SimulateCommand : PmriCommand
{
    private readonly Option<string> output;
    private readonly Option<string> size;
    private readonly Option<int?> coils;
    private readonly Option<int?> slices;
    private readonly Option<int?> frames;
    private readonly Option<int?> echoes;
    private readonly Option<string> noise;
    private readonly Option<string> trajectory;
    private readonly Option<int?> seed;

    public SimulateCommand()
        : base("simulate", "Write a fully sampled scan of a numerical head.")
    {
        output = Option<string>("--output", "The scan: .npy, .npz, .cfl or .mat.", "FILE", required: true, "-o");
        size = Option<string>("--size", "The image size; 256x256 by default.", "RxP");
        coils = WholeOption("--coils", "Coils; 8 by default.", 1, KSpaceSlice.MaxCoils);
        slices = WholeOption("--slices", "Slices; 1 by default.", 1, VolumeLayout.MaxImages);
        frames = WholeOption(
            "--frames",
            "Frames through one heartbeat, in which the head beats.",
            1,
            VolumeLayout.MaxImages
        );
        echoes = WholeOption(
            "--echoes",
            "Echoes, over which the head decays and its phase turns.",
            1,
            VolumeLayout.MaxImages
        );
        noise = Option<string>(
            "--noise",
            "Each sample's standard deviation, as a share of the image's 99th percentile; 0 by default.",
            "X"
        );
        trajectory = Option<string>("--trajectory", "cartesian (the default), spiral or radial.", "KIND");
        seed = WholeOption("--seed", "Of the noise.", 0, int.MaxValue);
    }

    public override Task<int> RunAsync(ParseResult given, Terminal terminal, CancellationToken cancellation)
    {
        var kind = given.GetValue(trajectory) switch
        {
            null or "cartesian" => TrajectoryKind.Cartesian,
            "spiral" => TrajectoryKind.Spiral,
            "radial" => TrajectoryKind.Radial,
            var other => throw new InvalidInputException(
                $"--trajectory cannot be '{Text.Excerpt(other)}': it takes cartesian, spiral or radial."
            ),
        };
        if (!Parameter.TryParse(given.GetValue(noise) ?? "0", out var level) || level is < 0 or > 100)
        {
            throw new InvalidInputException(
                $"--noise cannot be '{Text.Excerpt(given.GetValue(noise)!)}': it takes a number from 0 to 100."
            );
        }
        var scan = new SimulatedScan(
            ScanOptionNames.ParseSize(given.GetValue(size) ?? "256"),
            given.GetValue(coils) ?? 8,
            given.GetValue(slices) ?? 1,
            level,
            kind,
            given.GetValue(seed) ?? 0
        )
        {
            Frames = given.GetValue(frames) ?? 1,
            Echoes = given.GetValue(echoes) ?? 1,
        };
        scan.CheckSize();
        var layout = SimulationWriter.LayoutOf(scan);

        var path = given.GetRequiredValue(output);
        SimulationWriter.Write(scan, path, new OutputGuard(), cancellation);
        terminal.Print(
            [$"Wrote {path}: {ImageNames.Count(layout)} of {scan.Shape} from {Text.Count(scan.Coils, "coil")}."],
            json => json.WriteString("output", path)
        );
        return Task.FromResult(Exit.Done);
    }
}
