using Pmri.Formats.Scans;

namespace Pmri.Formats.Readouts;

/// <summary>Times the frames of a cine, and makes those of a retrospectively gated one.</summary>
internal static class Heartbeats
{
    private const double MillisecondsOfTick = 2.5;
    private const int MostFrames = 256;

    /// <summary>In milliseconds. With no trigger the stamps run on past this.</summary>
    private const double LongestBeat = 5000;

    /// <returns>When each frame begins; none unless there are several, and their stamps rise.</returns>
    public static double[] TriggerTimes(List<ReadoutHead> imaging)
    {
        double[] times =
        [
            .. imaging
                .GroupBy(head => head.Counters.Phase)
                .OrderBy(frame => frame.Key)
                .Select(frame => frame.Min(head => head.TicksSinceTrigger) * MillisecondsOfTick),
        ];
        return times is [_, .., <= LongestBeat] && times.Zip(times.Skip(1)).All(pair => pair.First < pair.Second)
            ? times
            : [];
    }

    /// <summary>
    /// Heartbeats differ in length, so each is stretched to one length. A frame then takes, of each line, the readout
    /// that is nearest to it in the cycle.
    /// </summary>
    public static List<ReadoutHead> SortIntoFrames(List<ReadoutHead> imaging, int frames, ScanContext context)
    {
        var beats = Split(imaging);
        if (frames > MostFrames || beats.TrueForAll(beat => beat[0].TicksSinceTrigger == beat[^1].TicksSinceTrigger))
        {
            context.Assume(
                "The scan is retrospectively gated, but its frames follow its counter, and are not resampled in time."
            );
            return imaging;
        }

        // The scan may end in the middle of its last heartbeat.
        var lengths = beats.ConvertAll(LengthOf);
        var usual = lengths.Order().ElementAt(lengths.Count / 2);
        lengths[^1] = lengths[^1] < 0.7 * usual ? usual : lengths[^1];
        context.Assume(
            Invariant(
                $"The scan is retrospectively gated. The lines of its {Text.Count(beats.Count, "heartbeat")} are "
                    + $"sorted into {frames} frames by their time in each."
            )
        );
        return
        [
            .. beats
                .Zip(lengths)
                .SelectMany(
                    beat => beat.First,
                    (beat, head) => (Head: head, Cycle: head.TicksSinceTrigger / beat.Second)
                )
                .GroupBy(readout => readout.Head.Counters with { Phase = 0 })
                .SelectMany(line => Enumerable.Range(0, frames).Select(frame => Nearest(line, frame))),
        ];

        ReadoutHead Nearest(IEnumerable<(ReadoutHead Head, double Cycle)> line, int frame)
        {
            var cycle = (double)frame / frames;
            var head = line.MinBy(readout => Math.Abs(Math.IEEERemainder(readout.Cycle - cycle, 1))).Head;
            return head with
            {
                Counters = head.Counters with { Phase = (ushort)frame },
                TicksSinceTrigger = (uint)Math.Round(cycle * usual),
            };
        }
    }

    /// <summary>In ticks: it ends one readout after its last.</summary>
    private static double LengthOf(List<ReadoutHead> beat)
    {
        var (first, last) = ((double)beat[0].TicksSinceTrigger, (double)beat[^1].TicksSinceTrigger);
        return last + Math.Max(1, (last - first) / Math.Max(1, beat.Count - 1));
    }

    private static List<List<ReadoutHead>> Split(List<ReadoutHead> imaging)
    {
        List<List<ReadoutHead>> beats = [];
        foreach (var head in imaging)
        {
            if (beats.Count == 0 || head.TicksSinceTrigger < beats[^1][^1].TicksSinceTrigger)
                beats.Add([]);
            beats[^1].Add(head);
        }

        return beats;
    }
}
