using System.Globalization;

namespace Pmri.Reconstruction.Settings;

/// <summary>How early in a reconstruction a parameter acts. Points that agree up to a stage share its work.</summary>
internal enum Stage
{
    Sampling,
    Calibration,
    CoilImages,
    Magnitude,
}

/// <summary>
/// One setting of a method. Its help, validation, hash and table column all follow from this declaration.
/// </summary>
internal sealed record Parameter(string Name, Stage Stage, string Default, string Help)
{
    /// <summary>Words it accepts, alone or beside numbers.</summary>
    public string[] Words { get; init; } = [];

    /// <summary>The numbers it accepts, ends included.</summary>
    public (double Min, double Max)? Range { get; init; }

    public bool IsWhole { get; init; }

    public string Accepted =>
        string.Join(
            " or ",
            Words.Concat(
                Range is var (min, max)
                    ? [$"{(IsWhole ? "a whole number" : "a number")} from {Format(min)} to {Format(max)}"]
                    : []
            )
        );

    public static string Format(double value) =>
        (value + 0.0)
            .ToString("R", CultureInfo.InvariantCulture)
            .Replace("E-0", "e-", StringComparison.Ordinal)
            .ToLowerInvariant();

    public static bool TryParse(string text, out double value) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value) && double.IsFinite(value);

    /// <summary>The one spelling of a value, so that <c>1e-3</c> and <c>0.001</c> name the same result.</summary>
    public string Canonical(string text)
    {
        var word = text.Trim().ToLowerInvariant();
        if (Words is ["true", "false"])
        {
            word = word switch
            {
                "on" or "yes" or "1" => "true",
                "off" or "no" or "0" => "false",
                _ => word,
            };
        }
        if (Words.Contains(word))
            return word;
        if (
            Range is var (min, max)
            && TryParse(word, out var value)
            && value >= min
            && value <= max
            && (!IsWhole || double.IsInteger(value))
        )
        {
            return Format(value);
        }
        var hint =
            Range is not null && word.Contains(',', StringComparison.Ordinal) ? " Write decimals with a point." : "";
        throw new InvalidInputException($"{Name} cannot be '{Text.Excerpt(text)}': it takes {Accepted}.{hint}");
    }
}
