using System.Globalization;
using System.Text;

namespace Pmri.Reconstruction;

/// <summary>Builds the string of <see cref="Text.Invariant"/>.</summary>
[InterpolatedStringHandler]
internal readonly struct InvariantText(int literalLength, int formattedCount)
{
    private readonly StringBuilder text = new(literalLength + 8 * formattedCount);

    public void AppendLiteral(string literal) => text.Append(literal);

    public void AppendFormatted(object? value, string? format = null) =>
        text.Append(
            value is IFormattable formattable
                ? formattable.ToString(format, CultureInfo.InvariantCulture)
                : value?.ToString()
        );

    public override string ToString() => text.ToString();
}
