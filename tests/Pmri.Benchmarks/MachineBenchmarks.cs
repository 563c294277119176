namespace Pmri.Benchmarks;

/// <summary>pmri against itself, on one machine.</summary>
internal static class MachineBenchmarks
{
    public static async Task WidthsAsync(Bench bench)
    {
        Volume.Brain(32).Save(bench);
        Bench.Heading("instructions | 32 slices, s | solver, ms a slice | speed-up");
        double? plain = null;
        foreach (
            var (name, setting) in new[]
            {
                ("none", "EnableHWIntrinsic=0"),
                ("128-bit", "EnableAVX2=0"),
                ("AVX2", "EnableAVX512=0"),
                ("widest", "EnableHWIntrinsic=1"),
            }
        )
        {
            var run = await bench.PmriAsync("recon brain32.cfl -o image.npy --json", "DOTNET_" + setting);
            Bench.Row(
                $"{name} | {run.Seconds:F2} | {1000 * (double)run.Json["solverSeconds"]! / 32:F0} | "
                    + $"{(plain ??= run.Seconds) / run.Seconds:F1}"
            );
        }
    }

    /// <summary>
    /// All that is not solving counts as overhead: start-up, reading, Orleans, storage, idle cores and the report.
    /// </summary>
    public static async Task OverheadAsync(Bench bench)
    {
        bench.SaveCfl("full", Enumerable.Range(0, 8).Select(Volume.BrainSlice));
        var run = await bench.PmriAsync(
            "sweep full.cfl --undersample R=8,acs=36 --grid lambda1=1e-5..1e-2/10 --grid "
                + "kappa=0.5..32/10 -o overhead --json"
        );
        var solving = SolverSeconds(bench, "overhead") / Environment.ProcessorCount;
        var job = (double)run.Json["seconds"]!;
        Bench.Heading("800 tasks | seconds | not solving");
        Bench.Row($"solvers, a core | {solving:F1} | ");
        Bench.Row($"the job, from submission to done | {job:F1} | {100 * (1 - solving / job):F1}%");
        Bench.Row(
            $"the whole command, with start-up and report | {run.Seconds:F1} | {100 * (1 - solving / run.Seconds):F1}%"
        );
    }

    public static async Task MemoryAsync(Bench bench)
    {
        var slice = new SimulatedScan(new(256, 256), 8, Noise: 0.01).Slice(0);
        Bench.Heading("volume | slices | peak memory, MB | seconds");
        foreach (var count in new[] { 103, 1024 })
        {
            bench.SaveCfl("large", Enumerable.Range(0, count).Select(index => slice.DividedBy(1 + index / 2048.0)));
            var run = await bench.PmriAsync("recon large.cfl --undersample R=4,acs=36 -o large.nii");
            Bench.Row(
                $"{new FileInfo(bench.In("large.cfl")).Length / 1e9:F1} GB | {count} | "
                    + $"{run.PeakMegabytes:F0} | {run.Seconds:F1}"
            );
        }

        File.Delete(bench.In("large.cfl"));
    }

    private static double SolverSeconds(Bench bench, string folder)
    {
        var rows = File.ReadLines(bench.In($"{folder}/volumes.csv")).Select(line => line.Split(',')).ToList();
        return rows.Skip(1)
            .Sum(row =>
                double.Parse(row[Array.IndexOf(rows[0], "seconds")], System.Globalization.CultureInfo.InvariantCulture)
            );
    }
}
