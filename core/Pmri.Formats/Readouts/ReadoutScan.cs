using Pmri.Formats.Scans;

namespace Pmri.Formats.Readouts;

/// <summary>Makes a scan of a list of readouts, whatever file they came from.</summary>
internal static class ReadoutScan
{
    public const int MaxNoiseReadouts = 1024;

    /// <summary>One spoke for each frame of 512² is 512.</summary>
    private const int HighestAcceleration = 1000;

    /// <summary>So many pixels are soon done, however few are acquired.</summary>
    private const int SmallMatrix = 1 << 22;

    public static EncodedScan Open(IReadoutFile file, ScanContext context, bool servesAsReference)
    {
        var routing = new Routing(file, context, servesAsReference);
        var imaging = context.Options.Loops is null ? routing.Imaging : LoopOrder.Apply(routing.Imaging, context);
        if (context.NamedTrajectory() is { } pattern)
        {
            file = new NamedTrajectory(file, pattern, imaging, context);
            imaging = imaging.ConvertAll(head => head with { TrajectoryComponents = 2 });
        }
        else if (context.Options.Trajectory is not null)
        {
            var given = new GivenTrajectory(file, imaging, context);
            imaging = imaging.ConvertAll(head => head with { TrajectoryComponents = given.Components });
            file = given;
        }

        var main = file.Protocol.Main;
        if (context.Options.LineOrder is not null)
            imaging = LineOrder.Apply(imaging, main.Encoded.Y, context);
        var reference = routing.Reference;
        var isCartesian = main.IsCartesian;

        // The trajectory of EPI runs through its blips, so its counters are trusted where it has any.
        var isCounted = main.IsEpi && imaging.Exists(head => head.Counters.Line != imaging[0].Counters.Line);
        if (isCartesian && !isCounted && context.Options is { LineOrder: null, Loops: null })
        {
            var placed = TrajectoryLines.Renumber(
                file,
                [.. imaging, .. reference.Where(head => head.Encoding == 0)],
                context
            );
            isCartesian = placed is not null;
            if (placed is null)
                context.Assume(
                    "The scan follows its stored trajectory, which is not Cartesian, although the header says so."
                );
            reference =
                placed is null || reference.Exists(head => head.Encoding != 0) ? reference : placed[imaging.Count..];
            imaging = placed?[..imaging.Count] ?? imaging;
        }

        imaging = Repeats.ResolveUserCounters(imaging, context);
        if (imaging.TrueForAll(head => head.Counters.User == 0))
            reference = reference.ConvertAll(head => head with { Counters = head.Counters with { User = 0 } });
        if (context.Options.Averages == "aligned" && !isCartesian)
            throw new InvalidInputException(AverageCheck.CannotAlign);
        if (isCartesian && file.Protocol.GatedFrames > 1 && context.Options.Loops is null)
            imaging = Heartbeats.SortIntoFrames(imaging, file.Protocol.GatedFrames, context);
        if (isCartesian)
            context.Options.Refuse("a Cartesian scan", ScanOptions.ReadoutsOnly);
        if (!isCartesian && reference.Count > 0)
            context.Assume($"{Text.Count(reference.Count, "calibration readout")} of a non-Cartesian scan: left out.");

        var scan = isCartesian
            ? LineAssembly.Open(new(file, imaging, reference, routing.Navigators), context)
            : SpokeAssembly.Open(file, imaging, context);
        RefuseEmptyMatrix(scan, imaging);
        return scan with
        {
            Noise = routing.Noise.Count == 0 ? null : () => ReadNoise(file, routing.Noise, scan.Coils),
            DependsOnNoiseScan = file.Protocol.DependsOnNoiseScan,
            Dwell = file.DwellOf(imaging[0]),
            MergedAverages = isCartesian && !context.Options.KeepsAverages ? AveragesOf(imaging) : 1,
            Acquisition = (scan.Acquisition ?? file.Protocol.Acquisition) is { } known
                ? known with
                {
                    TriggerTimes = Heartbeats.TriggerTimes(imaging),
                }
                : null,
            IsInAcquiredOrder =
                file.Protocol.HasRunningCount || context.Options is not { LineOrder: null, Loops: null },
            HasRunningCount = file.Protocol.HasRunningCount && context.Options is { LineOrder: null, Loops: null },
        };
    }

    /// <summary>Of a file that is another's noise scan: its readouts flagged as noise, or else all of them.</summary>
    public static NoiseScan ReadNoise(IReadoutFile file, int coils)
    {
        var flagged = file.Heads.Where(head => head.Role == ReadoutRole.Noise).ToList();
        return ReadNoise(file, flagged.Count > 0 ? flagged : file.Heads, coils);
    }

    /// <summary>The work goes by the matrix that the header declares, however small the file is.</summary>
    private static void RefuseEmptyMatrix(EncodedScan scan, List<ReadoutHead> imaging)
    {
        var places = (double)scan.Grid.Pixels * scan.Source.Layout.Images;
        var acquired = imaging.Sum(head => (long)head.Samples);
        if (places <= SmallMatrix || places <= (double)HighestAcceleration * acquired)
            return;

        var depth = scan.Partitions > 1 ? Invariant($"×{scan.Partitions}") : "";
        throw new InvalidInputException(
            Invariant(
                $"almost nothing of its matrix is acquired: {acquired:N0} samples for "
                    + $"{Text.Count(scan.Source.Layout.Images / scan.Partitions, "image")} of {scan.Grid}{depth}, "
                    + $"and the limit is one in {HighestAcceleration:N0}. Its header is wrong, or the scan is cut off."
            )
        );
    }

    private static NoiseScan ReadNoise(IReadoutFile file, IEnumerable<ReadoutHead> heads, int coils) =>
        new(
            coils,
            heads.Where(head => head.Coils == coils && head.Samples > 0).Take(MaxNoiseReadouts).Select(file.ReadSamples)
        )
        {
            Dwell = heads.Select(file.DwellOf).FirstOrDefault(),
        };

    /// <summary>How many readouts a line is the mean of, counted on the first image.</summary>
    private static double AveragesOf(List<ReadoutHead> imaging)
    {
        var first = imaging[0].Counters with { Line = 0, Average = 0 };
        var lines = imaging.Select(head => head.Counters).Where(own => own with { Line = 0, Average = 0 } == first);
        return lines.GroupBy(own => own.Line).Average(line => line.DistinctBy(own => own.Average).Count());
    }
}
