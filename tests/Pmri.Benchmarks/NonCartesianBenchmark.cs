using Pmri.Formats;
using Pmri.Reconstruction.Metrics;
using Pmri.Tests.Support;

namespace Pmri.Benchmarks;

/// <summary>Spiral and radial scans, as whole processes of pmri and of BART on the same cores.</summary>
internal static class NonCartesianBenchmark
{
    private const string Wavelets = "-e -S -R W:3:0:0.002 -i 100";
    private const int SpokesOfSlice = 55;
    private const int SpokesOfFrame = 13;
    private const int BartsFrames = 10;
    private const int BartsSlices = 13;

    /// <summary>The best options of <c>bart pics</c> that were found for each stream.</summary>
    private static readonly (string Name, string Bart)[] Streams =
    [
        ("cine", "-w 1 -u 0.004 -R T:1024:0:0.0002 -i 100"),
        ("perfusion", "-w 1 -u 0.01 -R T:1024:0:0.0005 -i 100"),
    ];

    private static int Cores => Environment.ProcessorCount;

    public static async Task SpiralAsync(Bench bench)
    {
        var options = new ScanOptions
        {
            Variable = "data",
            Trajectory = "k",
            Weights = "w",
            Size = "260x360",
        };
        using var scan = Scan.Open(Bench.NeededScan("spiral.mat"), options);
        var slice = scan.Read(0).Undersample(new(3, 0));
        var truth = ZeroFilled.Image(scan.Read(0));
        Save(bench, "", BartsSlices, slice);
        await CalibrateAsync(bench, "", slice.Shape, "caldir 20", Cores);

        var theirs = await BartBenchmark.BartAsync(
            bench,
            $"pics {Wavelets} -t trajectory -p pattern data maps theirs",
            Cores
        );
        var ours = await Bench.MedianAsync(5, () =>
            bench.PmriAsync(
                "recon data.cfl --trajectory trajectory.cfl --weights weights.cfl --size 260x360 -o ours.cfl"
            )
        );
        Heading();
        Row(bench, "Spiral, 20 of 60 interleaves", theirs.Seconds, ours, slice.Shape, truth);
    }

    /// <summary>
    /// BART runs as one process a core. Its rate is steady, so a slice for each is enough to measure it.
    /// </summary>
    public static async Task SlicesAsync(Bench bench)
    {
        const int Count = 32;
        var slices = Enumerable
            .Range(0, Count)
            .Select(index => RealSeries.GoldenStream([Volume.BrainSlice(index)], SpokesOfSlice, index))
            .ToArray();
        var sampled = Math.Min(Count, Cores);
        Save(bench, "", BartsSlices, slices);
        await BartBenchmark.BartAsync(bench, $"slice {BartsSlices} 0 trajectory shared", 1);
        for (var index = 0; index < sampled; index++)
            Save(bench, Invariant($"{index}"), BartsSlices, slices[index]);

        var clock = Stopwatch.StartNew();
        await Parallel.ForAsync(0, sampled, async (index, _) =>
        {
            var own = Invariant($"{index}");
            await CalibrateAsync(bench, own, slices[0].Shape, "ecalib -m1 -r 24", 1);
            await BartBenchmark.BartAsync(
                bench,
                $"pics {Wavelets} -t shared -p pattern{own} data{own} maps{own} theirs{own}",
                1
            );
        });
        var theirs = clock.Elapsed.TotalSeconds * Count / sampled;
        await BartBenchmark.BartAsync(bench, "copy theirs0 theirs", 1);

        var ours = await Bench.MedianAsync(3, () =>
            bench.PmriAsync("recon data.cfl --trajectory shared.cfl -o ours.cfl")
        );
        Heading();
        Row(
            bench,
            $"{Count} radial slices of {SpokesOfSlice} spokes",
            theirs,
            ours,
            slices[0].Shape,
            ZeroFilled.Image(Volume.BrainSlice(0))
        );
    }

    public static async Task StreamsAsync(Bench bench)
    {
        Heading();
        foreach (var (name, options) in Streams)
        {
            var full = Array.Find(RealSeries.All, series => series.Name == name)!.CleanScan(Bench.NeededScan("series"));
            var stream = RealSeries.GoldenStream(full, SpokesOfFrame);
            var each = stream.Sampling.Count / full.Length;
            Save(bench, "", BartsSlices, stream);
            Save(
                bench,
                "Frames",
                BartsFrames,
                [.. full.Select((_, frame) => stream.Subset([.. Enumerable.Range(frame * each, each)]))]
            );

            var clock = Stopwatch.StartNew();
            await CalibrateAsync(bench, "", stream.Shape, "ecalib -m1 -c0 -r 24", Cores);
            await BartBenchmark.BartAsync(
                bench,
                $"pics {options} -t trajectoryFrames -p patternFrames dataFrames maps theirs",
                Cores
            );
            var theirs = clock.Elapsed.TotalSeconds;

            float[] truth = [.. full.SelectMany(ZeroFilled.Image)];
            var command =
                $"recon data.cfl --trajectory trajectory.cfl --size {stream.Shape} --spokes-per-frame {SpokesOfFrame} "
                + $"-o ours.cfl";
            Row(
                bench,
                $"{name}, {full.Length} frames",
                theirs,
                await Bench.MedianAsync(3, () => bench.PmriAsync(command)),
                stream.Shape,
                truth
            );
            Row(
                bench,
                "The same, `--joint none`",
                theirs,
                await bench.PmriAsync($"{command} --joint none"),
                stream.Shape,
                truth
            );
        }
    }

    public static async Task MemoryAsync(Bench bench)
    {
        var full = new SimulatedScan(new(256, 256), Coils: 16).Slice(0);
        Save(bench, "", BartsSlices, RealSeries.GoldenStream([full], 4000));
        var size = new FileInfo(bench.In("data.cfl")).Length / 1e6;
        var run = await bench.PmriAsync("recon data.cfl --trajectory trajectory.cfl -o ours.cfl");
        Bench.Heading("case | samples, MB | peak memory, MB | ratio | s");
        Bench.Row(
            Invariant(
                $"4,000 spokes of 512 samples and 16 coils | {size:F0} | {run.PeakMegabytes:F0} | "
                    + $"{run.PeakMegabytes / size:F1} | {run.Seconds:F1}"
            )
        );
    }

    private static void Heading() => Bench.Heading("case | BART, s | pmri, s | ratio | BART's NMSE | pmri's");

    private static void Row(Bench bench, string name, double theirSeconds, Timing ours, Shape shape, float[] truth)
    {
        Bench.Row(
            Invariant(
                $"{name} | {theirSeconds:F1} | {ours.Seconds:F2} | {theirSeconds / ours.Seconds:F1} | "
                    + $"{Error("theirs"):G3} | {Error("ours"):G3}"
            )
        );

        double Error(string file) =>
            Bench.Nmse(ImageQuality.FitScale(bench.LoadCfl(file, shape)[..truth.Length], truth), truth);
    }

    /// <summary>Writes data, trajectory, weights and their roots, which BART calls the pattern.</summary>
    private static void Save(Bench bench, string suffix, int dimension, params KSpaceSlice[] slices)
    {
        var (shape, spokes) = (slices[0].Shape, slices[0].Path.Runs().Count);
        Write("data", 1, slices[0].Coils, slice => slice.Samples);
        Write("trajectory", 3, 1, slice =>
            slice.Path.Frequencies.SelectMany(k =>
                new Complex32[] { new(shape.Rows * k.Re, 0), new(shape.Columns * k.Im, 0), default }
            )
        );
        Write("weights", 1, 1, slice => Weights(slice.Path).Select(weight => new Complex32(weight, 0)));
        Write("pattern", 1, 1, slice => Weights(slice.Path).Select(weight => new Complex32(MathF.Sqrt(weight), 0)));

        void Write(string name, int components, int coils, Func<KSpaceSlice, IEnumerable<Complex32>> values)
        {
            int[] lengths =
            [
                components,
                slices[0].Sampling.Count / spokes,
                spokes,
                coils,
                .. Enumerable.Repeat(1, dimension - 4),
                slices.Length,
            ];
            bench.SaveCfl(name + suffix, [.. slices.SelectMany(values)], lengths);
        }

        // Spokes get the usual ramp.
        static IEnumerable<float> Weights(TrajectorySampling path) =>
            path.Weights
            ?? path.Frequencies.Select(k =>
                Math.Max(2 * (float)Math.Sqrt(k.SquaredMagnitude()), 0.25f / path.Shape.Rows)
            );
    }

    private static async Task CalibrateAsync(Bench bench, string suffix, Shape shape, string calibration, int threads)
    {
        string[] commands =
        [
            $"fmac data{suffix} weights{suffix} weighted{suffix}",
            Invariant(
                $"nufft -a -d {shape.Rows}:{shape.Columns}:1 trajectory{suffix} weighted{suffix} gridded{suffix}"
            ),
            $"fft -u 3 gridded{suffix} grid{suffix}",
            $"{calibration} grid{suffix} maps{suffix}",
        ];
        foreach (var command in commands)
            await BartBenchmark.BartAsync(bench, command, threads);
    }
}
