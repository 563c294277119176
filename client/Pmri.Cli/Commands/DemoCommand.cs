using Pmri.Cli.Output;
using Pmri.Cli.Runs;
using Pmri.Client.Saving;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Simulation;
using Pmri.Silo.Folders;

namespace Pmri.Cli.Commands;

internal sealed class DemoCommand : PmriCommand
{
    private const int ErrorGain = 5;
    private readonly Option<string> output;

    public DemoCommand()
        : base("demo", "Simulate a scan, sweep two weights over it, and write a report.") =>
        output = Option<string>("--output", "The folder to write; pmri-demo by default.", "DIR", required: false, "-o");

    public override async Task<int> RunAsync(ParseResult given, Terminal terminal, CancellationToken cancellation)
    {
        var folder = given.GetValue(output) ?? "pmri-demo";
        var guard = new OutputGuard();
        OutputFolder.Create(folder, SweepFolder.ReportName, guard);
        await using var backend = Backend.Embed(
            LocalStore.Inside(folder, cancellation),
            Environment.ProcessorCount,
            terminal.Methods,
            terminal
        );
        var scan = new SimulatedScan(new(192, 192), Coils: 8, Slices: 3, Noise: 0.005);
        var path = Path.Combine(folder, "phantom.cfl");
        terminal.Tell(
            $"Simulating {scan.Slices} slices of {scan.Shape} from {scan.Coils} coils, and keeping every sixth line."
        );
        SimulationWriter.Write(scan, path, guard, cancellation);
        var sweep = new Sweep()
            .AddDataset(path)
            .Undersample("R=6,acs=20")
            .Vary("lambda1", "1e-5..1e-2/7")
            .Vary("kappa", "0.2", "1", "5", "25", "125");
        var (points, uploads) = await backend.UploadAsync(sweep, terminal, cancellation);
        var (job, results) = await backend.RunAsync(sweep, points, uploads, terminal, cancellation);

        var best = results.Best ?? throw new ClusterException(results.Warnings[0]);
        var slice = scan.Slice(scan.Slices / 2);
        var reference = ZeroFilled.Image(slice);
        var result = (await job.GetImageAsync(best.Point, scan.Slices / 2, 0, cancellation)).Pixels.ToArray();
        float[][] panels =
        [
            reference,
            ZeroFilled.Image(slice.Undersample(best.Settings.Undersampling)),
            result,
            [.. result.Zip(reference, (a, b) => ErrorGain * Math.Abs(a - b))],
        ];
        var picture = Path.Combine(folder, "comparison.png");
        OutputFormats.WriteStrip(picture, scan.Shape, panels, guard);
        terminal.Tell($"{picture} shows reference, zero-filled, result and error (×{ErrorGain}).");
        return await SweepFolder.WriteAsync(job, results, folder, new(InputFiles.Guard(sweep)), terminal, cancellation);
    }
}
