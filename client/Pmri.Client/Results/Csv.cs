using Pmri.Reconstruction.Slices;

namespace Pmri.Client.Results;

/// <summary>Cells that are the same in every locale, with users' text inert in a spreadsheet.</summary>
internal static class Csv
{
    /// <summary>
    /// A leading apostrophe keeps a spreadsheet from running text as a formula, even one that splits at semicolons.
    /// </summary>
    public static string Quoted(string? text)
    {
        text = string.Join(
            ';',
            (text ?? "")
                .Split(';')
                .Select(part =>
                    part.TrimStart(' ', '"') is ['=' or '+' or '-' or '@' or '\t' or '\r' or '＝', ..]
                        ? "'" + part
                        : part
                )
        );
        return text.AsSpan().ContainsAny(",;\"\r\n")
            ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
            : text;
    }

    public static string Number(double? value) =>
        value switch
        {
            null or double.NaN => "",
            double.PositiveInfinity => "inf",
            double.NegativeInfinity => "-inf",
            _ => Parameter.Format(value.Value),
        };

    public static string Flag(bool? value) =>
        value switch
        {
            true => "true",
            false => "false",
            null => "",
        };

    /// <summary>The columns <c>acceleration</c> and <c>maskId</c>.</summary>
    public static string[] Mask(MaskFacts? mask) => [Number(mask?.Acceleration), mask?.Id ?? ""];

    public static void Row(TextWriter writer, IEnumerable<string> cells) =>
        writer.Write(string.Join(',', cells) + "\n");
}
