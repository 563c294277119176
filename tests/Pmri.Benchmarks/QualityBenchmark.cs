using System.Globalization;
using Pmri.Reconstruction.Metrics;
using Pmri.Tests.Support;

namespace Pmri.Benchmarks;

/// <summary>The figures of docs/quality.md, and the sweeps behind the defaults.</summary>
internal static class QualityBenchmark
{
    public static readonly RealCases Cases = new(name =>
        Bench.RealScan(name)
        ?? throw new NotSupportedException("PMRI_TEST_DATA does not name the folder of real scans.")
    );

    public static Task RunAsync(Bench bench)
    {
        Bench.Heading(
            "case | tuned on | BART | `convex` | / BART | `adaptive` | / BART | SSIM inside, `convex` | `adaptive`"
        );
        var ratios = new List<(RealCase Case, double Convex, double Adaptive)>();
        foreach (var known in RealCases.All)
        {
            var full = Cases.Full(known.Scan);
            var truth = ZeroFilled.Image(full);
            var images = Array.ConvertAll(["convex", "adaptive"], method =>
                RealCases.Reconstruct(Cases.Acquired(known, full), method)
            );
            var errors = Array.ConvertAll(images, image => Bench.Nmse(image, truth));
            var ssim = Array.ConvertAll(images, image => RealCases.Inside(image, truth, full.Shape.Columns).Ssim);
            ratios.Add((known, errors[0] / known.Bart, errors[1] / known.Bart));
            Bench.Row(
                $"`{known.Name}` | {(known.IsHeldOut ? "no" : "yes")} | {known.Bart:F5} | {errors[0]:F5} | "
                    + $"{ratios[^1].Convex:F2} | {errors[1]:F5} | {ratios[^1].Adaptive:F2} | {ssim[0]:F3} | "
                    + $"{ssim[1]:F3}"
            );
        }

        Console.WriteLine();
        Bench.Heading("geometric mean of the ratio to BART | `convex` | `adaptive`");
        Mean("All 18", _ => true);
        Mean("The first nine", known => known.Release01 is not null);
        Mean("The nine harder", known => known.Release01 is null);
        Mean("The 12 tuned on", known => !known.IsHeldOut);
        Mean("The 6 others", known => known.IsHeldOut);

        Console.WriteLine();
        Bench.Heading("contrast kept | `convex` | `adaptive`");
        foreach (var rate in new Undersampling[] { new(4, 36), new(8, 36) })
            Bench.Row(
                $"`{rate}` | {RealCases.ContrastKept(Cases.Full("brain8"), rate, "convex"):F2} | "
                    + $"{RealCases.ContrastKept(Cases.Full("brain8"), rate, "adaptive"):F2}"
            );
        return Task.CompletedTask;

        void Mean(string name, Func<RealCase, bool> counts)
        {
            var some = ratios.FindAll(ratio => counts(ratio.Case));
            Bench.Row(
                $"{name} | {RealCases.GeometricMean(some.Select(ratio => ratio.Convex)):F2} | "
                    + $"{RealCases.GeometricMean(some.Select(ratio => ratio.Adaptive)):F2}"
            );
        }
    }

    /// <summary>
    /// Every method at its defaults, inside the object. A dagger marks what is called probably wrong.
    /// </summary>
    public static Task InsideAsync(Bench bench)
    {
        string[] methods = ["convex", "adaptive", "sense", "spirit", "grappa", "jsense", "irgn-tgv"];
        Bench.Heading($"case | BART | {string.Join(" | ", methods.Select(method => $"`{method}`"))}");
        var ratios = methods.ToDictionary(method => method, _ => new List<double>());
        foreach (var known in RealCases.All)
        {
            var full = Cases.Full(known.Scan);
            var truth = ZeroFilled.Image(full);
            using var reconstructor = new SliceReconstructor(Cases.Acquired(known, full));
            Bench.Row($"`{known.Name}` | {known.BartInside:F5} | {string.Join(" | ", methods.Select(Cell))}");

            string Cell(string method)
            {
                try
                {
                    var image = reconstructor.Reconstruct(new([KeyValuePair.Create("method", method)]));
                    ratios[method]
                        .Add(RealCases.Inside(image.Magnitudes, truth, image.Columns).Nmse / known.BartInside);
                    return Invariant($"{ratios[method][^1]:F2}{(image.Verdict is null ? "" : " †")}");
                }
                catch (InvalidInputException)
                {
                    return "refused";
                }
            }
        }

        var means = methods.Select(method => Invariant($"{RealCases.GeometricMean(ratios[method]):F2}"));
        Bench.Row($"Geometric mean | | {string.Join(" | ", means)}");
        return Task.CompletedTask;
    }

    /// <summary>
    /// The error of the point that withheld samples pick, over that of the grid's best. The noise is added, and the
    /// truth is without it.
    /// </summary>
    public static async Task PickAsync(Bench bench)
    {
        Bench.Heading("scan | no added noise | 1% | 3%");
        foreach (var scan in RealCases.Scans)
        {
            var cells = new List<string>();
            foreach (var noise in new[] { 0, 0.01, 0.03 })
            {
                var full = Cases.Full(scan);
                var truth = ZeroFilled.Image(full);
                SimulatedScan.AddNoise(full, noise * truth.Order().ElementAt((int)(0.99 * truth.Length)), 11);
                Save(bench, "noisy", full.Undersample(new(4, RealCases.CentreLines(scan))), truth);
                const string Sweep = "sweep noisy.cfl --grid lambda1=1e-5..1e-2/7 --grid kappa=1,4,16 --json";
                var picked = (await bench.PmriAsync($"{Sweep} -o withheld")).Json["best"]!["point"];
                var best = (double)
                    (await bench.PmriAsync($"{Sweep} --reference noisy-truth.cfl -o scored")).Json["best"]!["nmse"]!;
                await bench.PmriAsync($"jobs fetch --dir scored --point {picked} -o picked.cfl");
                cells.Add(Invariant($"{Bench.Nmse(bench.LoadCfl("picked", full.Shape), truth) / best:F2}"));
            }

            Bench.Row($"`{scan}` | {string.Join(" | ", cells)}");
        }
    }

    /// <summary>Runs the specs of examples/tuning on the cases that the defaults were tuned on.</summary>
    public static async Task TuningAsync(Bench bench)
    {
        foreach (var known in RealCases.All.Where(known => !known.IsHeldOut))
        {
            var full = Cases.Full(known.Scan);
            Save(bench, known.Name, Cases.Acquired(known, full), ZeroFilled.Image(full));
        }

        File.Copy(Path.Combine(Bench.Repository, "examples", "tuning", "convex.yaml"), bench.In("convex.yaml"));
        File.Copy(Path.Combine(Bench.Repository, "examples", "tuning", "adaptive.yaml"), bench.In("adaptive.yaml"));
        Bench.Heading("spec | point | its geometric mean NMSE over that of the defaults");
        foreach (var method in new[] { "convex", "adaptive" })
        {
            await bench.PmriAsync($"sweep --spec {method}.yaml -o {method}");
            var rows = File.ReadLines(bench.In($"{method}/volumes.csv")).Select(line => line.Split(',')).ToList();
            var nmse = Array.IndexOf(rows[0], "nmse");
            var points = rows.Skip(1)
                .GroupBy(row => row[1])
                .Select(point =>
                    (
                        Row: point.First(),
                        Error: RealCases.GeometricMean(
                            point.Select(row => double.Parse(row[nmse], CultureInfo.InvariantCulture))
                        )
                    )
                )
                .ToList();
            foreach (var (row, error) in points)
            {
                var changed = Enumerable
                    .Range(2, nmse - 2)
                    .Where(column => row[column] != points[0].Row[column])
                    .Select(column => $"{rows[0][column]}={row[column]}");
                Bench.Row($"{method} | {string.Join(' ', changed)} | {error / points[0].Error:F3}");
            }
        }
    }

    public static void Save(Bench bench, string name, KSpaceSlice acquired, float[] truth)
    {
        bench.SaveCfl(name, acquired);
        var (rows, columns) = acquired.Shape;
        bench.SaveCfl(
            $"{name}-truth",
            [.. truth.Select((_, i) => new Complex32(truth[i % rows * columns + i / rows], 0))],
            rows,
            columns
        );
    }
}
