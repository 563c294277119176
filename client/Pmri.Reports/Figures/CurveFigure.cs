using System.Globalization;
using System.Xml;
using System.Xml.Linq;

namespace Pmri.Reports.Figures;

/// <summary>A named line of a <see cref="Chart"/>.</summary>
internal sealed record Series(string Name, List<ChartPoint> Points);

/// <summary>A point of a <see cref="Series"/>. One whose images are probably wrong is crossed out.</summary>
internal readonly record struct ChartPoint(double X, double Y, bool IsDoubted = false);

/// <summary>One plot of a <see cref="CurveFigure"/>.</summary>
internal sealed record Chart(string Across, string Up, List<Series> Lines);

/// <summary>Line charts as one SVG whose text stays text, so that it can be edited.</summary>
internal static class CurveFigure
{
    private const int Width = 520;
    private const int Height = 260;
    private const int Left = 70;
    private const int Top = 12;
    private const int PlotWidth = 270;
    private const int PlotHeight = 200;
    private const int MostLines = 12;

    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    /// <summary>Okabe and Ito's, which the colour-blind can tell apart.</summary>
    private static readonly string[] Colours = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];

    public static string Draw(IReadOnlyList<Chart> charts)
    {
        var columns = Math.Min(2, charts.Count);
        var height = (charts.Count + columns - 1) / columns * Height;
        var plots = charts.Select(
            (chart, i) =>
                Element("g", $"transform=translate({i % columns * Width},{i / columns * Height})", Plot(chart))
        );
        return Element(
                    "svg",
                    $"width={columns * Width} height={height} font-family=sans-serif font-size=11",
                    Element("rect", $"width=100% height=100% fill=white"),
                    plots
                )
                .ToString() + "\n";
    }

    private static IEnumerable<XElement> Plot(Chart chart)
    {
        var lines = chart.Lines.Take(MostLines).ToList();
        var across = new Scale([.. lines.SelectMany(line => line.Points).Select(point => point.X)]);
        var up = new Scale([.. lines.SelectMany(line => line.Points).Select(point => point.Y)]);
        yield return Element("rect", $"x={Left} y={Top} width={PlotWidth} height={PlotHeight} fill=none stroke=#444");
        yield return Element("text", $"x={Left + PlotWidth / 2} y={Height - 14} text-anchor=middle", chart.Across);
        yield return Element(
            "text",
            $"x={-Top - PlotHeight / 2} y=14 text-anchor=middle transform=rotate(-90)",
            chart.Up
        );
        foreach (var tick in across.Ticks)
        {
            yield return Element("path", $"d=M{X(tick):F1},{Top}v{PlotHeight} stroke=#ddd");
            yield return Element("text", $"x={X(tick):F1} y={Top + PlotHeight + 15} text-anchor=middle", Spelt(tick));
        }
        foreach (var tick in up.Ticks)
        {
            yield return Element("path", $"d=M{Left},{Y(tick):F1}h{PlotWidth} stroke=#ddd");
            yield return Element("text", $"x={Left - 5} y={Y(tick) + 4:F1} text-anchor=end", Spelt(tick));
        }

        foreach (var (index, line) in lines.Index())
        {
            var colour = Colours[index % Colours.Length];
            var dashes = index < Colours.Length ? "none" : "4,3";
            var path = string.Join('L', line.Points.Select(point => Invariant($"{X(point.X):F1},{Y(point.Y):F1}")));
            var key = Top + 8 + 16 * index;
            yield return Element(
                "path",
                $"d=M{path}M{Left + PlotWidth + 8},{key}h14 fill=none "
                    + $"stroke={colour} stroke-dasharray={dashes} stroke-width=1.5"
            );
            foreach (var point in line.Points.Count <= 20 ? line.Points : [])
                yield return Element("circle", $"cx={X(point.X):F1} cy={Y(point.Y):F1} r=2.5 fill={colour}");
            foreach (var point in line.Points.Where(point => point.IsDoubted))
                yield return Element(
                    "path",
                    $"d=M{X(point.X):F1},{Y(point.Y):F1}m-5,-5l10,10m0,-10l-10,10 stroke=#c00"
                );
            yield return Element("text", $"x={Left + PlotWidth + 26} y={key + 4} font-size=9", Legal(line.Name));
        }

        if (lines.Exists(line => line.Points.Exists(point => point.IsDoubted)))
            yield return Element("text", $"x={Left + PlotWidth + 8} y={Height - 14} fill=#c00", "× probably wrong");

        double X(double value) => Left + (0.04 + 0.92 * across.At(value)) * PlotWidth;

        double Y(double value) => Top + (0.96 - 0.92 * up.At(value)) * PlotHeight;
    }

    private static string Spelt(double tick) =>
        Parameter.Format(double.Parse(Invariant($"{tick:G6}"), CultureInfo.InvariantCulture));

    private static string Legal(string text) =>
        string.Concat(text.EnumerateRunes().Where(rune => !rune.IsBmp || XmlConvert.IsXmlChar((char)rune.Value)));

    /// <summary>The attributes are ours alone, and hold no spaces.</summary>
    private static XElement Element(string name, InvariantText attributes, params object[] content) =>
        new(
            Svg + name,
            Invariant(attributes)
                .Split(' ')
                .Select(pair => pair.Split('='))
                .Select(pair => new XAttribute(pair[0], pair[1])),
            content
        );
}
