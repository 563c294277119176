using System.Globalization;

namespace Pmri.Benchmarks;

/// <summary>A million tasks on one machine, and the reading of many scans under Slurm.</summary>
internal static class LargeSweepBenchmark
{
    private const int Million = 1_000_000;
    private const string Tiny = "--undersample R=2,acs=8 --method paper --set maxIterations=2 --keep measures --json";

    public static async Task MillionAsync(Bench bench)
    {
        Bench.Heading("slices × settings | s | ms a task beyond its solver | peak memory, MB | bytes a task | files");
        (int Slices, string Grid)[] shapes =
        [
            (100, "--grid lambda1=1e-5..1e-2/100 --grid gamma1=1e-5..1e-2/100"),
            (1000, "--grid lambda1=1e-5..1e-2/1000"),
            (1, "--grid lambda1=1e-5..1e-2/1000 --grid gamma1=1e-5..1e-2/1000"),
        ];
        var sweeps = new List<(string Words, string Folder)>();
        foreach (var (slices, grid) in shapes)
        {
            var name = Invariant($"tiny{slices}");
            bench.SaveCfl(
                name,
                Enumerable.Range(0, slices).Select(new SimulatedScan(new(16, 16), 2, slices, 0.01).Slice)
            );
            sweeps.Add(($"sweep {name}.cfl {Tiny} {grid}", $"{name}-out"));
            var run = await bench.PmriAsync($"{sweeps[^1].Words} -o {name}-out");

            // Every core counts for the whole run, also while the start and the tables leave it idle.
            var beyond = Environment.ProcessorCount * run.Seconds - SolverSeconds(bench.In($"{name}-out"));
            var files = new DirectoryInfo(bench.In($"{name}-out/store")).GetFiles("*", SearchOption.AllDirectories);
            Bench.Row(
                $"{slices:N0} × {Million / slices:N0} | {run.Seconds:F0} | {1000 * beyond / Million:F3} | "
                    + $"{run.PeakMegabytes:F0} | {files.Sum(file => file.Length) / Million} | {files.Length:N0}"
            );
        }

        await KillAndResumeAsync(bench, sweeps[0].Words, sweeps[0].Folder);
    }

    /// <summary>Each task has one core to itself, as under Slurm.</summary>
    public static async Task ReadingAsync(Bench bench)
    {
        const int Scans = 200;
        const int Slices = 6;
        Directory.CreateDirectory(bench.In("scans"));
        var volume = Volume.Brain(Scans * Slices);
        Parallel.For(0, Scans, scan =>
            bench.SaveCfl(Invariant($"scans/{scan:D3}"), Enumerable.Range(scan * Slices, Slices).Select(volume.Full))
        );

        Bench.Heading("until all scans are stored: one task, s | two tasks, s | speed-up");
        for (var round = 0; round < 3; round++)
        {
            var one = await ReadAsync(bench, tasks: 1, Scans * Slices);
            var two = await ReadAsync(bench, tasks: 2, Scans * Slices);
            Bench.Row($"{one:F1} | {two:F1} | {one / two:F2}");
        }
    }

    private static async Task<double> ReadAsync(Bench bench, int tasks, int slices)
    {
        string[] sweep =
        [
            Bench.Command,
            .. "sweep scans --undersample R=4 --grid lambda1=1e-4,1e-3 -o read".Split(' '),
        ];
        var clock = Stopwatch.StartNew();
        var processes = Enumerable
            .Range(0, tasks)
            .Select(rank =>
                bench.Start(
                    "taskset",
                    ["-c", Invariant($"{rank}"), .. sweep],
                    "SLURM_JOB_ID=1",
                    "SLURM_STEP_NUM_NODES=1",
                    "SLURM_CPUS_PER_TASK=1",
                    Invariant($"SLURM_STEP_NUM_TASKS={tasks}"),
                    Invariant($"SLURM_PROCID={rank}")
                )
            )
            .ToList();
        await UntilAsync(() => FilesIn(bench.In("read/store/kspace")).Count() == slices, processes[0]);
        var seconds = clock.Elapsed.TotalSeconds;
        processes.ForEach(End);
        Directory.Delete(bench.In("read"), recursive: true);
        return seconds;
    }

    private static async Task KillAndResumeAsync(Bench bench, string sweep, string whole)
    {
        var half = StoredBytes(whole) / 2;
        var first = bench.Start(Bench.Command, $"{sweep} -o killed".Split(' '));
        await UntilAsync(() => StoredBytes("killed") > half, first);
        End(first);

        var kept = StoredBytes("killed");
        var clock = Stopwatch.StartNew();
        var again = bench.PmriAsync($"{sweep} -o killed");
        while (StoredBytes("killed") == kept && !again.IsCompleted)
            await Task.Delay(100);
        var resumed = clock.Elapsed.TotalSeconds;
        var run = await again;

        Console.WriteLine();
        Bench.Heading(
            "killed at half way: reused | until it stores results again, s | peak memory, MB | the same table"
        );
        var isSame = Rows(bench.In("killed")).SequenceEqual(Rows(bench.In(whole)));
        Bench.Row($"{(int)run.Json["reused"]!:N0} | {resumed:F1} | {run.PeakMegabytes:F0} | {(isSame ? "yes" : "NO")}");

        long StoredBytes(string folder) => FilesIn(bench.In($"{folder}/store/results")).Sum(file => file.Length);
    }

    private static IEnumerable<FileInfo> FilesIn(string folder) =>
        Directory.Exists(folder) ? new DirectoryInfo(folder).EnumerateFiles("*", SearchOption.AllDirectories) : [];

    private static async Task UntilAsync(Func<bool> condition, Process process)
    {
        while (!condition())
        {
            if (process.HasExited)
                throw new InvalidOperationException(await process.StandardError.ReadToEndAsync());
            await Task.Delay(200);
        }
    }

    private static void End(Process process)
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
    }

    private static double SolverSeconds(string folder) =>
        Cells(folder).Skip(1).Sum(row => double.Parse(row.Seconds, CultureInfo.InvariantCulture));

    private static IEnumerable<string> Rows(string folder) => Cells(folder).Select(row => row.Others);

    private static IEnumerable<(string Seconds, string Others)> Cells(string folder)
    {
        var lines = File.ReadLines(Path.Combine(folder, "results.csv"));
        var column = Array.IndexOf(lines.First().Split(','), "seconds");
        return File.ReadLines(Path.Combine(folder, "results.csv"))
            .Select(line => line.Split(','))
            .Select(cells => (cells[column], string.Join(',', [.. cells[..column], .. cells[(column + 1)..]])));
    }
}
