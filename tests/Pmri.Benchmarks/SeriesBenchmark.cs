using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Corrections;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Results;
using Pmri.Tests.Support;

namespace Pmri.Benchmarks;

/// <summary>Series and volumes that are solved together, beside BART and beside the same images solved alone.</summary>
internal static class SeriesBenchmark
{
    /// <summary>Where Debian's mricron-data puts Colin 27, a real head of 181×217×181.</summary>
    private const string DebiansHead = "/usr/share/mricron/templates/ch2.nii.gz";

    public static async Task RunAsync(Bench bench)
    {
        var folder = Bench.NeededScan("series");
        Console.WriteLine("NMSE / NMSE of the change; pmri's as shares of BART's.\n");
        Bench.Heading(
            "series | R | BART | `convex` | `adaptive` | `sense` | no reference scan | alone | BART, s | `convex`, s"
        );
        foreach (var series in RealSeries.All)
            await CompareAsync(bench, series, series.Scan(folder));
    }

    public static async Task MemoryAsync(Bench bench)
    {
        var scan = new SimulatedScan(new(256, 256), Coils: 16, Noise: 0.005) { Frames = 250 };
        var frames = Enumerable.Range(0, scan.Frames).AsParallel().AsOrdered().Select(scan.Slice);
        bench.SaveCfl("long", "frame", frames);
        var run = await bench.PmriAsync("recon long.cfl --undersample pattern=kt,R=8 -o image.npy --json");
        Bench.Heading("case | s | cores busy | MB | NMSE");
        Bench.Row(
            Invariant(
                $"250 frames of 256×256×16, R = 8 | {run.Seconds:F0} | {run.CpuSeconds / run.Seconds:F2} | "
                    + $"{run.PeakMegabytes:F0} | {(double)run.Json["nmse"]!:G3}"
            )
        );
    }

    /// <summary>The head is the NIfTI file that <c>PMRI_HEAD</c> names, or else Debian's.</summary>
    public static async Task VolumeAsync(Bench bench)
    {
        var path = Environment.GetEnvironmentVariable("PMRI_HEAD") is { Length: > 0 } named ? named : DebiansHead;
        if (!File.Exists(path))
            throw new NotSupportedException("Install mricron-data, or name a 3D head in PMRI_HEAD.");
        SaveVolume(bench, RealSeries.Scan(path, [1, 0], 2, 50..114));
        Bench.Heading("`--joint` | NMSE | s");
        foreach (var joint in (string[])["none", "auto"])
        {
            var run = await Bench.MedianAsync(3, () =>
                bench.PmriAsync($"recon head.cfl --undersample pattern=poisson,R=8 --joint {joint} -o image.npy --json")
            );
            Bench.Row(Invariant($"{joint} | {(double)run.Json["nmse"]!:G3} | {run.Seconds:F1}"));
        }
    }

    private static async Task CompareAsync(Bench bench, RealSeries series, KSpaceSlice[] full)
    {
        var acquired = series.Undersample(full);
        var truths = Array.ConvertAll(full, ZeroFilled.Image);
        var hasReference = series.Axis == "echo";
        bench.SaveCfl("ours", series.Axis, acquired);
        bench.SaveCfl("theirs", "frame", acquired);
        bench.SaveCfl("reference", hasReference ? RealSeries.ReferenceScan(full) : Pooling.Merge(acquired).Merged);

        var cores = Environment.ProcessorCount;
        var calibration = await BartBenchmark.BartAsync(bench, "ecalib -m1 -c0 -r 24 reference maps", cores);
        var pics = await BartBenchmark.BartAsync(bench, $"pics -w 1 -b 8 {series.Bart} theirs maps plain", cores);

        // BART's error is the lower of two: as it is, and with the acquired samples put back.
        string[] restoring =
        [
            "fmac plain maps coils",
            "fft -u 3 coils predicted",
            "pattern theirs mask",
            "fmac predicted mask sampled",
            "saxpy -- -1 sampled predicted missing",
            "saxpy 1 theirs missing completed",
            "fft -i -u 3 completed coils",
            "rss 8 coils restored",
        ];
        foreach (var command in restoring)
            await BartBenchmark.BartAsync(bench, command, cores);
        var bart = new[] { Errors("plain"), Errors("restored") }.Min();

        var given = hasReference ? " --calibration reference.cfl" : "";
        var convex = await Bench.MedianAsync(3, () => bench.PmriAsync($"recon ours.cfl{given} -o image.cfl"));
        List<string> cells = [Shares()];
        foreach (
            var options in (string[])
                [$"{given} --method adaptive", $"{given} --method sense", "", $"{given} --joint none"]
        )
        {
            await bench.PmriAsync($"recon ours.cfl{options} -o image.cfl");
            cells.Add(Shares());
        }

        Bench.Row(
            Invariant(
                $"{series.Name} | {series.Rate} | {bart.Nmse:G3} / {bart.Change:G2} | {string.Join(" | ", cells)} | "
            ) + Invariant($"{calibration.Seconds + pics.Seconds:F1} | {convex.Seconds:F2}")
        );

        string Shares()
        {
            var ours = Errors("image");
            return Invariant($"{ours.Nmse / bart.Nmse:F2} / {ours.Change / bart.Change:F2}");
        }

        (double Nmse, double Change) Errors(string name)
        {
            var images = bench.LoadCfl(name, full[0].Shape);
            var change = SeriesChange.Of([.. images.Chunk(full[0].Shape.Pixels)], truths).Aggregate((a, b) => a.Add(b));
            return (Bench.Nmse(images, [.. truths.SelectMany(truth => truth)]), change.Share);
        }
    }

    /// <summary>The planes become a 3D scan by a transform along the readout.</summary>
    private static void SaveVolume(Bench bench, KSpaceSlice[] planes)
    {
        var (shape, coils) = (planes[0].Shape, planes[0].Coils);
        Complex32[] samples = [.. planes.SelectMany(plane => plane.Samples)];
        Fourier.AlongFirstAxis(samples, new(planes.Length, coils * shape.Pixels), inverse: false);
        var stored = new Complex32[samples.Length];
        for (var i = 0; i < samples.Length; i++)
        {
            var (read, rest) = Math.DivRem(i, coils * shape.Pixels);
            var (coil, pixel) = Math.DivRem(rest, shape.Pixels);
            var (phase, partition) = Math.DivRem(pixel, shape.Columns);
            stored[read + planes.Length * (phase + shape.Rows * (partition + shape.Columns * coil))] = samples[i];
        }

        bench.SaveCfl("head", stored, planes.Length, shape.Rows, shape.Columns, coils);
    }
}
