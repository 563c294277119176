using System.Globalization;
using System.Text.RegularExpressions;

namespace Pmri.Formats.Twix;

/// <summary>What a header of VD or later says of each stored channel.</summary>
internal static partial class TwixCoils
{
    /// <summary>Each measurement numbers its channels from zero, so only these names tell coils apart.</summary>
    /// <returns>Null unless the header lists so many elements.</returns>
    public static string[]? Names(TwixHeader header, int coils)
    {
        var elements = Enumerable
            .Range(0, KSpaceSlice.MaxCoils)
            .Select(number => Invariant($"sCoilSelectMeas.aRxCoilSelectData[0].asList[{number}]."))
            .TakeWhile(entry => header.Setting(entry + "sCoilElementID.tElement") is not null)
            .OrderBy(entry => header.Number(entry + "lADCChannelConnected"))
            .Select(entry =>
                header.Setting(entry + "sCoilElementID.tCoilID")
                + "/"
                + header.Setting(entry + "sCoilElementID.tElement")
            )
            .ToArray();
        return elements.Length == coils && elements.Distinct().Count() == coils ? elements : null;
    }

    /// <summary>The factors that undo the lower receiver gain of the readouts that are flagged for it.</summary>
    /// <returns>Null unless the header has one for each coil.</returns>
    public static Complex32[]? Gains(TwixHeader header, int coils)
    {
        var gains = GainRow()
            .Matches(header.Table("CoilSelects"))
            .Take(coils)
            .Select(row => new Complex32(Number(row, "re"), Number(row, "im")))
            .ToArray();
        return gains.Length == coils && Array.TrueForAll(gains, gain => gain.SquaredMagnitude() is > 1e-6 and < 1e6)
            ? gains
            : null;

        // The scanner leaves out what is zero.
        static float Number(Match row, string part) =>
            float.TryParse(row.Groups[part].ValueSpan, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
                ? value
                : 0;
    }

    /// <summary>An element's name, its FFT scale, and the two parts of its factor.</summary>
    [GeneratedRegex("""\{\s*"[^"]{1,80}"\s*\}\s*\{[^{}"]*\}\s*\{(?<re>[^{}"]*)\}\s*\{(?<im>[^{}"]*)\}""")]
    private static partial Regex GainRow();
}
