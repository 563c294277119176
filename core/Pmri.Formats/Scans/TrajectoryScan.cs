using Pmri.Formats.Arrays;

namespace Pmri.Formats.Scans;

/// <summary>Non-Cartesian samples in a plain array, with a trajectory and perhaps weights from other arrays.</summary>
internal sealed class TrajectoryScan
{
    /// <summary>Among fewer partitions, or slices that were encoded together, no peak marks the centre.</summary>
    private const int FewestPeakedPartitions = 8;

    private readonly AxisMap axes;
    private readonly BlockReader samples;
    private readonly IArrayTrajectory trajectory;
    private readonly SampleCompanion? weights;
    private readonly int[] readouts;
    private readonly int centrePartition;

    private TrajectoryScan(ScanContext context, StoredArray data)
    {
        var options = context.Options;
        var pattern = context.NamedTrajectory();
        var stored = pattern is null ? context.Find(options.Trajectory!, "--trajectory") : null;
        axes =
            options.Axes is not null ? AxisMap.Parse(data, options.Axes)
            : context.File.Format == CflFile.Format ? AxisMap.OfBart(data, cartesian: false)
            : stored is null ? SampleAxes.OfSpokes(data, context)
            : SampleAxes.OfTrajectory(data, stored, StoredTrajectory.ComponentAxisOrNone(stored), context);
        var length = axes.Length(AxisMap.Read);
        var count = axes.Length(AxisMap.Phase);
        KSpaceSlice.CheckSampleCount((long)length * count * Coils);
        samples = new BlockReader(
            data,
            axes.Indices(AxisMap.Coil, AxisMap.Phase, AxisMap.Read),
            axes.Indices(axes.Outer.Select(axis => axis.Name).Append(AxisMap.Partition))
        );
        readouts = TrajectorySampling.EqualReadouts(length * count, length);
        centrePartition = FindCentrePartition(context);
        var middle = axes.Length(AxisMap.Slice) / 2 * Partitions + centrePartition;
        trajectory = stored is null
            ? new NamedSpokes(pattern!, axes, () => samples.Read(middle), context)
            : new StoredTrajectory(stored, axes, samples, context);
        weights = options.Weights is null
            ? null
            : new SampleCompanion(context.Find(options.Weights, "--weights"), -1, axes, "weights");
        KSpaceSlice.CheckSize(Coils, trajectory.Shape.Rows, trajectory.Shape.Columns);

        context.Found.Add(
            Invariant(
                $"{data}: {count} readouts of {length} samples, {Coils} coils; trajectory "
                    + $"{pattern?.Name ?? $"{stored}"}."
            )
        );
        var hasThird = trajectory is StoredTrajectory { HasWeights: true };
        if (hasThird && weights is null)
            context.Assume("The trajectory's third component is never negative, so it is a density weight.");
        context.Step(
            weights is null && !hasThird
                ? "Density weights are computed from the trajectory."
                : "The file's density weights are used."
        );
    }

    private int Coils => axes.Length(AxisMap.Coil);

    private int Partitions => axes.Length(AxisMap.Partition);

    /// <summary>The samples with the trajectory that the options name.</summary>
    public static EncodedScan Open(ScanContext context, StoredArray data)
    {
        context.Options.Refuse("an array", "line-order", "apply-offset");
        var scan = new TrajectoryScan(context, data);
        var extent = StackExtent.Around(scan.centrePartition, scan.Partitions);
        var layout = VolumeLayout.OfPlanes(scan.trajectory.Shape, scan.axes.Outer, extent.Length);
        ISliceSource slices =
            scan.Partitions > 1
                ? new StackSplitter(scan.Read, extent, layout, context)
                : new SliceSource(layout, scan.Read);
        return new(slices, scan.Coils, scan.trajectory.Shape) { IsCartesian = false, SampleAxes = scan.axes.InOrder };
    }

    private KSpaceSlice Read(int index)
    {
        var frequencies = trajectory.Read(index, out var density);
        if (weights is not null)
        {
            var stored = weights.Read(index, trajectory is StoredTrajectory { HasSpokesFastest: true });
            density =
                Array.TrueForAll(stored, weight => weight.Re >= 0 && float.IsFinite(weight.Re) && weight.Im == 0)
                && Array.Exists(stored, weight => weight.Re > 0)
                    ? Array.ConvertAll(stored, weight => weight.Re)
                    : throw new InvalidInputException(
                        "density weights must be real, finite, not negative and not all zero."
                    );
        }

        return new(
            Coils,
            new TrajectorySampling(trajectory.Shape, frequencies, density, readouts),
            samples.Read(index)
        );
    }

    /// <summary>The middle one, unless the signal peaks well away from it, as under partial Fourier.</summary>
    private int FindCentrePartition(ScanContext context)
    {
        if (Partitions is < FewestPeakedPartitions or > KSpaceSlice.MaxSide)
            return Partitions / 2;
        var energies = Enumerable.Range(0, Partitions).Select(partition => Energy(samples.Lend(partition))).ToList();
        var peak = energies.IndexOf(energies.Max());
        if (energies[peak] < 2 * energies[Partitions / 2] || energies[peak] < 0.2 * energies.Sum())
            return Partitions / 2;
        context.Assume(
            Invariant($"The centre of k-space is partition {peak} of {Partitions}, where the signal peaks.")
        );
        return peak;

        static double Energy(ReadOnlySpan<Complex32> values) =>
            System.Numerics.Tensors.TensorPrimitives.SumOfSquares(MemoryMarshal.Cast<Complex32, float>(values));
    }
}
