using System.Diagnostics.CodeAnalysis;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Pmri.Studies.Rankings;

/// <summary>How one measure varies over scans or slices.</summary>
/// <param name="Count">The values, all finite.</param>
/// <param name="Mean">Their mean.</param>
/// <param name="Deviation">Their standard deviation as a sample; NaN for one value.</param>
/// <param name="Median">Their median.</param>
/// <param name="Min">The lowest.</param>
/// <param name="Max">The highest.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record Spread(int Count, double Mean, double Deviation, double Median, double Min, double Max)
{
    /// <summary>Half the width of Student's 95% interval for the mean; NaN for one value.</summary>
    public double Margin =>
        Count < 2 ? double.NaN : StudentT.InvCDF(0, 1, Count - 1, 0.975) * Deviation / Math.Sqrt(Count);

    /// <summary>Null if no value is finite.</summary>
    public static Spread? Of(IEnumerable<double?> values)
    {
        double[] finite = [.. values.OfType<double>().Where(double.IsFinite)];
        return finite.Length == 0
            ? null
            : new(
                finite.Length,
                finite.Mean(),
                finite.StandardDeviation(),
                finite.Median(),
                finite.Min(),
                finite.Max()
            );
    }
}
