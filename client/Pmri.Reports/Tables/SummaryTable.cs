using System.Globalization;
using Pmri.Reconstruction.Results;
using Pmri.Studies.Rankings;

namespace Pmri.Reports.Tables;

/// <summary>The statistics of each sampling's contenders, for a program and for a paper.</summary>
internal static class SummaryTable
{
    /// <summary>
    /// A row for each contender, unit and measure. The difference is the contender's less the winner's.
    /// </summary>
    public static void WriteCsv(SweepResults results, TextWriter writer)
    {
        Csv.Row(
            writer,
            "sampling acceleration maskId method point over measure n mean sd median min max difference low high".Split(
                ' '
            )
        );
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
                    Csv.Row(writer, [.. lead, .. cells]);
            }
        }
    }

    /// <summary>A <c>tabular</c> that needs no package.</summary>
    public static void WriteLatex(SweepResults results, TextWriter writer)
    {
        var ranking = results.Standings.Measure;
        Measure[] measures = ranking == Measure.Holdout ? [ranking] : [Measure.Nmse, Measure.Psnr, Measure.Ssim];
        var columns = measures.Length + 2;
        writer.Write("% Mean and standard deviation; the difference from the winner, with its paired 95% interval.\n");
        writer.Write($"\\begin{{tabular}}{{l{new string('r', columns - 1)}}}\n\\hline\n");
        Line(["Method", .. measures.Select(measure => measure.Label), $@"$\Delta$ {ranking.Label}"]);
        foreach (var comparison in results.Comparisons)
        {
            var count = comparison.Winner.Over(comparison.Unit).Count();
            var heading = $"{comparison}, {Text.Count(count, comparison.Unit == Unit.Scans ? "scan" : "slice")}";
            writer.Write("\\hline\n");
            Line([Invariant($@"\multicolumn{{{columns}}}{{l}}{{\emph{{{Latex(heading)}}}}}")]);
            foreach (var contender in comparison.Contenders)
            {
                var spreads = measures.Select(measure => Spelt(contender.SpreadOf(measure, comparison.Unit), measure));
                var difference =
                    contender == comparison.Winner ? null : contender.Less(comparison.Winner, ranking, comparison.Unit);
                Line([$"{{{Latex(contender.Name)}}}", .. spreads, Interval(difference)]);
            }
        }
        writer.Write("\\hline\n\\end{tabular}\n");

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

    private static string Spelt(Spread? spread, Measure measure)
    {
        if (spread is null)
            return "--";
        var decimals =
            measure == Measure.Psnr ? 2
            : measure == Measure.Ssim ? 4
            : Decimals(spread.Mean);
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
