using System.Numerics;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Ismrmrd;

/// <summary>Places the lines of a Cartesian ISMRMRD scan on the encoded grid, by the header's centres.</summary>
internal sealed class IsmrmrdLines : ISliceSource
{
    private readonly IsmrmrdScan scan;
    private readonly Shape grid;
    private readonly Crop crop;
    private readonly int partitions;
    private readonly int lineShift;
    private readonly int partitionShift;
    private readonly bool separateCalibration;
    private readonly ILookup<(int Image, int Partition), AcquisitionHead> imaging;
    private readonly ILookup<(int Image, int Partition), AcquisitionHead> calibration;
    private readonly Dictionary<int, int> calibratedImageOfSlice;
    private readonly HashSet<int> calibratedImages;
    private readonly bool[]? mask;

    private IsmrmrdLines(IsmrmrdScan scan, ScanContext context)
    {
        this.scan = scan;
        var encoded = scan.Header.Encoded;
        var recon = scan.Header.Recon;
        var heads = scan.Imaging.Concat(scan.Calibration).ToList();
        partitions = heads.Exists(head => head.Counters.Partition != heads[0].Counters.Partition) ? encoded.Z : 1;
        lineShift = encoded.Y / 2 - (scan.Header.CentreLine ?? encoded.Y / 2);
        partitionShift =
            encoded.Z == 1 || partitions > 1
                ? encoded.Z / 2 - (scan.Header.CentrePartition ?? encoded.Z / 2)
                : -heads[0].Counters.Partition;

        // A matrix that holds only the acquired part of an asymmetric scan is widened until its centre is the grid's.
        int Widened(int side, int lowest, int highest) =>
            lowest >= 0 && highest < side ? side : side + 2 * Math.Max(-lowest, highest - side + 1);
        var rows = Widened(
            encoded.X,
            heads.Min(head => Row(head, head.DiscardPre, encoded.X)),
            heads.Max(head => Row(head, head.Samples - 1 - head.DiscardPost, encoded.X))
        );
        var columns = Widened(
            encoded.Y,
            heads.Min(head => head.Counters.Line) + lineShift,
            heads.Max(head => head.Counters.Line) + lineShift
        );
        if (
            rows > 2 * encoded.X
            || columns > 2 * encoded.Y
            || heads.Exists(head => (uint)(head.Counters.Partition + partitionShift) >= partitions)
        )
        {
            throw new InvalidInputException(
                Invariant(
                    $"its acquisitions lie far outside the encoded matrix of "
                        + $"{encoded.X}×{encoded.Y}×{encoded.Z} that its header gives."
                )
            );
        }
        KSpaceSlice.CheckSize(scan.Coils, rows, columns);
        grid = new Shape(rows, columns);
        lineShift += columns / 2 - encoded.Y / 2;

        var row = IsmrmrdGeometry.Shown(rows, encoded.X, recon.X, encoded.FieldX, recon.FieldX);
        var column = IsmrmrdGeometry.Shown(columns, encoded.Y, recon.Y, encoded.FieldY, recon.FieldY);
        crop = new Crop(row.First, column.First, new Shape(row.Length, column.Length));
        ShownPartitions = IsmrmrdGeometry.Shown(partitions, encoded.Z, recon.Z, encoded.FieldZ, recon.FieldZ);
        var geometry = IsmrmrdGeometry.Locate(
            new Vector3(encoded.FieldX / rows, encoded.FieldY / columns, encoded.FieldZ / partitions),
            new Vector3(row.Length / 2, column.Length / 2, ShownPartitions.Length / 2),
            partitions > 1 ? [scan.Index.Placements[0]] : scan.Index.Placements,
            context
        );
        var axes = scan.Index.Axes.Select(axis =>
            partitions > 1 && axis.Name == VolumeLayout.SliceAxis ? axis with { Name = "slab" } : axis
        );
        Layout = VolumeLayout.Of(crop.Shape, [.. axes, new(VolumeLayout.SliceAxis, partitions)], geometry);

        imaging = scan.Imaging.ToLookup(head => (scan.Index.Image(head), head.Counters.Partition + partitionShift));
        calibration = scan.Calibration.ToLookup(head =>
            (scan.Index.Image(head), head.Counters.Partition + partitionShift)
        );
        calibratedImages = [.. calibration.Select(group => group.Key.Image)];
        calibratedImageOfSlice = scan
            .Calibration.Where(head => scan.Index.Image(head) >= 0)
            .DistinctBy(scan.Index.Slice)
            .ToDictionary(scan.Index.Slice, scan.Index.Image);

        // Lines that repeat imaging lines, or a header that says so, mark a reference scan with a contrast of its own.
        var imaged = scan.Imaging.Select(head => head.Counters with { Average = 0 }).ToHashSet();
        separateCalibration =
            scan.Header.CalibrationMode is "separate" or "external"
            || scan.Calibration.Exists(head => imaged.Contains(head.Counters with { Average = 0 }));
        mask = context.Options.Mask is { } named ? MaskSource.OfSlice(context.Find(named, "--mask"), grid) : null;
        Describe(context);
    }

    public VolumeLayout Layout { get; }

    private (int First, int Length) ShownPartitions { get; }

    public static ISliceSource Open(IsmrmrdScan scan, ScanContext context)
    {
        if ((context.Options.Size ?? context.Options.TrajectoryUnit) is not null)
            throw new InvalidInputException("--size and --trajectory-unit do not apply to a Cartesian scan.");
        var lines = new IsmrmrdLines(scan, context);
        var (first, length) = lines.ShownPartitions;
        return lines.partitions > 1 ? new VolumeSplitter(lines, context, first..(first + length)) : lines;
    }

    public KSpaceSlice Read(int index)
    {
        var (image, partition) = Math.DivRem(index, partitions);
        var own = calibratedImages.Contains(image);
        var calibrated = own
            ? image
            : calibratedImageOfSlice.GetValueOrDefault(image % scan.Index.Placements.Count, -1);
        var embedded = own && !separateCalibration;
        var slice = Assemble(
            embedded
                ? imaging[(image, partition)].Concat(calibration[(image, partition)])
                : imaging[(image, partition)],
            mask
        );

        // Later repetitions and echoes borrow the calibration of their slice's first.
        if (!embedded && calibrated >= 0)
        {
            slice = slice with
            {
                Calibration = Assemble(
                    separateCalibration
                        ? calibration[(calibrated, partition)]
                        : calibration[(calibrated, partition)].Concat(imaging[(calibrated, partition)]),
                    null
                ),
            };
        }
        return scan.Whiten(Readout.CropTo(slice, crop));
    }

    /// <summary>Many writers leave the centre sample at zero to mean the middle.</summary>
    private static int Row(AcquisitionHead head, int sample, int rows) =>
        sample - (head.CentreSample == 0 ? head.Samples / 2 : head.CentreSample) + rows / 2;

    private KSpaceSlice Assemble(IEnumerable<AcquisitionHead> heads, bool[]? allowed)
    {
        var sums = new Complex32[scan.Coils * grid.Pixels];
        var counts = new int[grid.Pixels];
        foreach (var (head, samples, _) in scan.Table.Read(heads.OrderBy(head => head.Row)))
        {
            for (var sample = head.DiscardPre; sample < head.Samples - head.DiscardPost; sample++)
            {
                var pixel = Row(head, sample, grid.Rows) * grid.Columns + head.Counters.Line + lineShift;
                var stored = head.IsReversed ? head.Samples - 1 - sample : sample;
                counts[pixel]++;
                for (var coil = 0; coil < scan.Coils; coil++)
                    sums[coil * grid.Pixels + pixel] += samples[coil * head.Samples + stored];
            }
        }

        for (var pixel = 0; pixel < counts.Length; pixel++)
        {
            for (var coil = 0; counts[pixel] > 1 && coil < scan.Coils; coil++)
                sums[coil * grid.Pixels + pixel] *= 1f / counts[pixel];
        }

        return KSpaceSlice.FromGrid(
            sums,
            scan.Coils,
            grid,
            [.. counts.Select((count, pixel) => count > 0 && (allowed is null || allowed[pixel]))]
        );
    }

    private void Describe(ScanContext context)
    {
        context.Found.Add(
            Invariant(
                $"Cartesian, encoded on {grid}{(partitions > 1 ? Invariant($"×{partitions}") : "")}, "
                    + $"with line {grid.Columns / 2 - lineShift} at the centre."
            )
        );
        if (crop.Shape != grid)
            context.Steps.Add($"Oversampling is removed by the fields of view, leaving {crop.Shape}.");
        if (scan.Header.Recon.X > crop.Shape.Rows || scan.Header.Recon.Y > crop.Shape.Columns)
        {
            context.Steps.Add(
                Invariant(
                    $"The image keeps its acquired resolution, "
                        + $"and is not interpolated to the header's {scan.Header.Recon.X}×{scan.Header.Recon.Y}."
                )
            );
        }
        if (scan.Calibration.Count > 0)
        {
            context.Steps.Add(
                separateCalibration
                    ? "The separate calibration scan is used to calibrate, and kept out of the image."
                    : "Calibration lines are used both to calibrate and for the image."
            );
        }
        if (scan.Imaging.Exists(head => head.IsReversed))
            context.Steps.Add("Reversed readouts are turned round.");
    }
}
