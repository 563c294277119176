using Pmri.Formats.Arrays;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Stages;

/// <summary>
/// Attaches a reference scan from another array or file to each slice, centred on the scan's own grid.
/// </summary>
internal sealed class GivenCalibration : ISliceSource
{
    private readonly ISliceSource planes;
    private readonly int partitions;
    private readonly EncodedScan reference;
    private readonly VolumeLayout images;
    private readonly VolumeLayout referenceImages;

    public GivenCalibration(ISliceSource planes, EncodedScan scan, EncodedScan reference, ScanContext context)
    {
        this.planes = planes;
        this.reference = reference;
        partitions = scan.Partitions;
        images = planes.Layout.WithoutPartitions(partitions);
        referenceImages = reference.Source.Layout.WithoutPartitions(reference.Partitions);
        if (!reference.IsCartesian)
            throw new InvalidInputException("--calibration must be Cartesian k-space.");
        if (reference.Coils != scan.Coils)
            throw new InvalidInputException(
                Invariant($"--calibration has {Text.Count(reference.Coils, "coil")}, and the scan has {scan.Coils}.")
            );
        if (Places(referenceImages) != Places(images) || reference.Partitions > 1 != partitions > 1)
            throw new InvalidInputException(
                $"--calibration holds {ImageNames.Count(reference.Source.Layout)}, and the scan "
                    + $"{ImageNames.Count(planes.Layout)}. It needs the scan's slices."
            );

        var centre = (ReadReference(images.Slices / 2, reference.Partitions / 2).Grid).FullCentre();
        if (Math.Min(centre.Rows, centre.Columns) < 3)
            throw new InvalidInputException(
                "--calibration has no calibration region (ACS). It must be centred k-space, "
                    + "with the scan's order of axes."
            );
        context.Step(
            $"The reference scan of {reference.Grid} is used to calibrate, and kept out of the image unless "
                + $"it differs only in gain and phase."
        );
        if (reference.Grid != scan.Grid)
            context.Assume(
                "The reference scan has the scan's field of view, with the same oversampling, and its centre "
                    + "in its middle."
            );
    }

    public VolumeLayout Layout => planes.Layout;

    /// <summary>
    /// Names a reference array's axes after the scan's, less any that count images; or else by their lengths.
    /// </summary>
    public static AxisMap NameAxes(StoredArray array, EncodedScan scan)
    {
        var lengths = Array.ConvertAll(array.LongAxes, axis => array.Shape[axis]);
        string[] own = scan.Axes is { } axes ? [.. axes.InOrder.Where(name => axes.Length(name) > 1)] : [];
        string[] inner = [AxisMap.Read, AxisMap.Phase, AxisMap.Partition, AxisMap.Coil, AxisMap.Slice];
        string[] usual =
        [
            "read,phase,coil",
            "coil,read,phase",
            "phase,read,coil",
            "coil,phase,read",
            "read,coil,phase",
            "slice,coil,read,phase",
            "read,phase,coil,slice",
            "slice,read,phase,coil",
            "read,phase,partition,coil",
            "coil,read,phase,partition",
        ];
        string[][] readings =
        [
            own,
            [.. own.Except([AxisMap.Average])],
            [.. own.Intersect(inner)],
            .. usual.Select(names => names.Split(',')),
        ];
        var fitting = readings
            .Where(names =>
                names.Length == lengths.Length
                && names.Contains(AxisMap.Read)
                && names.Contains(AxisMap.Phase)
                && names.Zip(lengths).All(Fits)
            )
            .ToList();

        // Beside a non-Cartesian scan, or at a higher resolution, the reference scan may be the larger.
        var reading = fitting.Find(names => names.Zip(lengths).All(IsInside))
            ?? fitting.FirstOrDefault()
            ?? throw new InvalidInputException(
                Invariant(
                    $"--calibration {array} does not fit the scan. It needs the scan's {scan.Coils} coils and "
                        + $"its slices, in its order of axes."
                )
            );
        return new(array, reading.Zip(array.LongAxes));

        bool Fits((string Name, long Length) axis) =>
            axis.Name switch
            {
                AxisMap.Coil => axis.Length == scan.Coils,
                AxisMap.Slice => axis.Length == Places(scan.Source.Layout.WithoutPartitions(scan.Partitions)),
                AxisMap.Partition => scan.Partitions > 1,
                _ => true,
            };

        bool IsInside((string Name, long Length) axis) =>
            axis.Name switch
            {
                AxisMap.Read => axis.Length <= scan.Grid.Rows,
                AxisMap.Phase => axis.Length <= scan.Grid.Columns,
                _ => true,
            };
    }

    public KSpaceSlice Read(int index)
    {
        var slice = planes.Read(index);
        var (image, partition) = Math.DivRem(index, partitions);
        var own = partition - partitions / 2 + reference.Partitions / 2;
        var merger = new SampleMerger(slice.Coils, slice.Shape);
        if ((uint)own < reference.Partitions)
            AddCentred(ReadReference(image, own), slice.Shape, merger);
        return slice with { Calibration = merger.Mean() with { Output = slice.Output } };
    }

    private static int Places(VolumeLayout layout) => layout.Axes.FirstOrDefault(axis => axis.IsPlace)?.Length ?? 1;

    private static void AddCentred(KSpaceSlice block, Shape grid, SampleMerger merger)
    {
        var positions = block.Grid.Positions;
        for (var i = 0; i < positions.Length; i++)
        {
            var row = positions[i] / block.Shape.Columns - block.Shape.Rows / 2 + grid.Rows / 2;
            var fromCentre = positions[i] % block.Shape.Columns - block.Shape.Columns / 2;
            var column = fromCentre + grid.Columns / 2;
            if (
                (uint)row < grid.Rows
                && (uint)column < grid.Columns
                && Math.Abs(fromCentre) <= CartesianSampling.MaxHalfCentre
            )
                merger.Add(row * grid.Columns + column, block.Samples.AsSpan(i), positions.Length);
        }
    }

    /// <summary>Along an axis that the scan has too, the same place; along any other, the first.</summary>
    private KSpaceSlice ReadReference(int image, int partition)
    {
        var places = images.Axes.Zip(images.Position(image)).ToDictionary(place => place.First, place => place.Second);
        var own = referenceImages.IndexOf(referenceImages.Axes.Select(axis => places.GetValueOrDefault(axis)));
        var plane = reference.Source.Read(own * reference.Partitions + partition);
        return plane.Calibration ?? plane;
    }
}
