using Pmri.Formats.Bytes;
using Pmri.Formats.Files;
using Pmri.Reconstruction.Results;

namespace Pmri.Formats.Output;

/// <summary>
/// Writes one named array of every slice as a volume. One with coils has a further axis, <c>coil</c>. In NumPy's order
/// it follows the slices, as in k-space. NIfTI and MATLAB keep the slices third, so there the images are reordered
/// through a temporary file, as are the planes of a 3D scan whose axes are written in another order.
/// </summary>
internal sealed class ArrayWriter : IDisposable
{
    private readonly VolumeWriter writer;
    private readonly ByteSource? spilled;
    private readonly Shape shape;
    private readonly int count;
    private readonly int slices;
    private readonly int floatsEach;
    private readonly bool coilsOutermost;
    private readonly VolumeOrder? order;
    private readonly int planes;
    private readonly int writtenSlices;
    private int next;

    /// <param name="path">The file.</param>
    /// <param name="layout">The scan's.</param>
    /// <param name="kind">The array.</param>
    /// <param name="shape">Of its images.</param>
    /// <param name="count">Its images in each slice.</param>
    /// <param name="files">Takes the file.</param>
    /// <param name="origin">For the formats that record it.</param>
    public ArrayWriter(
        string path,
        VolumeLayout layout,
        ArrayKind kind,
        Shape shape,
        int count,
        PendingFiles files,
        Provenance? origin = null
    )
    {
        this.shape = shape;
        this.count = count;
        slices = layout.Images;
        floatsEach = shape.Pixels * (kind.IsComplex ? 2 : 1);
        if (kind == ArrayKind.KSpace)
            layout = new VolumeLayout(shape.Rows, shape.Columns, layout.Axes)
            {
                IsSplit = layout.IsSplit,
                InputOrder = layout.InputOrder,
            };

        planes = writtenSlices = layout.Slices;
        if (VolumeOrder.Of(layout, OutputFormats.ExtensionOf(path)) is { KeepsPlanes: false } other)
        {
            order = other;
            layout = other.Apply(layout);
            writtenSlices = layout.Axes[^1].Length;
        }

        coilsOutermost = kind.HasCoils && OutputFormats.ExtensionOf(path) is "nii" or "nii.gz" or "mat";
        var coil = new OutputAxis(VolumeLayout.CoilAxis, count);
        if (kind.HasCoils)
            layout = layout with { Axes = coilsOutermost ? [coil, .. layout.Axes] : [.. layout.Axes, coil] };
        writer = OutputFormats.Create(path, new VolumeContent(layout, kind) { Origin = origin ?? new() }, files);
        spilled = order is not null || coilsOutermost && slices > 1 ? ByteSource.Temporary() : null;
    }

    public void Write(ResultArray array)
    {
        if (array.Shape != shape || array.Count != count)
        {
            throw new InvalidInputException(
                $"The {array.Kind.Name} of the slices differ in size ({shape} and {array.Shape}), "
                    + $"so one file cannot hold them."
            );
        }
        for (var i = 0; i < count; i++)
        {
            if (spilled is null)
                writer.Write(array.Image(i));
            else
                spilled.Write(Offset(i, next), MemoryMarshal.AsBytes(array.Image(i)));
        }

        next++;
    }

    public void Finish()
    {
        if (spilled is not null)
            WriteSpilled(spilled);
        writer.Finish();
    }

    public void Dispose()
    {
        writer.Dispose();
        spilled?.Dispose();
    }

    /// <summary>All images of a coil lie together in the temporary file.</summary>
    private long Offset(int coil, int image) => 4L * floatsEach * ((long)coil * slices + image);

    private void WriteSpilled(ByteSource source)
    {
        var image = new float[(long)floatsEach * planes / writtenSlices];
        if (order is not null)
            Reorder(source, order, image);
        var images = slices / planes * writtenSlices;
        for (long i = 0; i < (long)count * images; i++)
        {
            var (coil, own) = coilsOutermost ? Math.DivRem(i, images) : (i % count, i / count);
            source.Read(Offset((int)coil, 0) + 4L * image.Length * own, MemoryMarshal.AsBytes(image.AsSpan()));
            writer.Write(image);
        }
    }

    /// <summary>Replaces each volume's planes by the file's slices, with one volume of one coil in memory.</summary>
    private void Reorder(ByteSource source, VolumeOrder wanted, float[] image)
    {
        if (4L * floatsEach * planes > int.MaxValue)
            throw new InvalidInputException(
                "A volume of over 2 GB is written only plane by plane. Write it as .npy, without --order."
            );
        var volume = new float[floatsEach * planes];
        for (long start = 0; start < Offset(count, 0); start += 4L * volume.Length)
        {
            source.Read(start, MemoryMarshal.AsBytes(volume.AsSpan()));
            for (var slice = 0; slice < writtenSlices; slice++)
            {
                if (floatsEach == shape.Pixels)
                    wanted.Gather<float>(volume, shape, slice, image);
                else
                    wanted.Gather(
                        MemoryMarshal.Cast<float, Complex32>(volume.AsSpan()),
                        shape,
                        slice,
                        MemoryMarshal.Cast<float, Complex32>(image.AsSpan())
                    );
                source.Write(start + 4L * image.Length * slice, MemoryMarshal.AsBytes(image.AsSpan()));
            }
        }
    }
}
