using Pmri.Formats.Scans;

namespace Pmri.Formats.Readouts;

/// <summary>Works out what a correction of EPI's distortion needs to know.</summary>
internal static class EchoTrain
{
    /// <param name="protocol">Of an EPI scan.</param>
    /// <param name="imaging">Its lines, in the order of acquisition.</param>
    /// <param name="encodedLines">Of the grid.</param>
    /// <param name="shownLines">Of the image.</param>
    /// <param name="context">Takes the note.</param>
    public static Acquisition? Describe(
        Protocol protocol,
        List<ReadoutHead> imaging,
        int encodedLines,
        int shownLines,
        ScanContext context
    )
    {
        context.Assume(
            "It is EPI, which off-resonance distorts. pmri corrects no distortion; the sidecar has what other tools "
                + "need for that."
        );
        var steps = imaging
            .Zip(imaging.Skip(1))
            .Where(pair => pair.First.Counters with { Line = 0 } == pair.Second.Counters with { Line = 0 })
            .Select(pair => pair.Second.Counters.Line - pair.First.Counters.Line)
            .Where(step => step != 0)
            .Order()
            .ToList();
        if (steps.Count == 0)
            return protocol.Acquisition;

        // Off-resonance moves signal along the blips. Siemens' Fourier sign has our image run against them.
        var step = steps[steps.Count / 2];
        var acquisition = protocol.Acquisition ?? new();
        var isMirrored = acquisition.Manufacturer == Acquisition.Siemens != (context.Options.FourierSign == "positive");
        var effective = Acquisition.Known(protocol.EchoSpacing / Math.Abs(step) * encodedLines / shownLines);
        return acquisition with
        {
            PhaseDirection = isMirrored ? -Math.Sign(step) : Math.Sign(step),
            EffectiveEchoSpacing = effective,
            TotalReadoutTime = effective * (shownLines - 1),
        };
    }
}
