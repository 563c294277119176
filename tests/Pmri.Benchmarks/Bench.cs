using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Pmri.Formats.Arrays;

namespace Pmri.Benchmarks;

/// <summary>A whole process, from start to exit.</summary>
internal sealed record Timing(double Seconds, double CpuSeconds, double PeakMegabytes, string Output)
{
    public JsonNode Json => JsonNode.Parse(Output)!;
}

/// <summary>A scratch folder, and the running and timing of programs in it.</summary>
internal sealed class Bench : IDisposable
{
    public string Folder { get; } = Directory.CreateTempSubdirectory("pmri-bench-").FullName;

    /// <summary>The installed command if PMRI names one, otherwise this build's.</summary>
    public static string Command =>
        Environment.GetEnvironmentVariable("PMRI") is { Length: > 0 } path
            ? path
            : Path.Combine(
                Repository,
                "client",
                "Pmri.Cli",
                Path.GetRelativePath(Path.Combine(Repository, "tests", "Pmri.Benchmarks"), AppContext.BaseDirectory),
                "pmri"
            );

    public static string Repository
    {
        get
        {
            var root = new DirectoryInfo(AppContext.BaseDirectory);
            while (!File.Exists(Path.Combine(root.FullName, "Cluster.sln")))
                root = root.Parent ?? throw new NotSupportedException("The benchmarks run from inside the repository.");
            return root.FullName;
        }
    }

    public static string? RealScan(string name) =>
        Environment.GetEnvironmentVariable("PMRI_TEST_DATA") is { Length: > 0 } folder
            ? Path.GetFullPath(Path.Combine(folder, name))
            : null;

    public static string NeededScan(string name) =>
        RealScan(name) ?? throw new NotSupportedException("PMRI_TEST_DATA does not name the folder of real scans.");

    public static void Heading(string columns) =>
        Console.WriteLine($"| {columns} |\n|{string.Concat(columns.Split('|').Select(_ => "---|"))}");

    public static void Row(string cells) => Console.WriteLine($"| {cells} |");

    public static async Task<Timing> MedianAsync(int runs, Func<Task<Timing>> run)
    {
        var timings = new List<Timing>();
        while (timings.Count < runs)
            timings.Add(await run());
        return timings.OrderBy(timing => timing.Seconds).ElementAt(runs / 2);
    }

    public static double Nmse(float[] image, float[] reference) => ImageQuality.Measure(image, reference, 1, 1).Nmse;

    public string In(string name) => Path.Combine(Folder, name);

    public Task<Timing> PmriAsync(string arguments, params string[] environment) =>
        RunAsync(Command, arguments.Split(' '), environment);

    /// <summary>Starts a program in the folder, with its three streams redirected.</summary>
    public Process Start(string program, string[] arguments, params string[] environment)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = Folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        start.Environment.Remove("PMRI_CLUSTER");
        foreach (var pair in environment.Select(text => text.Split('=', 2)))
            start.Environment[pair[0]] = pair[1];
        return Process.Start(start)!;
    }

    /// <summary>Processor time and memory are sampled while it runs.</summary>
    /// <param name="program">What to run.</param>
    /// <param name="arguments">Its arguments.</param>
    /// <param name="environment">As <c>NAME=VALUE</c>.</param>
    public async Task<Timing> RunAsync(string program, string[] arguments, params string[] environment)
    {
        var clock = Stopwatch.StartNew();
        using var process = Start(program, arguments, environment);
        var output = process.StandardOutput.ReadToEndAsync();
        var error = process.StandardError.ReadToEndAsync();
        var exit = process.WaitForExitAsync();
        double cpu = 0,
            peak = 0;
        while (await Task.WhenAny(exit, Task.Delay(50)) != exit)
        {
            try
            {
                process.Refresh();
                cpu = process.TotalProcessorTime.TotalSeconds;
                peak = Math.Max(peak, process.PeakWorkingSet64 / 1e6);
            }
            catch (Exception gone) when (gone is InvalidOperationException or System.ComponentModel.Win32Exception)
            {
                // It has just ended.
            }
        }

        var seconds = clock.Elapsed.TotalSeconds;
        return process.ExitCode == 0
            ? new(seconds, cpu, peak, await output)
            : throw new InvalidOperationException($"{program} {string.Join(' ', arguments)}: {await error}");
    }

    /// <summary>Cartesian slices as BART's (read, phase, 1, coil, …, slice).</summary>
    public void SaveCfl(string name, params IEnumerable<KSpaceSlice> slices) => SaveCfl(name, "slice", slices);

    /// <summary>The same along another of BART's axes.</summary>
    public void SaveCfl(string name, string axis, IEnumerable<KSpaceSlice> slices)
    {
        using var file = File.Create(In(name + ".cfl"));
        var count = 0;
        var shape = default(Shape);
        var coils = 0;
        foreach (var slice in slices)
        {
            count = count + 1;
            shape = slice.Shape;
            coils = slice.Coils;
            var grid = new Complex32[coils * shape.Pixels];
            var positions = ((CartesianSampling)slice.Sampling).Positions;
            for (var i = 0; i < slice.Samples.Length; i++)
            {
                var (row, column) = Math.DivRem(positions[i % positions.Length], shape.Columns);
                grid[i / positions.Length * shape.Pixels + column * shape.Rows + row] = slice.Samples[i];
            }

            file.Write(MemoryMarshal.AsBytes(grid.AsSpan()));
        }

        File.WriteAllText(
            In(name + ".hdr"),
            CflFile.Header([(0, shape.Rows), (1, shape.Columns), (3, coils), (CflFile.Dimensions[axis], count)])
        );
    }

    public void SaveCfl(string name, Complex32[] values, params int[] dimensions)
    {
        File.WriteAllBytes(In(name + ".cfl"), MemoryMarshal.AsBytes(values.AsSpan()));
        File.WriteAllText(In(name + ".hdr"), CflFile.Header(dimensions.Index()));
    }

    /// <summary>The magnitudes of a .cfl's images, one after another, in rows.</summary>
    public float[] LoadCfl(string name, Shape shape)
    {
        var values = MemoryMarshal.Cast<byte, Complex32>(File.ReadAllBytes(In(name + ".cfl"))).ToArray();
        return
        [
            .. values.Select(
                (_, i) =>
                    (float)
                        Math.Sqrt(
                            values[
                                i / shape.Pixels * shape.Pixels
                                    + i % shape.Columns * shape.Rows
                                    + i % shape.Pixels / shape.Columns
                            ]
                                .SquaredMagnitude()
                        )
            ),
        ];
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}
