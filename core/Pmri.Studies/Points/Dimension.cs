using System.Diagnostics.CodeAnalysis;
using System.Globalization;

namespace Pmri.Studies.Points;

/// <summary>One parameter of a search: a range, or else a list.</summary>
/// <param name="Name">The parameter's.</param>
/// <param name="Low">The range's first end.</param>
/// <param name="High">Its other end.</param>
/// <param name="IsLinear">If not, it is logarithmic.</param>
/// <param name="IsWhole">Whether its values are whole numbers.</param>
/// <param name="Choices">The list.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record Dimension(
    string Name,
    double Low,
    double High,
    bool IsLinear,
    bool IsWhole,
    string[]? Choices = null
)
{
    /// <summary>The value at a place from 0 to 1, in four digits.</summary>
    public string At(double place)
    {
        if (Choices is not null)
            return Choices[Math.Min(Choices.Length - 1, (int)(place * Choices.Length))];

        var value = IsLinear ? Low + (High - Low) * place : Low * Math.Pow(High / Low, place);
        var rounded = IsWhole
            ? Math.Round(value)
            : double.Parse(Invariant($"{value:G4}"), CultureInfo.InvariantCulture);
        return Parameter.Format(Math.Clamp(rounded, Math.Min(Low, High), Math.Max(Low, High)));
    }

    /// <summary>The nearest place to a value; the middle for one that has none.</summary>
    public double PlaceOf(string text)
    {
        if (Choices is not null)
            return (Math.Max(0, Array.IndexOf(Choices, text)) + 0.5) / Choices.Length;

        if (!Parameter.TryParse(text, out var value) || !IsLinear && value <= 0)
            return 0.5;

        return Math.Clamp(IsLinear ? (value - Low) / (High - Low) : Math.Log(value / Low) / Math.Log(High / Low), 0, 1);
    }
}
