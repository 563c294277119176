using Pmri.Formats.Arrays;

namespace Pmri.Formats.Scans;

/// <summary>The trajectory of an array of samples, from another array.</summary>
internal sealed class StoredTrajectory : IArrayTrajectory
{
    private readonly SampleCompanion trajectory;
    private readonly BlockReader samples;
    private readonly TrajectoryScale scale;
    private readonly int count;

    public StoredTrajectory(StoredArray stored, AxisMap axes, BlockReader samples, ScanContext context)
    {
        var options = context.Options;
        this.samples = samples;
        count = axes.Length(AxisMap.Read) * axes.Length(AxisMap.Phase);
        trajectory = new SampleCompanion(stored, ComponentAxisOrNone(stored), axes, "trajectory");
        HasSpokesFastest = trajectory.IsFlat && MeanRadius(spokesFastest: true) < MeanRadius(spokesFastest: false);
        var size = options.Size is null ? (Shape?)null : ScanOptions.ParseSize(options.Size);
        var unit = options.TrajectoryUnit ?? (IsBarts(stored) && options.TrajectoryScale is null ? "pixels" : null);
        scale = TrajectoryScale.Infer(
            Frequencies(0, out var third),
            new(size, unit, axes.Length(AxisMap.Read)),
            context
        );
        HasWeights = third is not null;
    }

    public Shape Shape => scale.Shape;

    /// <summary>Of a flat list, and so of flat weights.</summary>
    public bool HasSpokesFastest { get; }

    public bool HasWeights { get; }

    /// <summary>
    /// A third component is nothing if it is constant or mere rounding, and a density weight if never negative.
    /// </summary>
    public static float[]? WeightsOf(float[] third, Complex32[] frequencies)
    {
        if (third.Length == 0)
            return null;
        var extent = Math.Sqrt(frequencies.Max(frequency => frequency.SquaredMagnitude()));
        if (third.Max() - third.Min() <= 1e-5 * extent)
            return null;
        return Array.TrueForAll(third, value => value >= 0 && float.IsFinite(value))
            ? third
            : throw new InvalidInputException(
                "the trajectory is three-dimensional, which is not supported. Reconstruct it with BART; or, "
                    + "if it is a stack, give its partitions an axis of their own."
            );
    }

    public static int ComponentAxis(StoredArray trajectory)
    {
        var ends = trajectory.LongAxes.Length == 0 ? [] : new[] { trajectory.LongAxes[^1], trajectory.LongAxes[0] };
        return (trajectory.FirstAxisFastest ? ends.Reverse() : ends)
            .Concat(trajectory.LongAxes)
            .Where(axis => trajectory.Shape[axis] is 2 or 3)
            .Cast<int?>()
            .FirstOrDefault()
            ?? throw new InvalidInputException(
                $"the trajectory {trajectory} must be complex, or have an axis of length 2 or 3."
            );
    }

    /// <returns>−1 if it is complex.</returns>
    public static int ComponentAxisOrNone(StoredArray stored) =>
        IsBarts(stored) ? 0
        : stored.IsComplex ? -1
        : ComponentAxis(stored);

    public Complex32[] Read(int index, out float[]? density) => scale.Apply(Frequencies(index, out density));

    private static bool IsBarts(StoredArray stored) =>
        stored is { Shape: [3, _, _, _, ..] and { Length: 16 }, FirstAxisFastest: true };

    private Complex32[] Frequencies(int index, out float[]? density)
    {
        var values = trajectory.Read(index, HasSpokesFastest);
        var frequencies =
            values.Length == count
                ? values
                : [.. Enumerable.Range(0, count).Select(i => new Complex32(values[i].Re, values[count + i].Re))];
        density =
            values.Length == 3 * count
                ? WeightsOf(Array.ConvertAll(values[(2 * count)..], value => value.Re), frequencies)
                : null;
        return frequencies;
    }

    /// <summary>Weighted by the first slice's energy, which in the right order lies at the centre of k-space.</summary>
    private double MeanRadius(bool spokesFastest)
    {
        var places = trajectory.Read(0, spokesFastest);
        return samples.Read(0).Select((sample, i) => sample.SquaredMagnitude() * Radius(i % count)).Sum();

        double Radius(int i) =>
            Math.Sqrt(
                places[i].SquaredMagnitude() + (places.Length > count ? places[count + i].SquaredMagnitude() : 0)
            );
    }
}
