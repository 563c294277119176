using Pmri.Formats.Arrays;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Readouts;

/// <summary>Numbers the lines of a scan whose own counters mean nothing, in the order that the user gives.</summary>
internal static class LineOrder
{
    /// <summary>
    /// Each image's readouts take the lines in turn. When the lines run out, a further repetition begins.
    /// </summary>
    public static List<ReadoutHead> Apply(List<ReadoutHead> imaging, int lines, ScanContext context)
    {
        var name = context.Options.LineOrder!;
        var order = Named(name, lines) ?? Listed(context.Find(name, "--line-order"), lines);
        var numbered = new List<ReadoutHead>();
        foreach (var image in imaging.GroupBy(head => head.Counters with { Line = 0, User = 0 }))
        {
            var rounds = Math.DivRem(image.Count(), order.Length, out var rest);
            if (rest != 0 || rounds * (image.Key.Repetition + 1L) > ushort.MaxValue)
                throw new InvalidInputException(
                    Invariant(
                        $"--line-order lists {order.Length} lines, and an image has {image.Count():N0} "
                            + $"acquisitions. Give a file with the line of each."
                    )
                );
            foreach (var (place, head) in image.Index())
            {
                var repetition = image.Key.Repetition * rounds + place / order.Length;
                numbered.Add(
                    head with
                    {
                        Counters = image.Key with
                        {
                            Line = (ushort)order[place % order.Length],
                            Repetition = (ushort)repetition,
                        },
                    }
                );
            }
        }

        context.Step($"The lines are numbered by --line-order {Text.Excerpt(name)}.");
        return numbered;
    }

    private static int[]? Named(string name, int lines)
    {
        var all = Enumerable.Range(0, lines);
        return name switch
        {
            "ascending" => [.. all],
            "descending" => [.. all.Reverse()],
            "centre-out" or "center-out" => [.. all.OrderBy(line => Math.Abs(line - lines / 2))],
            _ => null,
        };
    }

    private static int[] Listed(StoredArray array, int lines)
    {
        var isList = array is { LongAxes.Length: 1, Length: > 0 and < 1 << 24 };
        var values = isList ? new BlockReader(array, array.LongAxes, []).Read(0) : null;
        return
            values?.All(value => value.Im == 0 && float.IsInteger(value.Re) && value.Re >= 0 && value.Re < lines)
            == true
            ? Array.ConvertAll(values, value => (int)value.Re)
            : throw new InvalidInputException(
                Invariant(
                    $"--line-order takes ascending, descending, centre-out, or a vector of lines from 0 to "
                        + $"{lines - 1}, which {array} is not."
                )
            );
    }
}
