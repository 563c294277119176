using System.Globalization;
using Pmri.Reconstruction.Results;
using Pmri.Studies.Rankings;

namespace Pmri.Reports.Tables;

/// <summary>The statistics of each sampling's contenders, for a program and for a paper.</summary>
internal static class SummaryTable
{
    private const string Dagger = @"$^\dagger$";

    /// <summary>
    /// A row for each contender, unit and measure. The difference is the contender's less the winner's.
    /// </summary>
    public static void WriteCsv(SweepResults results, TextWriter writer)
    {
        const string Columns =
            "sampling acceleration maskId method point over measure n mean sd median min max difference low high "
            + "probablyWrongIn";
        Csv.Row(writer, Columns.Split(' '));
        foreach (var comparison in results.Comparisons)
        {
            foreach (var contender in comparison.Contenders)
            {
                string[] lead =
                [
                    comparison.Sampling.Label,
                    .. Csv.Mask(comparison.Mask),
                    Csv.Quoted(contender.Point?.Settings.Method.Name ?? contender.Name),
                    Csv.Number(contender.Point?.Point),
                ];
                foreach (
                    var cells in Enum.GetValues<Unit>().SelectMany(unit => Statistics(comparison, contender, unit))
                )
                    Csv.Row(
                        writer,
                        [
                            .. lead,
                            .. cells,
                            Csv.Quoted(contender.WrongIn.Count == 0 ? null : string.Join("; ", contender.WrongIn)),
                        ]
                    );
            }
        }
    }

    /// <summary>A <c>tabular</c> that needs no package.</summary>
    public static void WriteLatex(SweepResults results, TextWriter writer)
    {
        var ranking = results.Standings.Measure;
        Measure[] usual =
        [
            Measure.Nmse,
            Measure.Psnr,
            Measure.Ssim,
            Measure.Nmse.Counterpart!,
            Measure.Ssim.Counterpart!,
        ];
        Measure[] measures = ranking == Measure.Holdout ? [ranking] : [.. usual.Prepend(ranking).Distinct()];
        var columns = measures.Length + 2;
        writer.Write("% Mean and standard deviation; the difference from the winner, with its paired 95% interval.\n");
        writer.Write($"\\begin{{tabular}}{{l{new string('r', columns - 1)}}}\n\\hline\n");
        Line(["Method", .. measures.Select(measure => measure.Label), $@"$\Delta$ {ranking.Label}"]);
        foreach (var comparison in results.Comparisons)
        {
            var count = comparison.Winner.Over(comparison.Unit).Count();
            var counted = Text.Count(count, comparison.Unit == Unit.Scans ? "scan" : "slice");
            var heading = $"{comparison}, {(count > 1 ? "mean of " : "")}{counted}";
            writer.Write("\\hline\n");
            Across($@"\emph{{{Latex(heading)}}}");
            foreach (var contender in comparison.Contenders)
            {
                var spreads = measures.Select(measure =>
                    Spelt(contender.SpreadOf(measure, comparison.Unit), measure, Further(comparison, measure))
                );
                var difference =
                    contender == comparison.Winner ? null : contender.Less(comparison.Winner, ranking, comparison.Unit);
                var mark = contender.WrongIn.Count == 0 ? "" : Dagger;
                Line([$"{{{Latex(contender.Name)}}}{mark}", .. spreads, Interval(difference)]);
            }

            foreach (var wrong in comparison.Contenders.Where(contender => contender.WrongIn.Count > 0))
                Across(Dagger + Latex($"{wrong.Name} is probably wrong in {Verdicts.Some(wrong.WrongIn)}."));
        }

        writer.Write("\\hline\n");
        if (results.Split is { } split)
            Across(Latex(split));
        if (results.Plan.Spec.Measurement is { FitsScale: true, AgainstReference: true })
            Across("Every image was scaled to fit the ground truth.");
        writer.Write("\\end{tabular}\n");

        void Across(string text) => Line([Invariant($@"\multicolumn{{{columns}}}{{l}}{{{text}}}")]);

        void Line(IEnumerable<string> cells) => writer.Write($"{string.Join(" & ", cells)} \\\\\n");
    }

    /// <summary>Every character stands for itself.</summary>
    public static string Latex(string text) =>
        string.Concat(
            text.Select(c =>
                c switch
                {
                    '&' or '%' or '$' or '#' or '_' or '{' or '}' => $@"\{c}",
                    '\\' => @"\textbackslash{}",
                    '~' => @"\textasciitilde{}",
                    '^' => @"\textasciicircum{}",
                    '<' => @"\textless{}",
                    '>' => @"\textgreater{}",
                    '|' => @"\textbar{}",
                    _ => c.ToString(),
                }
            )
        );

    private static IEnumerable<string[]> Statistics(Comparison comparison, Contender contender, Unit unit)
    {
        foreach (var measure in Measure.All)
        {
            if (contender.SpreadOf(measure, unit) is not { } own)
                continue;
            var less = contender == comparison.Winner ? null : contender.Less(comparison.Winner, measure, unit);
            double?[] numbers =
            [
                own.Count,
                own.Mean,
                own.Deviation,
                own.Median,
                own.Min,
                own.Max,
                less?.Mean,
                less?.Mean - less?.Margin,
                less?.Mean + less?.Margin,
            ];
            yield return [unit.ToString().ToLowerInvariant(), measure.Key, .. numbers.Select(Csv.Number)];
        }
    }

    /// <summary>The digits beyond the usual that it takes for contenders which differ to be seen to.</summary>
    private static int Further(Comparison comparison, Measure measure)
    {
        const int Most = 3;
        var means = comparison
            .Contenders.Select(own => own.SpreadOf(measure, comparison.Unit)?.Mean)
            .OfType<double>()
            .ToList();
        return Enumerable.Range(0, Most).FirstOrDefault(further => Distinct(further) == Distinct(Most), Most);

        int Distinct(int further) => means.DistinctBy(mean => Fixed(mean, Decimals(mean, measure) + further)).Count();
    }

    private static int Decimals(double value, Measure measure) =>
        measure.IsError ? Decimals(value)
        : measure.IsPsnr ? 2
        : 4;

    private static string Spelt(Spread? spread, Measure measure, int further)
    {
        if (spread is null)
            return "--";
        var decimals = Decimals(spread.Mean, measure) + further;
        return spread.Count < 2
            ? $"${Fixed(spread.Mean, decimals)}$"
            : $@"${Fixed(spread.Mean, decimals)} \pm {Fixed(spread.Deviation, decimals)}$";
    }

    private static string Interval(Spread? difference)
    {
        if (difference is null)
            return "--";
        var decimals = Decimals(difference.Mean);
        var mean = $"${Fixed(difference.Mean, decimals)}$";
        return difference.Count < 2
            ? mean
            : $"{mean} $[{Fixed(difference.Mean - difference.Margin, decimals)}, "
                + $"{Fixed(difference.Mean + difference.Margin, decimals)}]$";
    }

    /// <summary>Enough for three significant digits.</summary>
    private static int Decimals(double value) => (int)Math.Clamp(2 - Math.Floor(Math.Log10(Math.Abs(value))), 0, 9);

    private static string Fixed(double value, int decimals) =>
        value.ToString(Invariant($"F{decimals}"), CultureInfo.InvariantCulture);
}
