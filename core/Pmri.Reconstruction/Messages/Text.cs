using System.Diagnostics.CodeAnalysis;

namespace Pmri.Reconstruction;

/// <summary>Helps error messages quote what a user wrote.</summary>
[Experimental("PMRI_INTERNAL")]
public static class Text
{
    /// <summary>Formats an interpolated string, or several joined by <c>+</c>, the same in every locale.</summary>
    public static string Invariant(InvariantText text) => text.ToString();

    /// <summary>The text on one line and at a readable length.</summary>
    public static string Excerpt(string text) => OneLine(text.Length > 60 ? text[..60] + "…" : text);

    /// <summary>The text with spaces for its control characters.</summary>
    public static string OneLine(string text) => string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c));

    /// <summary>As <c>1 slice</c> or <c>2 slices</c>.</summary>
    public static string Count(long count, string noun) => Invariant($"{count:N0} {noun}{(count == 1 ? "" : "s")}");

    /// <summary>A suggestion if one of <paramref name="known"/> is close to the word, otherwise all of them.</summary>
    public static string Suggest(string word, IReadOnlyCollection<string> known)
    {
        var closest = word.Length > 60 ? null : known.MinBy(candidate => Distance(word, candidate));
        return closest is not null && Distance(word, closest) <= (closest.Length + 2) / 3
            ? $"Did you mean {closest}?"
            : $"Known: {string.Join(", ", known)}.";
    }

    private static int Distance(string a, string b)
    {
        var row = Enumerable.Range(0, b.Length + 1).ToArray();
        foreach (var letter in a)
        {
            var diagonal = row[0]++;
            for (var j = 1; j <= b.Length; j++)
            {
                var isSame = char.ToUpperInvariant(letter) == char.ToUpperInvariant(b[j - 1]);
                var replaced = diagonal + (isSame ? 0 : 1);
                var insertedOrDropped = Math.Min(row[j], row[j - 1]) + 1;
                diagonal = row[j];
                row[j] = Math.Min(replaced, insertedOrDropped);
            }
        }

        return row[^1];
    }
}
