using Pmri.Client.Runs;
using Pmri.Client.Saving;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Simulation;
using Pmri.Reports.Folders;

namespace Pmri.Reports;

/// <summary>Simulates a scan, sweeps two weights over it, and writes the report and a picture.</summary>
internal static class Demo
{
    private const int ErrorGain = 5;

    public static async Task<SweepReport> RunAsync(SweepRunner runner, string folder, CancellationToken cancellation)
    {
        var guard = new OutputGuard();
        var scan = new SimulatedScan(new(192, 192), Coils: 8, Slices: 3, Noise: 0.005);
        var path = Path.Combine(folder, "phantom.cfl");
        runner.Observer.Tell(
            $"Simulating {scan.Slices} slices of {scan.Shape} from {scan.Coils} coils, and keeping every sixth line."
        );
        SimulationWriter.Write(scan, path, guard, cancellation);
        var sweep = new Sweep()
            .AddDataset(path)
            .Undersample("R=6,acs=20")
            .Vary("lambda1", "1e-5..1e-2/7")
            .Vary("kappa", "0.2", "1", "5", "25", "125");
        var (job, results) = await runner.RunAsync(sweep, cancellation);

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
        runner.Observer.Tell($"{picture} shows the ground truth, zero-filled, result and error (×{ErrorGain}).");
        return await SweepFolder.WriteAsync(job, results, folder, new(InputFiles.Guard(sweep)), cancellation);
    }
}
