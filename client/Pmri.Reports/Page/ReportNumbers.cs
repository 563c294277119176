using System.Globalization;

namespace Pmri.Reports.Page;

/// <summary>Numbers as short as the report needs them.</summary>
internal static class ReportNumbers
{
    public static string Cell(double? number, int digits = 7) =>
        number is { } value && double.IsFinite(value)
            ? value.ToString(Invariant($"G{digits}"), CultureInfo.InvariantCulture)
            : "null";

    public static double? Rounded(double? number) => Parameter.TryParse(Cell(number), out var rounded) ? rounded : null;

    /// <summary>A checked parameter value is a number or a plain word.</summary>
    public static string Cell(string? value) =>
        value is null ? "null"
        : Parameter.TryParse(value, out _) ? value
        : $"\"{value}\"";
}
