using System.Numerics;
using Pmri.Formats.Readouts;

namespace Pmri.Formats.Pulseq;

/// <summary>What a sequence says of its scan, over what the scan's header says of the scanner.</summary>
internal static class SequenceProtocol
{
    public static Protocol Of(Sequence sequence, SequenceGeometry geometry, Protocol stated)
    {
        var imaged = geometry.Strokes.FindAll(stroke => stroke.Role == ReadoutRole.Image);
        if (imaged.Count == 0)
            throw new InvalidInputException(
                $"{Text.OneLine(sequence.Name)} acquires nothing but navigators and reference lines."
            );
        var encoding = geometry.Encoding;
        var isVolume = encoding.Encoded.Z > 1;
        var thickness =
            1000 * Thickness(sequence, imaged, geometry.Axes.Slice) ?? Acquisition.Known(stated.Main.SliceThickness);
        if (!isVolume)
        {
            var depth = (float)(thickness ?? 1);
            encoding = encoding with
            {
                Encoded = encoding.Encoded with { FieldZ = depth },
                Recon = encoding.Recon with { FieldZ = depth },
            };
        }

        var isTimed = !sequence.HasSoftDelays;
        return new([encoding])
        {
            Multiband = imaged.Max(stroke => stroke.Adc.Shot!.Bands),
            DependsOnNoiseScan = stated.DependsOnNoiseScan,
            EchoSpacing = geometry.EchoSpacing,
            TrajectoryUnit = "normalised",
            Acquisition = (stated.Acquisition ?? new()) with
            {
                EchoTimes = isTimed ? EchoTimes(imaged, geometry.Axes.Read, encoding.IsCartesian) : [],
                RepetitionTime = isTimed ? RepetitionTime(imaged) : null,
                InversionTimes = [],
                FlipAngle = Acquisition.Known(Math.Round(imaged[imaged.Count / 2].Adc.Shot!.FlipAngle, 1)),
                Thickness = isVolume ? null : thickness,
                IsVolume = isVolume,
            },
        };
    }

    /// <summary>The defined depth is that of one slice, or of all of them together.</summary>
    private static double? Thickness(Sequence sequence, List<Stroke> imaged, int axis)
    {
        var places = imaged
            .DistinctBy(stroke => stroke.Counters.Slice)
            .Select(stroke => (double)stroke.Adc.Shot!.Offset[axis])
            .Order()
            .ToList();
        var (depth, span) = (sequence.Fields[axis], places[^1] - places[0]);
        return sequence.SliceThickness ?? (depth > 1.001 * span ? depth - span : depth);
    }

    /// <summary>Of each echo's stroke nearest to the centre of k-space, in milliseconds.</summary>
    private static double[] EchoTimes(List<Stroke> imaged, int read, bool areLines) =>
        [
            .. imaged
                .GroupBy(stroke => stroke.Counters.Contrast)
                .OrderBy(echo => echo.Key)
                .Select(echo =>
                    areLines ? echo.MinBy(stroke => stroke.Middle.WithElement(read, 0).Length())! : echo.First()
                )
                .Select(stroke => Math.Round(1000 * stroke.EchoTime, 3)),
        ];

    /// <summary>The usual time between the excitations of one slice, in milliseconds.</summary>
    private static double? RepetitionTime(List<Stroke> imaged)
    {
        var times = imaged
            .Where(stroke => stroke.Counters.Slice == imaged[0].Counters.Slice)
            .Select(stroke => stroke.Adc.Shot!.Time)
            .Distinct()
            .ToList();
        var intervals = times.Zip(times.Skip(1), (earlier, later) => later - earlier).Order().ToList();
        return intervals.Count == 0 ? null : Acquisition.Known(Math.Round(1000 * intervals[intervals.Count / 2], 3));
    }
}
