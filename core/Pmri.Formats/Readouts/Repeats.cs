using Pmri.Formats.Scans;

namespace Pmri.Formats.Readouts;

/// <summary>Decides what readouts with the same counters are: further images, or averages.</summary>
internal static class Repeats
{
    /// <summary>Keeps the user counters only if they are what tells images apart.</summary>
    public static List<ReadoutHead> ResolveUserCounters(List<ReadoutHead> heads, ScanContext context)
    {
        var users = heads.DistinctBy(head => head.Counters.User).Count();
        if (users > 1)
        {
            var places = heads.DistinctBy(head => head.Counters with { User = 0 }).Count();
            var distinct = heads.DistinctBy(head => head.Counters).Count();
            if (distinct > 0.75 * places * users)
            {
                context.Assume(
                    Invariant(
                        $"Lines that differ only in their user counters belong to {users} images, along the "
                            + $"axis 'user'."
                    )
                );
                return heads;
            }
        }

        return heads.ConvertAll(head =>
            head.Counters.User == 0 ? head : head with { Counters = head.Counters with { User = 0 } }
        );
    }

    public static void DescribeLines(List<ReadoutHead> imaging, int encodedLines, ScanContext context)
    {
        var repeats = imaging.Count - imaging.DistinctBy(head => head.Counters).Count();
        var isOneLine = imaging.TrueForAll(head => head.Counters.Line == imaging[0].Counters.Line);
        if (isOneLine && encodedLines > 1 && imaging.Count > 1)
        {
            // Where other counters tell them all apart, they are pieces of a long readout, and no lines.
            var order = repeats > 0 ? " Or give their order: if it is first to last, add --line-order ascending." : "";
            throw new InvalidInputException(
                Invariant(
                    $"the line counters were never set: all {imaging.Count:N0} acquisitions carry line "
                        + $"{imaging[0].Counters.Line}. "
                ) + $"If the scan has a Pulseq sequence, name it with --sequence.{order}"
            );
        }

        if (imaging.Exists(head => head.Counters.Average != imaging[0].Counters.Average))
            context.Step("Averages are averaged.");
        if (repeats > 0)
            context.Assume(
                $"{Text.Count(repeats, "acquisition")} with the same counters as an earlier one: the repeated "
                    + "lines are averaged."
            );
    }
}
