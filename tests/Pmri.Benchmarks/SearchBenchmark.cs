using System.Globalization;
using Pmri.Reconstruction.Metrics;
using Pmri.Tests.Support;

namespace Pmri.Benchmarks;

/// <summary>A search of 40 points beside a grid of 600, and beside Optuna's TPE, on real scans.</summary>
internal static class SearchBenchmark
{
    private const int Budget = 40;
    private const int Seeds = 5;

    /// <summary>
    /// Prints each point that it wants, and reads its score. Like our search, it is given the defaults to try first.
    /// </summary>
    private const string Optuna = """
        import sys, optuna
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        seed, budget, *axes = sys.argv[1:]
        axes = [axis.split() for axis in axes]
        def score(trial: optuna.Trial) -> float:
            values = [trial.suggest_float(name, float(low), float(high), log=scale == 'log')
                      for name, low, high, scale, _ in axes]
            print(*values, flush=True)
            return float(input())
        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=int(seed)))
        study.enqueue_trial({axis[0]: float(axis[4]) for axis in axes})
        study.optimize(score, n_trials=int(budget))
        """;

    private static readonly Axis[] Three =
    [
        new("lambda1", 1e-5, 1e-2, 10),
        new("kappa", 0.3, 30, 10),
        new("nullThreshold", 1e-6, 1e-2, 6),
    ];

    private static readonly Axis[] Four =
    [
        new("lambda1", 1e-5, 1e-2, 6),
        new("kappa", 0.3, 30, 5),
        new("gamma1", 1e-6, 1e-3, 5),
        new("edges", 0, 1.5, 4),
    ];

    private static readonly Dictionary<string, Axis[]> Spaces = new()
    {
        ["brain8-R8"] = Four,
        ["mprage4-R6"] = Three,
        ["t2-poisson8"] = Four,
        ["folded-R4"] = Three,
        ["gre16-4-16"] = Three,
        ["chest-random4"] = Four,
    };

    public static async Task RunAsync(Bench bench)
    {
        Bench.Heading(
            "case | parameters | the grid's best NMSE | defaults / grid | search / grid | its worst seed | TPE / grid"
        );
        foreach (var (name, axes) in Spaces)
        {
            var known = RealCases.All.Single(known => known.Name == name);
            var full = QualityBenchmark.Cases.Full(known.Scan);
            var acquired = QualityBenchmark.Cases.Acquired(known, full);
            var truth = ZeroFilled.Image(full);
            QualityBenchmark.Save(bench, name, acquired, truth);

            var grid = await BestAsync(bench, name, axes.Select(axis => $"--grid {axis.Text(axis.Count)}"));
            List<double> ours = [];
            for (var seed = 0; seed < Seeds; seed++)
                ours.Add(
                    await BestAsync(
                        bench,
                        name,
                        axes.Select(axis => $"--search {axis.Text(null)}")
                            .Append(Invariant($"--budget {Budget} --seed {seed}"))
                    )
                );
            var theirs = Enumerable
                .Range(0, Seeds)
                .AsParallel()
                .Select(seed => BestOfOptuna(bench, axes, seed, acquired, truth))
                .ToList();
            var defaults = Bench.Nmse(RealCases.Reconstruct(acquired, "convex"), truth);
            Bench.Row(
                $"`{name}` | {axes.Length} | {grid:F6} | {defaults / grid:F3} | {Median(ours) / grid:F3} | "
                    + $"{ours.Max() / grid:F3} | {Median(theirs) / grid:F3}"
            );
        }
    }

    private static double Median(List<double> values) => values.Order().ElementAt(values.Count / 2);

    private static async Task<double> BestAsync(Bench bench, string name, IEnumerable<string> options)
    {
        var run = await bench.PmriAsync(
            $"sweep {name}.cfl --reference {name}-truth.cfl {string.Join(' ', options)} -o searched --json"
        );
        Directory.Delete(bench.In("searched"), recursive: true);
        return (double)run.Json["best"]!["nmse"]!;
    }

    private static double BestOfOptuna(Bench bench, Axis[] axes, int seed, KSpaceSlice acquired, float[] truth)
    {
        var defaults = new ReconstructionSettings([]).Values;
        var described = axes.Select(axis =>
            Invariant($"{axis.Name} {axis.Low} {axis.High} {(axis.Low > 0 ? "log" : "linear")} ")
            + Invariant($"{Math.Max(axis.Low, double.Parse(defaults[axis.Name], CultureInfo.InvariantCulture))}")
        );
        using var python = bench.Start(
            Environment.GetEnvironmentVariable("PYTHON") ?? "python3",
            ["-c", Optuna, Invariant($"{seed}"), Invariant($"{Budget}"), .. described]
        );
        using var reconstructor = new SliceReconstructor(acquired);
        List<double> scores = [];
        while (python.StandardOutput.ReadLine() is { } line)
        {
            var point = axes.Zip(line.Split(' '), (axis, value) => KeyValuePair.Create(axis.Name, value));
            scores.Add(Bench.Nmse(reconstructor.Reconstruct(new(point)).Magnitudes, truth));
            python.StandardInput.WriteLine(Invariant($"{scores[^1]:R}"));
        }
        return scores.Count == Budget
            ? scores.Min()
            : throw new NotSupportedException("PYTHON must name a Python that has Optuna.");
    }

    /// <summary>Logarithmic, unless it begins at zero.</summary>
    private sealed record Axis(string Name, double Low, double High, int Count)
    {
        public string Text(int? values) =>
            Invariant($"{Name}={Low}..{High}{(values is null ? "" : "/")}{values}{(Low > 0 ? "" : "/linear")}");
    }
}
