// Runs pmri beside BART and FFTW and prints Markdown tables. See docs/performance.md.
var benchmarks = new Dictionary<string, Func<Bench, Task>>
{
    ["fft"] = FftBenchmark.RunAsync,
    ["nufft"] = NufftBenchmark.RunAsync,
    ["bart"] = BartBenchmark.RunAsync,
    ["spiral"] = NonCartesianBenchmark.SpiralAsync,
    ["radial"] = NonCartesianBenchmark.SlicesAsync,
    ["stream"] = NonCartesianBenchmark.StreamsAsync,
    ["spokes"] = NonCartesianBenchmark.MemoryAsync,
    ["series"] = SeriesBenchmark.RunAsync,
    ["long-series"] = SeriesBenchmark.MemoryAsync,
    ["volume"] = SeriesBenchmark.VolumeAsync,
    ["quality"] = QualityBenchmark.RunAsync,
    ["inside"] = QualityBenchmark.InsideAsync,
    ["pick"] = QualityBenchmark.PickAsync,
    ["tuning"] = QualityBenchmark.TuningAsync,
    ["release"] = ReleaseBenchmark.RunAsync,
    ["coils"] = IterationBenchmark.CoilsAsync,
    ["iteration"] = IterationBenchmark.RunAsync,
    ["widths"] = MachineBenchmarks.WidthsAsync,
    ["overhead"] = MachineBenchmarks.OverheadAsync,
    ["memory"] = MachineBenchmarks.MemoryAsync,
    ["siemens"] = SiemensBenchmark.RunAsync,
    ["estimates"] = EstimateBenchmark.RunAsync,
    ["scaling"] = ClusterBenchmarks.ScalingAsync,
    ["tasks"] = ClusterBenchmarks.TinyTasksAsync,
    ["table"] = ClusterBenchmarks.TableAsync,
    ["list"] = ClusterBenchmarks.ListAsync,
    ["million"] = LargeSweepBenchmark.MillionAsync,
    ["reading"] = LargeSweepBenchmark.ReadingAsync,
    ["ceiling"] = CeilingSimulation.RunAsync,
    ["folders"] = FolderBenchmark.RunAsync,
    ["search"] = SearchBenchmark.RunAsync,
    ["soak"] = Soak.RunAsync,
    ["kills"] = KillSoak.RunAsync,
    ["dicom"] = FolderBenchmark.DicomAsync,
};
if (args.Except(benchmarks.Keys).Any())
{
    Console.Error.WriteLine(
        $"Name any of: {string.Join(' ', benchmarks.Keys)}. "
            + $"PMRI names an installed command to measure, and PMRI_TEST_DATA the folder of real scans."
    );
    return 2;
}

using var bench = new Bench();
Console.WriteLine(
    Invariant(
        $"{Environment.ProcessorCount} cores, "
            + $"{32 * Pmri.Numerics.Vectors.Simd.WidestLanes}-bit vectors, .NET {Environment.Version}"
    )
);
foreach (var name in args.Length > 0 ? args : [.. benchmarks.Keys])
{
    Console.WriteLine($"\n## {name}\n");
    try
    {
        await benchmarks[name](bench);
    }
    catch (Exception error)
        when (error is System.ComponentModel.Win32Exception or DllNotFoundException or NotSupportedException)
    {
        Console.WriteLine($"Skipped: {error.Message.Split('\n')[0]}");
    }
}

return 0;
