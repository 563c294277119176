using Pmri.Formats.Scans;

namespace Pmri.Formats.Readouts;

/// <summary>Gives readouts whose own counters mean nothing those of the loops that the user names.</summary>
internal static class LoopOrder
{
    public static List<ReadoutHead> Apply(List<ReadoutHead> imaging, ScanContext context)
    {
        var asked = context.Options.Loops!;
        var loops = Loop.Parse(asked);
        var given = loops.Aggregate(1.0, (product, loop) => product * (loop.Count ?? 1));
        var rest = imaging.Count / given;
        var isOpen = loops.Any(loop => loop.Count is null);
        if (isOpen ? !double.IsInteger(rest) || rest > ushort.MaxValue : rest != 1)
            throw new InvalidInputException(
                Invariant(
                    $"--loops {asked} counts {(isOpen ? "multiples of " : "")}{given:N0} readouts, and the scan has "
                        + $"{imaging.Count:N0}."
                )
            );

        context.Step($"The readouts are numbered by --loops {asked}.");
        return [.. imaging.Select((head, number) => head with { Counters = CountersOf(number) })];

        Counters CountersOf(int number)
        {
            Counters counters = default;
            foreach (var loop in loops)
            {
                (number, var place) = Math.DivRem(number, loop.Count ?? (int)rest);
                counters = With(counters, loop.Name, (ushort)place);
            }
            return counters;
        }
    }

    /// <summary>The lines and partitions that the loops make of so many readouts.</summary>
    public static (int Lines, int Partitions) Extent(Loop[] loops, int readouts)
    {
        var rest = (int)Math.Max(1, readouts / loops.Aggregate(1.0, (product, loop) => product * (loop.Count ?? 1)));
        return (CountOf("line"), CountOf("partition"));

        int CountOf(string name) => Array.Find(loops, loop => loop.Name == name) is { } found ? found.Count ?? rest : 1;
    }

    private static Counters With(Counters counters, string name, ushort place) =>
        name switch
        {
            "line" => counters with { Line = place },
            "partition" => counters with { Partition = place },
            "slice" => counters with { Slice = place },
            "echo" => counters with { Contrast = place },
            "average" => counters with { Average = place },
            "repetition" => counters with { Repetition = place },
            "frame" => counters with { Phase = place },
            _ => counters with { Set = place },
        };
}
