using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Text;

namespace Pmri.Reconstruction;

/// <summary>Builds the string of <see cref="Text.Invariant"/>.</summary>
[InterpolatedStringHandler]
[Experimental("PMRI_INTERNAL")]
public readonly struct InvariantText(int literalLength, int formattedCount)
{
    private readonly StringBuilder text = new(literalLength + 8 * formattedCount);

    /// <summary>Called by the compiler.</summary>
    public void AppendLiteral(string literal) => text.Append(literal);

    /// <summary>Called by the compiler.</summary>
    public void AppendFormatted(object? value, string? format = null) =>
        text.Append(
            value is IFormattable formattable
                ? formattable.ToString(format, CultureInfo.InvariantCulture)
                : value?.ToString()
        );

    /// <inheritdoc/>
    public override string ToString() => text.ToString();
}
