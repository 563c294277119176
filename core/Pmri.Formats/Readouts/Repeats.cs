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

    public static void DescribeLines(List<ReadoutHead> imaging, Protocol protocol, ScanContext context)
    {
        var repeats = imaging.Count - imaging.DistinctBy(head => head.Counters).Count();
        var isOneLine = imaging.TrueForAll(head => head.Counters.Line == imaging[0].Counters.Line);
        if (isOneLine && protocol.Main.Encoded.Y > 1 && imaging.Count > 1)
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

        if (
            !context.Options.KeepsAverages
            && imaging.Exists(head => head.Counters.Average != imaging[0].Counters.Average)
        )
            context.Step("Averages are averaged.");
        if (repeats > 0 && protocol.Acquisition?.EchoTimes.Length is > 1 and var echoes)
            DoubtUncountedEchoes(imaging, echoes, context);
        if (repeats > 0)
            context.Assume(
                $"{Text.Count(repeats, "acquisition")} with the same counters as an earlier one: the repeated "
                    + "lines are averaged."
            );
    }

    private static void DoubtUncountedEchoes(List<ReadoutHead> imaging, int echoes, ScanContext context)
    {
        var isCounted = imaging.Exists(head => head.Counters.Contrast != imaging[0].Counters.Contrast);
        if (isCounted || imaging.CountBy(head => head.Counters).Any(line => line.Value != echoes))
            return;
        var isPlain = imaging
            .Index()
            .All(head => head.Item.Counters == imaging[0].Counters with { Line = (ushort)(head.Index / echoes) });
        var cure = isPlain
            ? Invariant($"Add --loops echo={echoes},line.")
            : "Set the echo counter, or give the order of the readouts with --loops.";
        context.Doubt(
            Invariant(
                $"The image is probably wrong. The header lists {echoes} echoes, and each line comes {echoes} times "
                    + $"under one echo counter, so the echoes are averaged. {cure}"
            )
        );
    }
}
