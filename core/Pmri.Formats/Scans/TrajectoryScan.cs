using Pmri.Formats.Arrays;

namespace Pmri.Formats.Scans;

/// <summary>Non-Cartesian samples in a plain array, with a trajectory and perhaps weights from other arrays.</summary>
internal sealed class TrajectoryScan : ISliceSource
{
    private readonly AxisMap axes;
    private readonly BlockReader samples;
    private readonly SampleCompanion trajectory;
    private readonly SampleCompanion? weights;
    private readonly TrajectoryScale scale;
    private readonly int[] readouts;
    private readonly bool hasSpokesFastest;

    private TrajectoryScan(ScanContext context, StoredArray data)
    {
        var options = context.Options;
        var stored = context.Find(options.Trajectory!, "--trajectory");
        var isBart = stored is { Shape: [3, _, _, _, ..] and { Length: 16 }, FirstAxisFastest: true };
        var componentAxis =
            isBart ? 0
            : stored.IsComplex ? -1
            : ComponentAxis(stored);
        axes =
            options.Axes is not null ? AxisMap.Parse(data, options.Axes)
            : context.File.Format == CflFile.Format ? AxisMap.OfBart(data, cartesian: false)
            : InferAxes(data, stored, componentAxis, context);
        var length = axes.Length(AxisMap.Read);
        var count = axes.Length(AxisMap.Phase);
        var coils = axes.Length(AxisMap.Coil);
        if (axes.Length(AxisMap.Partition) > 1)
            throw Unsupported.Stack();
        KSpaceSlice.CheckSampleCount((long)length * count * coils);

        trajectory = new SampleCompanion(stored, componentAxis, axes, "trajectory");
        weights = options.Weights is null
            ? null
            : new SampleCompanion(context.Find(options.Weights, "--weights"), -1, axes, "weights");
        samples = new BlockReader(
            data,
            axes.Indices(AxisMap.Coil, AxisMap.Phase, AxisMap.Read),
            axes.Indices(axes.Outer.Select(axis => axis.Name))
        );
        readouts = TrajectorySampling.EqualReadouts(length * count, length);
        hasSpokesFastest = trajectory.IsFlat && MeanRadius(spokesFastest: true) < MeanRadius(spokesFastest: false);
        var size = options.Size is null ? (Shape?)null : ScanOptions.ParseSize(options.Size);
        var unit = options.TrajectoryUnit ?? (isBart && options.TrajectoryScale is null ? "pixels" : null);
        scale = TrajectoryScale.Infer(Frequencies(0, out var third), new(size, unit, length), context);
        KSpaceSlice.CheckSize(coils, scale.Shape.Rows, scale.Shape.Columns);
        Layout = VolumeLayout.Of(scale.Shape, axes.Outer);
        context.Found.Add(
            Invariant($"{data}: {count} readouts of {length} samples, {coils} coils; trajectory {stored}.")
        );
        if (third is not null && weights is null)
            context.Assume("The trajectory's third component is never negative, so it is a density weight.");
        context.Step(
            weights is null && third is null
                ? "Density weights are computed from the trajectory."
                : "The file's density weights are used."
        );
    }

    public VolumeLayout Layout { get; }

    /// <summary>The samples with the trajectory that the options name.</summary>
    public static EncodedScan Open(ScanContext context, StoredArray data)
    {
        context.Options.Refuse("an array", "line-order");
        var scan = new TrajectoryScan(context, data);
        return new(scan, scan.axes.Length(AxisMap.Coil), scan.scale.Shape) { IsCartesian = false };
    }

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
                "the trajectory is three-dimensional, which is not supported. Reconstruct it with BART, or "
                    + "split a stack into slices first."
            );
    }

    public KSpaceSlice Read(int index)
    {
        var frequencies = scale.Apply(Frequencies(index, out var density));
        if (weights is not null)
        {
            var stored = weights.Read(index, hasSpokesFastest);
            density =
                Array.TrueForAll(stored, weight => weight.Re >= 0 && float.IsFinite(weight.Re) && weight.Im == 0)
                && Array.Exists(stored, weight => weight.Re > 0)
                    ? Array.ConvertAll(stored, weight => weight.Re)
                    : throw new InvalidInputException(
                        "density weights must be real, finite, not negative and not all zero."
                    );
        }

        return new KSpaceSlice(
            axes.Length(AxisMap.Coil),
            new TrajectorySampling(scale.Shape, frequencies, density, readouts),
            samples.Read(index)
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

    /// <summary>
    /// The trajectory's two sample axes are found in the data; the longer of them runs along a readout.
    /// </summary>
    private static AxisMap InferAxes(StoredArray data, StoredArray trajectory, int componentAxis, ScanContext context)
    {
        int[] own = data.LongAxes;
        int[] theirs = [.. trajectory.LongAxes.Where(axis => axis != componentAxis)];
        var wanted = Array.ConvertAll(theirs, axis => trajectory.Shape[axis]);
        var lengths = Array.ConvertAll(own, axis => data.Shape[axis]);
        var perSlice = wanted.Length == 3;
        var pair =
            !perSlice ? wanted
            : trajectory.FirstAxisFastest ? wanted[..2]
            : wanted[1..];
        var first = pair.Length is 1 or 2
            ? (data.FirstAxisFastest ? lengths.AsSpan().IndexOf(pair) : lengths.AsSpan().LastIndexOf(pair))
            : -1;
        if (first < 0)
        {
            throw new InvalidInputException(
                $"the trajectory {trajectory} does not fit the data {data}. "
                    + $"If it should, name the data's axes with --axes."
            );
        }
        var rest = own[..first].Concat(own[(first + pair.Length)..]).ToArray();
        string[] restNames = rest.Length switch
        {
            0 => [],
            1 => [perSlice ? AxisMap.Slice : AxisMap.Coil],
            _ => throw new InvalidInputException(
                $"the axes of {data} are not plain from its shape. Name them, as in --axes sample,spoke,coil,slice."
            ),
        };
        var readFirst = pair.Length == 1 || pair[0] > pair[1] || pair[0] == pair[1] && data.FirstAxisFastest;
        (string Name, int Axis)[] named =
        [
            (AxisMap.Read, own[readFirst ? first : first + 1]),
            .. pair.Length == 2 ? [(AxisMap.Phase, own[readFirst ? first + 1 : first])] : Array.Empty<(string, int)>(),
            .. restNames.Zip(rest),
        ];
        var words = named
            .OrderBy(axis => axis.Axis)
            .Select(axis =>
                axis.Name switch
                {
                    AxisMap.Read => "sample",
                    AxisMap.Phase => "spoke",
                    var name => name,
                }
            );
        context.Assume($"The axes of {data.ShapeText} are {string.Join(',', words)}; --axes changes that.");
        return new AxisMap(data, named);
    }

    private Complex32[] Frequencies(int index, out float[]? density)
    {
        var values = trajectory.Read(index, hasSpokesFastest);
        var count = readouts.Length;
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
        var count = readouts.Length;
        return samples.Read(0).Select((sample, i) => sample.SquaredMagnitude() * Radius(i % count)).Sum();

        double Radius(int i) =>
            Math.Sqrt(
                places[i].SquaredMagnitude() + (places.Length > count ? places[count + i].SquaredMagnitude() : 0)
            );
    }
}
