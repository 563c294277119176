using Pmri.Formats.Bytes;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Stages;

/// <summary>
/// Reads a 3D scan as the planes of <see cref="VolumeSplit"/>. The reordering goes through a temporary file, one volume
/// at a time.
/// </summary>
internal sealed class VolumeSplitter : ISliceSource
{
    private readonly ISliceSource partitions;
    private readonly ByteSource spilled;
    private readonly Range keptPartitions;
    private readonly int partitionCount;
    private Volume? current;

    /// <param name="partitions">The scan with its k-space partitions in place of slices.</param>
    /// <param name="scan">Says which partitions are shown, and in which order its axes are stored.</param>
    /// <param name="context">Takes the note, and owns the temporary file.</param>
    public VolumeSplitter(ISliceSource partitions, EncodedScan scan, ScanContext context)
    {
        this.partitions = partitions;
        spilled = context.File.Own(ByteSource.Temporary());
        keptPartitions = scan.ShownPartitions;
        var layout = partitions.Layout;
        partitionCount = layout.Slices;
        var shape = new Shape(layout.Columns, keptPartitions.GetOffsetAndLength(partitionCount).Length);
        var geometry = layout.Geometry?.Map(old => old with { Row = old.Column, Column = old.Slice, Slice = old.Row });
        Layout = VolumeLayout.Of(
            shape,
            [.. layout.Axes.SkipLast(1), new(VolumeLayout.SliceAxis, layout.Rows)],
            geometry
        ) with
        {
            IsSplit = true,
            InputOrder =
                context.Options.Order == "input"
                    ? string.Join(',', (scan.Axes?.InOrder ?? VolumeOrder.Axes).Intersect(VolumeOrder.Axes))
                    : null,
        };
        context.Step(
            Invariant($"The 3D scan is split along its readout into {layout.Rows} slices of (phase, partition).")
        );
    }

    public VolumeLayout Layout { get; }

    public KSpaceSlice Read(int index)
    {
        var (volume, position) = Math.DivRem(index, Layout.Slices);
        if (current?.Index != volume)
            current = Spill(volume);
        var (first, length) = keptPartitions.GetOffsetAndLength(partitionCount);
        var slice = Assemble(current.Imaging, current, position) with
        {
            Output = new Crop(current.Output.Column, first, new Shape(current.Output.Shape.Columns, length)),
        };
        return current.Calibration.Count == 0
            ? slice
            : slice with
            {
                Calibration = Assemble(current.Calibration, current, position),
            };
    }

    private Volume Spill(int index)
    {
        Volume? volume = null;
        long offset = 0;
        for (var partition = 0; partition < partitionCount; partition++)
        {
            var slice = partitions.Read(index * partitionCount + partition);
            volume ??= new Volume(index, slice.Coils, slice.Shape.Columns, slice.Output, [], []);
            KSpaceSlice.CheckSize(slice.Coils, slice.Shape.Columns, partitionCount);
            Write(slice, volume.Imaging, partition);
            if (slice.Calibration is not null)
                Write(slice.Calibration, volume.Calibration, partition);
            LongWork.Step("Splitting the 3D scan", partition + 1, partitionCount);
        }

        return volume!;

        void Write(KSpaceSlice slice, List<Part> parts, int partition)
        {
            var (lines, values) = VolumeSplit.ToHybridSpace(slice);
            var bytes = MemoryMarshal.AsBytes(values.Span);
            spilled.Write(offset, bytes);
            parts.Add(new Part(partition, lines, offset));
            offset += bytes.Length;
        }
    }

    private KSpaceSlice Assemble(List<Part> parts, Volume volume, int position)
    {
        var plane = new VolumeSplit(volume.Coils, new Shape(volume.Lines, partitionCount));
        var row = new Complex32[volume.Coils * volume.Lines];
        foreach (var (partition, lines, offset) in parts)
        {
            var values = row.AsSpan(0, volume.Coils * lines.Length);
            spilled.Read(offset + 8L * position * values.Length, MemoryMarshal.AsBytes(values));
            plane.Add(partition, lines, values);
        }

        return plane.ToSlice();
    }

    private sealed record Part(int Partition, int[] Lines, long Offset);

    private sealed record Volume(
        int Index,
        int Coils,
        int Lines,
        Crop Output,
        List<Part> Imaging,
        List<Part> Calibration
    );
}
