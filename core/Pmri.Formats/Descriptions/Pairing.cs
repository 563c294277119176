using System.Globalization;

namespace Pmri.Formats;

/// <summary>How real and imaginary parts lie along one axis of a real array: <c>--real-imag</c>.</summary>
/// <param name="Form">last, first, interleaved or halves.</param>
/// <param name="Axis">Counted from zero, as the writing program shows the axes; null for the form's own.</param>
internal sealed record Pairing(string Form, int? Axis = null)
{
    public static Pairing Parse(string text) =>
        text.Split(':') switch
        {
            [("last" or "first" or "interleaved" or "halves") and var form] => new(form),
            [("interleaved" or "halves") and var form, var axis]
                when byte.TryParse(axis, CultureInfo.InvariantCulture, out var number) => new(form, number),
            _ => throw new InvalidInputException(
                $"real-imag cannot be '{Text.Excerpt(text)}': it takes last, first, interleaved or halves, "
                    + "the latter two perhaps with an axis from 0, as in halves:0."
            ),
        };

    public override string ToString() => Axis is null ? Form : Invariant($"{Form}:{Axis}");
}
