using Pmri.Formats;
using Pmri.Reconstruction.Metrics;

namespace Pmri.Benchmarks;

/// <summary>
/// Whole processes of pmri and of BART, on the same slices and the same cores, with the errors of both.
/// </summary>
internal static class BartBenchmark
{
    private const string Pics = "pics -S -R W:3:0:0.002 -i 100";

    public static async Task RunAsync(Bench bench)
    {
        var cores = Environment.ProcessorCount;
        var shape = new Shape(256, 256);
        var sampled = Enumerable.Range(0, Math.Min(32, 2 * cores)).ToList();
        float[] reference = [.. sampled.SelectMany(index => ZeroFilled.Image(Volume.BrainSlice(index)))];
        sampled.ForEach(index =>
            bench.SaveCfl(Invariant($"k{index}"), Volume.BrainSlice(index).Undersample(Volume.Yardstick))
        );
        Volume.Brain(32).Save(bench);
        bench.SaveCfl("four", Enumerable.Range(0, 4).Select(Volume.BrainSlice));

        // BART runs as one single-threaded process a core. Its rate is steady, so two slices a core are enough to
        // measure it.
        async Task<double> SecondsEachAsync(Func<int, string> command)
        {
            var clock = Stopwatch.StartNew();
            await Parallel.ForEachAsync(sampled, async (index, _) => await BartAsync(bench, command(index), 1));
            return clock.Elapsed.TotalSeconds / sampled.Count;
        }

        var calibration = await SecondsEachAsync(index => Invariant($"ecalib -m2 -r 41 k{index} maps{index}"));
        var pics = await SecondsEachAsync(index => Invariant($"{Pics} k{index} maps{index} x{index}"));
        await SecondsEachAsync(index => Invariant($"fmac -s 16 x{index} maps{index} coils{index}"));
        await SecondsEachAsync(index => Invariant($"rss 8 coils{index} image{index}"));
        float[] theirs = [.. sampled.SelectMany(index => bench.LoadCfl(Invariant($"image{index}"), shape))];
        var theirError = Math.Min(
            Bench.Nmse(theirs, reference),
            Bench.Nmse(ImageQuality.FitScale(theirs, reference), reference)
        );

        Console.WriteLine($"Slices: {(Bench.RealScan("") is null ? "simulated" : "a real brain")}.\n");
        Bench.Heading("case | BART, s | pmri, s | ratio | note");
        var theirSeconds = 32 * (calibration + pics);
        foreach (var method in (string[])["convex", "adaptive"])
        {
            var volume = await Bench.MedianAsync(3, () =>
                bench.PmriAsync($"recon brain32.cfl --method {method} -o ours.cfl")
            );
            var ourError = Bench.Nmse(bench.LoadCfl("ours", shape)[..reference.Length], reference);
            var note = Invariant(
                $"NMSE {ourError:G3}, BART's {theirError:G3}; {volume.CpuSeconds / volume.Seconds:F2} cores busy"
            );
            Bench.Row(
                $"32 slices, `{method}` | {theirSeconds:F1} | {volume.Seconds:F2} | "
                    + $"{theirSeconds / volume.Seconds:F1} | {note}"
            );
        }

        var sweep = await Bench.MedianAsync(3, () =>
            bench.PmriAsync(
                $"sweep four.cfl --undersample R=8,acs=36 --grid lambda1=1e-5..1e-2/5 --grid "
                    + $"lambda2=1e-3..1/5 -o sweep-{Guid.NewGuid():N}"
            )
        );
        Bench.Row(
            $"5×5 sweep on 4 slices | {100 * pics:F1} | {sweep.Seconds:F2} | "
                + $"{100 * pics / sweep.Seconds:F1} | against 100 `pics` calls; includes the report"
        );

        var alone =
            (await BartAsync(bench, "ecalib -m2 -r 41 k0 maps0", cores)).Seconds
            + (await BartAsync(bench, $"{Pics} k0 maps0 x0", cores)).Seconds;
        var one = await Bench.MedianAsync(5, () => bench.PmriAsync("recon k0.cfl -o one.cfl"));
        Bench.Row($"one slice | {alone:F1} | {one.Seconds:F2} | {alone / one.Seconds:F1} | BART on all cores");

        Volume.Knee.Save(bench);
        var large = await bench.PmriAsync("recon knee.cfl -o knee-image.nii.gz");
        await BartAsync(bench, "slice 13 8 knee middle", 1);
        var theirLarge =
            (await BartAsync(bench, "ecalib -m2 -r 31 middle maps", 1)).Seconds
            + (await BartAsync(bench, $"{Pics} middle maps x", 1)).Seconds;
        Bench.Row(
            $"16 slices of 640×320×16 | {16 * theirLarge / cores:F1} | {large.Seconds:F2} | "
                + $"{16 * theirLarge / cores / large.Seconds:F1} | simulated, R = 4; BART from one slice; "
                + $"{large.PeakMegabytes:F0} MB"
        );
    }

    public static async Task SpiralAsync(Bench bench)
    {
        var path = Bench.RealScan("spiral.mat")
            ?? throw new NotSupportedException("PMRI_TEST_DATA does not name the folder of real scans.");
        using var scan = Scan.Open(
            path,
            new()
            {
                Variable = "data",
                Trajectory = "k",
                Weights = "w",
                Size = "260x360",
            }
        );
        var full = scan.Read(0);
        var slice = scan.Read(0).Undersample(new(3, 0));
        var sampling = (TrajectorySampling)slice.Sampling;
        var reference = ZeroFilled.Image(full);
        var cores = Environment.ProcessorCount;
        var roots = Array.ConvertAll(sampling.Weights!, weight => new Complex32(MathF.Sqrt(weight), 0));
        bench.SaveCfl("data", slice.Samples, 1, 1182, 20, slice.Coils);
        bench.SaveCfl("pattern", roots, 1, 1182, 20);
        bench.SaveCfl("weights", Array.ConvertAll(roots, root => root * root), 1, 1182, 20);
        bench.SaveCfl(
            "trajectory",
            [
                .. sampling.Frequencies.SelectMany(k =>
                    new Complex32[] { new(260 * k.Re, 0), new(360 * k.Im, 0), default }
                ),
            ],
            3,
            1182,
            20
        );
        foreach (
            var command in (string[])
                [
                    "fmac data weights weighted",
                    "nufft -a -d 260:360:1 trajectory weighted gridded",
                    "fft -u 3 gridded grid",
                    "caldir 20 grid maps",
                ]
        )
        {
            await BartAsync(bench, command, cores);
        }

        var theirs = await BartAsync(
            bench,
            "pics -e -S -R W:3:0:0.002 -i 100 -t trajectory -p pattern data maps theirs",
            cores
        );
        var ours = await Bench.MedianAsync(3, () =>
            bench.PmriAsync(
                "recon data.cfl --trajectory trajectory.cfl --weights weights.cfl --size 260x360 -o ours.cfl"
            )
        );
        double Error(string name) =>
            Bench.Nmse(ImageQuality.FitScale(bench.LoadCfl(name, slice.Shape), reference), reference);
        Bench.Heading("case | BART, s | pmri, s | ratio | note");
        Bench.Row(
            $"spiral, 20 of 60 interleaves | {theirs.Seconds:F1} | {ours.Seconds:F2} | "
                + $"{theirs.Seconds / ours.Seconds:F1} | NMSE {Error("ours"):G3}, BART's {Error("theirs"):G3}; "
                + $"`pics` alone, on all cores"
        );
    }

    public static Task<Timing> BartAsync(Bench bench, string command, int threads) =>
        bench.RunAsync(
            "bart",
            command.Split(' '),
            Invariant($"OMP_NUM_THREADS={threads}"),
            Invariant($"OPENBLAS_NUM_THREADS={threads}")
        );
}
