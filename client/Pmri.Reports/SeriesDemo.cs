using Pmri.Client.Runs;
using Pmri.Client.Saving;
using Pmri.Reconstruction.Simulation;
using Pmri.Reports.Folders;

namespace Pmri.Reports;

/// <summary>
/// Simulates a beating head, and sets its frames solved together beside the same frames solved alone.
/// </summary>
internal static class SeriesDemo
{
    public static async Task<SweepReport> RunAsync(SweepRunner runner, string folder, CancellationToken cancellation)
    {
        var scan = new SimulatedScan(new(128, 128), Coils: 8, Noise: 0.005) { Frames = 16 };
        var path = Path.Combine(folder, "phantom.cfl");
        runner.Observer.Tell(
            $"Simulating {scan.Frames} frames of {scan.Shape} from {scan.Coils} coils, "
                + "and keeping one line in eight, other ones in each frame."
        );
        SimulationWriter.Write(scan, path, new OutputGuard(), cancellation);

        var sweep = new Sweep().AddDataset(path).Undersample("pattern=kt,R=8").Vary("joint", "frame", "none");
        var (job, results) = await runner.RunAsync(sweep, cancellation);
        return await SweepFolder.WriteAsync(job, results, folder, new(InputFiles.Guard(sweep)), cancellation);
    }
}
