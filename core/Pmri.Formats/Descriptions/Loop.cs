using System.Globalization;

namespace Pmri.Formats;

/// <summary>One loop of a sequence, as <c>--loops</c> gives it.</summary>
/// <param name="Name">What it counts.</param>
/// <param name="Count">Null for the one that takes what is left.</param>
internal sealed record Loop(string Name, int? Count)
{
    private static readonly string[] Names =
    [
        "line",
        "partition",
        "slice",
        "echo",
        "average",
        "repetition",
        "frame",
        "set",
    ];

    public static Loop[] Parse(string text)
    {
        var loops = Array.ConvertAll(text.Split(','), item => item.Split('=', StringSplitOptions.TrimEntries) switch
            {
                [var name] => new Loop(name, null),
                [var name, var count]
                    when ushort.TryParse(count, CultureInfo.InvariantCulture, out var length) && length > 0 => new(
                    name,
                    length
                ),
                _ => new("", null),
            });
        var isSound =
            loops.Select(loop => loop.Name).Intersect(Names).Count() == loops.Length
            && loops.Count(loop => loop.Count is null) <= 1
            && loops.Any(loop => loop.Name == "line");
        return isSound
            ? loops
            : throw new InvalidInputException(
                $"loops cannot be '{Text.Excerpt(text)}': write them innermost first, as in echo=3,line. They are "
                    + $"{string.Join(", ", Names)}; line must be among them, and one may lack its count."
            );
    }
}
