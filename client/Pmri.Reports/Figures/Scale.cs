namespace Pmri.Reports.Figures;

/// <summary>An axis from zero to one, with round ticks. It is logarithmic if its values span a decade.</summary>
internal sealed class Scale
{
    private readonly bool isLogarithmic;
    private readonly double from;
    private readonly double to;

    public Scale(IReadOnlyCollection<double> values)
    {
        var low = values.Min();
        var high = values.Max();
        isLogarithmic = low > 0 && high / low >= 10;
        from = Warp(low);
        to = Warp(high);
        Ticks =
            low == high
                ? [low]
                : [.. (isLogarithmic ? Decades() : Steps()).Where(tick => At(tick) is > -0.001 and < 1.001)];
    }

    public double[] Ticks { get; }

    public double At(double value) => to == from ? 0.5 : (Warp(value) - from) / (to - from);

    private double Warp(double value) => isLogarithmic ? Math.Log10(value) : value;

    private IEnumerable<double> Decades()
    {
        double[] within = to - from > 1.9 ? [1] : [1, 2, 5];
        var stride = (int)Math.Ceiling((to - from) / 7);
        return Enumerable
            .Range((int)Math.Floor(from), (int)(to - from) + 2)
            .Where(power => power % stride == 0)
            .SelectMany(power => within.Select(digit => digit * Math.Pow(10, power)));
    }

    private IEnumerable<double> Steps()
    {
        var decade = Math.Pow(10, Math.Floor(Math.Log10((to - from) / 6)));
        var step = new[] { decade, 2 * decade, 5 * decade, 10 * decade }.First(own => (to - from) / own <= 6);
        return Enumerable.Range(0, 8).Select(tick => (Math.Floor(from / step) + tick) * step);
    }
}
