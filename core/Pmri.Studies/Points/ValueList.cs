using System.Globalization;

namespace Pmri.Studies.Points;

/// <summary>
/// Values as users write them: <c>0.001</c>, <c>1e-4..1e-2/5</c> (logarithmic) or <c>0..1/5/linear</c>.
/// </summary>
internal static class ValueList
{
    /// <summary>Of one parameter, or one list of points.</summary>
    public const int MaxValues = 100_000;

    public static IEnumerable<string> Expand(Parameter parameter, IEnumerable<string> items) =>
        items.SelectMany(item => Expand(parameter, item)).Distinct();

    /// <summary>A value drawn from <c>low..high</c> or <c>low..high/linear</c>; anything else is itself.</summary>
    public static string Draw(Parameter parameter, string range, double fraction) =>
        range.Contains("..", StringComparison.Ordinal)
            ? Interval.Parse(parameter, range, counted: false).At(fraction)
            : parameter.Canonical(range);

    /// <summary>What to search: one range with no count, or a list of values.</summary>
    public static Dimension ToDimension(Parameter parameter, IReadOnlyList<string> items)
    {
        var dimension =
            items is [var range]
            && range.Contains("..", StringComparison.Ordinal)
            && Interval.Parse(parameter, range, counted: false) is var ends
                ? new Dimension(
                    parameter.Name,
                    ends.Low,
                    ends.High,
                    ends.IsLinear,
                    parameter.Range is { IsWhole: true }
                )
                : new Dimension(parameter.Name, 0, 1, true, false, [.. Expand(parameter, items)]);
        return dimension.Low == dimension.High || dimension.Choices is { Length: < 2 }
            ? throw new InvalidInputException(
                $"A search of {parameter.Name} needs a range, as in 1e-4..1e-2, or a list of values."
            )
            : dimension;
    }

    private static IEnumerable<string> Expand(Parameter parameter, string item)
    {
        if (!item.Contains("..", StringComparison.Ordinal))
            return [parameter.Canonical(item)];
        // Whole numbers need no count, as in seed=1..10.
        if (
            parameter.Range is { IsWhole: true }
            && item.Split("..") is [var from, var to]
            && int.TryParse(from, CultureInfo.InvariantCulture, out var first)
            && int.TryParse(to, CultureInfo.InvariantCulture, out var last)
        )
            item += Invariant($"/{Math.Abs((long)last - first) + 1}/linear");

        var interval = Interval.Parse(parameter, item, counted: true);
        return Enumerable.Range(0, interval.Count).Select(i => interval.At(i / Math.Max(1.0, interval.Count - 1)));
    }

    private sealed record Interval(Parameter Parameter, double Low, double High, int Count, bool IsLinear)
    {
        public static Interval Parse(Parameter parameter, string text, bool counted)
        {
            var parts = text.Split('/', StringSplitOptions.TrimEntries);
            var linear = parts[^1] == "linear";
            var expectedParts = 1 + (counted ? 1 : 0) + (linear ? 1 : 0);
            var ends = parts[0].Split("..", StringSplitOptions.TrimEntries);
            if (parts.Length != expectedParts || ends.Length != 2 || ends[1].StartsWith('.'))
                throw Malformed();
            if (!Parameter.TryParse(ends[0], out var low) || !Parameter.TryParse(ends[1], out var high))
                throw Malformed();
            var count = 0;
            if (
                counted
                && !(int.TryParse(parts[1], CultureInfo.InvariantCulture, out count) && count is >= 1 and <= MaxValues)
            )
            {
                throw Malformed();
            }

            Array.ForEach(ends, end => parameter.Canonical(end));
            if (!linear && (low <= 0 || high <= 0))
            {
                throw new InvalidInputException(
                    $"{parameter.Name}: a logarithmic range cannot reach zero. Add /linear, or list 0 beside it."
                );
            }
            return new(parameter, low, high, count, linear);

            InvalidInputException Malformed()
            {
                var forms = counted
                    ? Invariant($"1e-4..1e-2/5, or 0..1/5/linear, with at most {MaxValues:N0} values (the limit).")
                    : "1e-4..1e-2, or 0..1/linear.";
                return new($"{parameter.Name} cannot be '{Text.Excerpt(text)}': write a range as {forms}");
            }
        }

        /// <summary>Rounded to ten digits, so that ranges which share a value also share its result.</summary>
        public string At(double fraction)
        {
            var value = IsLinear ? Low + (High - Low) * fraction : Low * Math.Pow(High / Low, fraction);
            return Parameter.Canonical(
                (
                    Parameter.Range is { IsWhole: true } || Parameter == Parameters.Acceleration
                        ? Math.Round(value)
                        : value
                ).ToString("G10", CultureInfo.InvariantCulture)
            );
        }
    }
}
