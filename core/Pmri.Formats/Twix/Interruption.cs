using Pmri.Formats.Readouts;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Twix;

/// <summary>Tells which images of a measurement were not acquired to their end, and names them.</summary>
internal static class Interruption
{
    private const int MostNamed = 6;

    /// <returns>The images to leave out.</returns>
    /// <exception cref="InvalidInputException">No image is complete.</exception>
    public static HashSet<Counters> Find(
        List<TwixReadout> imaging,
        bool isWhole,
        TwixProtocol protocol,
        ScanContext context
    )
    {
        var images = imaging
            .GroupBy(readout => JudgedAs(readout.Fields, protocol), readout => readout.Fields)
            .Select(image =>
                (
                    image.Key,
                    Lines: image.DistinctBy(fields => (fields.Line, fields.Partition)).Count(),
                    IsClosed: image.Any(fields => fields.Has(TwixFlags.LastInSlice))
                )
            )
            .ToList();
        var most = images.Max(image => image.Lines);

        // A scan that was stopped has its end mark too. It shows by images that were opened and never closed.
        var wasStopped =
            !isWhole || imaging[0].Fields.Has(TwixFlags.FirstInSlice) && !images.TrueForAll(image => image.IsClosed);
        var needed = wasStopped
            ? protocol.LinesOfImage ?? (images.Count > 1 || isWhole ? most : int.MaxValue)
            : Math.Min(protocol.LinesOfImage ?? 0, most);
        var unfinished = images
            .Where(image => !image.IsClosed && image.Lines < needed)
            .Select(image => image.Key)
            .ToList();
        if (unfinished.Count == images.Count)
            throw new InvalidInputException(
                $"the scan was interrupted, or the file cut off, before any image was complete: "
                    + Invariant($"the furthest has {most:N0} lines.")
            );

        var repetitions = images.Max(image => image.Key.Repetition) + 1;
        List<string> parts = [];
        if (unfinished.Count > 0)
            parts.Add($"Incomplete and left out: {Named(unfinished, images.ConvertAll(image => image.Key))}.");
        if (repetitions < protocol.Repetitions)
            parts.Add(Invariant($"Repetitions from {repetitions} on, of {protocol.Repetitions}, were never begun."));
        if (parts.Count > 0 || !isWhole)
            context.Doubt(
                $"The scan was interrupted, or the file is cut off. "
                    + string.Join(' ', parts.DefaultIfEmpty("Later images may be missing."))
            );
        return [.. unfinished];
    }

    /// <summary>
    /// Under retrospective gating a short heartbeat lacks the last phases, so they count as one image.
    /// </summary>
    public static Counters JudgedAs(TwixFields fields, TwixProtocol protocol) =>
        protocol.GatedFrames > 1 ? ImageOf(fields) with { Phase = 0 } : ImageOf(fields);

    public static Counters ImageOf(TwixFields fields) =>
        new(0, 0, 0, fields.Slice, fields.Echo, fields.Phase, fields.Repetition, fields.Set);

    /// <summary>By those of the scanner's own counters that vary.</summary>
    private static string Named(List<Counters> some, List<Counters> all)
    {
        (string Name, Func<Counters, int> Of)[] axes =
        [
            ("set", own => own.Set),
            ("repetition", own => own.Repetition),
            ("frame", own => own.Phase),
            ("echo", own => own.Contrast),
            ("slice", own => own.Slice),
        ];
        var varied = Array.FindAll(axes, axis => all.DistinctBy(axis.Of).Skip(1).Any());
        var names = some.Take(MostNamed)
            .Select(image => string.Join(' ', varied.Select(axis => Invariant($"{axis.Name} {axis.Of(image)}"))));
        return string.Join(", ", names)
            + (some.Count > MostNamed ? Invariant($" and {some.Count - MostNamed:N0} others") : "");
    }
}
