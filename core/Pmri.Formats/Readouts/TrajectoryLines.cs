using Pmri.Formats.Scans;

namespace Pmri.Formats.Readouts;

/// <summary>
/// Holds the counters of a scan that calls itself Cartesian against the trajectory stored with its readouts.
/// </summary>
internal static class TrajectoryLines
{
    /// <summary>The farthest that a line may lie from the grid, in steps.</summary>
    private const float Tolerance = 0.05f;

    /// <returns>The readouts with counters that agree with the trajectory; null if that is not a grid of
    /// lines.</returns>
    public static List<ReadoutHead>? Renumber(IReadoutFile file, List<ReadoutHead> heads, ScanContext context)
    {
        if (heads.Exists(head => head.TrajectoryComponents < 2))
            return heads;
        var places = heads.ConvertAll(head => Place.Of(file.ReadTrajectory(head), head));
        if (places.TrueForAll(place => place.Length == 0))
            return heads;
        if (places.Exists(place => place.Drift > 0.01f * place.Length))
            return null;

        var main = file.Protocol.Main;
        var lines = Numbers(
            places.ConvertAll(place => place.Line),
            heads.ConvertAll(head => (int)head.Counters.Line),
            main.Encoded.Y,
            main.CentreLine,
            main.Encoded.FieldY
        );
        var counted = heads.ConvertAll(head => (int)head.Counters.Partition);
        var partitions =
            main.Encoded.Z == 1
                ? counted
                : Numbers(
                    places.ConvertAll(place => place.Partition),
                    counted,
                    main.Encoded.Z,
                    main.CentrePartition,
                    main.Encoded.FieldZ
                );
        if (lines is null || partitions is null)
            return null;

        List<ReadoutHead> placed =
        [
            .. heads.Select(
                (head, i) =>
                    head with
                    {
                        Counters = head.Counters with { Line = (ushort)lines[i], Partition = (ushort)partitions[i] },
                    }
            ),
        ];
        if (!placed.SequenceEqual(heads))
            context.Assume(
                "The line counters disagree with the stored trajectory, and the lines are placed by the trajectory."
            );
        return placed;
    }

    /// <summary>
    /// The counters if they agree but for a shift, or else the trajectory's own; null if it is not Cartesian.
    /// </summary>
    private static List<int>? Numbers(List<float> frequencies, List<int> counters, int side, int centre, float field)
    {
        var lowest = frequencies.Min();
        if (lowest == frequencies.Max() || RiseTogether(frequencies, counters))
            return counters;

        // Pixels, ±1, ±0.5, ±π, cycles a metre, and radians a metre.
        float[] units = [1, side / MathF.Tau, side / 2f, side, field / 1000, field / 1000 / MathF.Tau];
        foreach (var unit in units.OrderDescending())
        {
            var steps = frequencies.ConvertAll(frequency => (frequency - lowest) * unit);
            if (
                steps.Max() < 1
                || !steps.TrueForAll(step => step <= side + Tolerance && Math.Abs(step - MathF.Round(step)) < Tolerance)
            )
                continue;
            var first = Math.Clamp((int)MathF.Floor(lowest * unit + Tolerance) + centre, 0, side);
            return steps.ConvertAll(step => first + (int)MathF.Round(step));
        }

        return null;
    }

    private static bool RiseTogether(List<float> frequencies, List<int> counters)
    {
        var low = counters.IndexOf(counters.Min());
        var high = counters.IndexOf(counters.Max());
        var step = (frequencies[high] - frequencies[low]) / (counters[high] - counters[low]);
        return step > 0
            && frequencies
                .Zip(counters)
                .All(line =>
                    Math.Abs(line.First - frequencies[low] - (line.Second - counters[low]) * step) < Tolerance * step
                );
    }

    /// <summary>Where a readout begins across the lines, and how far it runs along and across them.</summary>
    private sealed record Place(float Line, float Partition, float Length, float Drift)
    {
        public static Place Of(float[] trajectory, ReadoutHead head)
        {
            var components = head.TrajectoryComponents;
            var first = trajectory.AsSpan(head.DiscardPre * components, components);
            float length = 0;
            float drift = 0;
            for (var sample = head.DiscardPre; sample < head.Samples - head.DiscardPost; sample++)
            {
                length = Math.Max(length, Math.Abs(trajectory[sample * components] - first[0]));
                drift = Math.Max(drift, Math.Abs(trajectory[sample * components + 1] - first[1]));
            }

            return new(first[1], components > 2 ? first[2] : 0, length + drift, drift);
        }
    }
}
