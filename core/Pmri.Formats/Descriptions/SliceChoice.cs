using System.Globalization;

namespace Pmri.Formats;

/// <summary>Some of a scan's slices.</summary>
/// <param name="Numbers">Theirs in the scan, ascending.</param>
/// <param name="Of">How many the scan has.</param>
internal sealed record SliceChoice(int[] Numbers, int Of)
{
    public static int[] Parse(string text)
    {
        var numbers = new SortedSet<int>();
        foreach (var ends in text.Split(',').Select(item => Array.ConvertAll(item.Split(".."), Number)))
        {
            if (ends.Length > 2 || ends[0] > ends[^1] || numbers.Count + ends[^1] - ends[0] > VolumeLayout.MaxImages)
                throw Malformed();
            numbers.UnionWith(Enumerable.Range(ends[0], ends[^1] - ends[0] + 1));
        }
        return [.. numbers];

        int Number(string end) =>
            int.TryParse(end, CultureInfo.InvariantCulture, out var number)
            && number >= 0
            && number < VolumeLayout.MaxImages
                ? number
                : throw Malformed();

        InvalidInputException Malformed() =>
            new($"slices cannot be '{Text.Excerpt(text)}': write 10..14, or a list as in 0,5..7.");
    }
}
