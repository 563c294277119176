using System.Numerics;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Readouts;

/// <summary>Assembles the lines of a Cartesian scan into planes, one for each partition of each image.</summary>
internal sealed class LineAssembly : ISliceSource
{
    private readonly IReadoutFile file;
    private readonly ScanContext context;
    private readonly LineGrid grid;
    private readonly ReferenceLines reference;
    private readonly ILookup<(int Image, int Partition), ReadoutHead> lines;
    private readonly Crop crop;
    private readonly Range shownPartitions;
    private readonly int coils;

    private LineAssembly(Lines readouts, ScanContext context)
    {
        var imaging = readouts.Imaging;
        this.context = context;
        coils = imaging[0].Coils;
        var encoding = readouts.File.Protocol.Main;
        var index = new ImageIndex(imaging, context.Options.KeepsAverages);
        grid = new LineGrid(encoding, imaging, context.Options);
        file = GhostCorrection.Of(readouts, grid, context);

        var (encoded, recon) = (encoding.Encoded, encoding.Recon);
        var rows = ScanGeometry.Shown(grid.Shape.Rows, encoded.X, recon.X, encoded.FieldX, recon.FieldX);
        var columns = ScanGeometry.Shown(grid.Shape.Columns, encoded.Y, recon.Y, encoded.FieldY, recon.FieldY);
        var partitions = ScanGeometry.Shown(grid.Partitions, encoded.Z, recon.Z, encoded.FieldZ, recon.FieldZ);
        crop = new Crop(rows.First, columns.First, new Shape(rows.Length, columns.Length));
        shownPartitions = partitions.First..(partitions.First + partitions.Length);
        Layout = VolumeLayout.OfPlanes(
            crop.Shape,
            index.Axes,
            grid.Partitions,
            Locate(encoding, index, partitions.Length)
        );

        lines = imaging
            .Where(head => grid.Holds(head, grid.Shift))
            .ToLookup(head => (index.Image(head), head.Counters.Partition + grid.Shift.Partition));
        Describe(encoding, imaging);
        reference = new ReferenceLines(readouts.File, readouts.Reference, imaging, index, grid, context);
    }

    public VolumeLayout Layout { get; }

    public static EncodedScan Open(Lines lines, ScanContext context)
    {
        var protocol = lines.File.Protocol;
        context.Options.Refuse("a Cartesian scan", ScanOptions.NonCartesianOnly);
        Repeats.DescribeLines(lines.Imaging, protocol, context);
        lines = RegriddedLines.Apply(lines, context);
        var imaging = lines.Imaging;
        var planes = new LineAssembly(lines, context);
        return new(planes, planes.coils, planes.grid.Shape)
        {
            Acquisition = protocol.Main.IsEpi
                ? EchoTrain.Describe(protocol, imaging, planes.grid.Shape.Columns, planes.crop.Shape.Columns, context)
                : null,
            Partitions = planes.grid.Partitions,
            ShownPartitions = planes.shownPartitions,
            StoredCentre = new(
                imaging[0].CentreSample,
                planes.grid.Shape.Columns / 2 - planes.grid.Shift.Line,
                planes.grid.Partitions / 2 - planes.grid.Shift.Partition
            ),
        };
    }

    public KSpaceSlice Read(int index)
    {
        var (image, partition) = Math.DivRem(index, grid.Partitions);
        var lender = reference.LenderOf(image);
        var isEmbedded = lender == image && !reference.AreSeparate;
        var slice = Assemble(lines[(image, partition)], isEmbedded ? reference.Of(image, partition) : [], index);
        if (isEmbedded || lender < 0)
            return slice;
        var lent = reference.AreSeparate ? [] : lines[(lender, partition)];
        return slice with { Calibration = Assemble(lent, reference.Of(lender, partition), null) };
    }

    private KSpaceSlice Assemble(IEnumerable<ReadoutHead> imaging, IEnumerable<ReadoutHead> calibration, int? plane)
    {
        var merger = new SampleMerger(coils, grid.Shape);
        var isCentral = plane is not null && plane % grid.Partitions == grid.Partitions / 2;
        var isChecked = plane is not null && grid.Partitions == 1;
        if (isChecked && imaging.GroupBy(head => head.Counters.Average).ToList() is { Count: > 1 } averages)
        {
            foreach (var average in AverageCheck.Apply(averages.Select(Plane), context))
                merger.Add(average);
        }
        else
        {
            Place(imaging, merger);
        }

        foreach (var head in calibration)
            grid.Place(head, file.ReadSamples(head), reference.Shift, merger);
        if (isCentral && merger.Disagrees())
            context.Doubt(SampleMerger.Disagreement);
        return merger.Mean() with { Output = crop };
    }

    private KSpaceSlice Plane(IEnumerable<ReadoutHead> imaging)
    {
        var merger = new SampleMerger(coils, grid.Shape);
        Place(imaging, merger);
        return merger.Mean();
    }

    private void Place(IEnumerable<ReadoutHead> imaging, SampleMerger merger)
    {
        foreach (var head in imaging)
            grid.Place(head, file.ReadSamples(head), grid.Shift, merger);
    }

    private Geometry? Locate(ScanEncoding encoding, ImageIndex index, int partitions)
    {
        var isFlat = grid.Partitions == 1;
        var encoded = encoding.Encoded;
        var thickness = isFlat ? encoding.SliceThickness : encoded.FieldZ / grid.Partitions;
        var voxel = new Vector3(encoded.FieldX / grid.Shape.Rows, encoded.FieldY / grid.Shape.Columns, thickness);
        var centre = new Vector3(crop.Shape.Rows / 2, crop.Shape.Columns / 2, partitions / 2);
        return isFlat
            ? ScanGeometry.Locate(voxel, centre, index.Placements, context)
            : ScanGeometry.LocateSlabs(voxel, centre, index.Placements, context);
    }

    private void Describe(ScanEncoding encoding, List<ReadoutHead> imaging)
    {
        var depth = grid.Partitions > 1 ? Invariant($"×{grid.Partitions}") : "";
        context.Found.Add(
            Invariant(
                $"Cartesian, encoded on {grid.Shape}{depth}, with line "
                    + $"{grid.Shape.Columns / 2 - grid.Shift.Line} at the centre."
            )
        );
        if (grid.PartitionsOutside > 0)
            context.Assume(
                Invariant(
                    $"{Text.Count(grid.PartitionsOutside, "partition")} past the encoded matrix of "
                        + $"{grid.Partitions}: left out."
                )
            );
        if (crop.Shape != grid.Shape)
            context.Step($"Oversampling is removed by the fields of view, leaving {crop.Shape}.");
        if (
            context.Options.Size is null
            && (encoding.Recon.X > crop.Shape.Rows || encoding.Recon.Y > crop.Shape.Columns)
        )
            context.Step(
                Invariant(
                    $"The image keeps its acquired resolution, and is not interpolated to the header's "
                        + $"{encoding.Recon.X}×{encoding.Recon.Y}; --size does that."
                )
            );
        if (imaging.Exists(head => head.IsReversed))
            context.Step("Reversed readouts are turned round.");
        var volumes = Layout.WithoutPartitions(grid.Partitions);
        context.DoubtMissing(volumes, lines.Select(plane => plane.Key.Image));
    }
}
