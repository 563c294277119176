using Pmri.Tests.Support;

namespace Pmri.Benchmarks;

/// <summary>
/// Folders of 20 and 200 scans: the memory of <c>recon</c>, and the size and speed of a sweep's report.
/// </summary>
internal static class FolderBenchmark
{
    public static async Task RunAsync(Bench bench)
    {
        Bench.Heading("scans | `recon`, s | its peak memory, MB | report, MB | until its images show, s");
        Directory.CreateDirectory(bench.In("scans"));
        foreach (var count in new[] { 20, 200 })
        {
            for (var scan = Directory.GetFiles(bench.In("scans"), "*.cfl").Length; scan < count; scan++)
                bench.SaveCfl(Invariant($"scans/{scan}"), Volume.BrainSlice(scan));

            const string Scans = "scans --undersample pattern=equispaced,R=4";
            var recon = await bench.PmriAsync(Invariant($"recon {Scans} --format h5 -o images{count}"));
            await bench.PmriAsync(
                Invariant($"sweep {Scans} --grid lambda1=1e-4,3e-4 --grid lambda2=0.01,0.1 -o sweep{count}")
            );
            var report = bench.In(Invariant($"sweep{count}/report.html"));
            Bench.Row(
                $"{count} | {recon.Seconds:F1} | {recon.PeakMegabytes:F0} | {new FileInfo(report).Length / 1e6:F1} | "
                    + $"{await SecondsToOpenAsync(report):F1}"
            );
        }
    }

    /// <summary>Very many tiny images, so that what is kept for each one shows.</summary>
    public static async Task DicomAsync(Bench bench)
    {
        await bench.PmriAsync("simulate --size 16 --coils 2 --slices 12000 --noise 0.01 -o tiny.npy");
        Bench.Heading("12,000 images as | s | peak memory, MB");
        (string Name, string Output)[] runs =
        [
            ("NIfTI", "tiny.nii.gz"),
            ("DICOM", "series --format dicom"),
            ("DICOM, over the last", "series --format dicom"),
        ];
        foreach (var (name, output) in runs)
        {
            var run = await bench.PmriAsync($"recon tiny.npy --method zero-filled -o {output}");
            Bench.Row(Invariant($"{name} | {run.Seconds:F1} | {run.PeakMegabytes:F0}"));
        }
    }

    private static async Task<double> SecondsToOpenAsync(string report)
    {
        var folders = Environment.GetEnvironmentVariable("PATH")!.Split(Path.PathSeparator);
        var program = folders.Select(folder => Path.Combine(folder, "chromium")).FirstOrDefault(File.Exists)
            ?? throw new NotSupportedException("Chromium is not installed.");
        await using var browser = await Chromium.LaunchAsync(program, width: 1280);
        var page = await browser.NewPageAsync();
        var clock = Stopwatch.StartNew();
        await page.GoToAsync(new Uri(report).AbsoluteUri);
        await page.WaitForSelectorAsync("#panels[aria-busy=false]");
        return clock.Elapsed.TotalSeconds;
    }
}
