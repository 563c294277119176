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

    public static Task<Timing> BartAsync(Bench bench, string command, int threads) =>
        bench.RunAsync(
            "bart",
            command.Split(' '),
            Invariant($"OMP_NUM_THREADS={threads}"),
            Invariant($"OPENBLAS_NUM_THREADS={threads}")
        );
}
