using Pmri.Formats.Bytes;
using Pmri.Formats.Files;
using Pmri.Reconstruction.Results;

namespace Pmri.Formats.Output;

/// <summary>
/// Writes one named array of every slice as a volume. One with coils has a further axis, <c>coil</c>. In NumPy's order
/// it follows the slices, as in k-space. NIfTI and MATLAB keep the slices third, so there the images are reordered
/// through a temporary file.
/// </summary>
internal sealed class ArrayWriter : IDisposable
{
    private readonly VolumeWriter writer;
    private readonly ByteSource? spilled;
    private readonly Shape shape;
    private readonly int count;
    private readonly int slices;
    private readonly int floatsEach;
    private long spilledImages;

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
            layout = new VolumeLayout(shape.Rows, shape.Columns, layout.Axes);
        var coilsOutermost = kind.HasCoils && OutputFormats.ExtensionOf(path) is "nii" or "nii.gz" or "mat";
        var coil = new OutputAxis(VolumeLayout.CoilAxis, count);
        if (kind.HasCoils)
            layout = layout with { Axes = coilsOutermost ? [coil, .. layout.Axes] : [.. layout.Axes, coil] };
        writer = OutputFormats.Create(path, new VolumeContent(layout, kind) { Origin = origin ?? new() }, files);
        spilled = coilsOutermost && slices > 1 ? ByteSource.Temporary() : null;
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
                spilled.Write(4L * floatsEach * spilledImages++, MemoryMarshal.AsBytes(array.Image(i)));
        }
    }

    public void Finish()
    {
        var image = new float[spilled is null ? 0 : floatsEach];
        for (long i = 0; i < spilledImages; i++)
        {
            var (coil, slice) = Math.DivRem(i, slices);
            spilled!.Read(4L * floatsEach * (slice * count + coil), MemoryMarshal.AsBytes(image.AsSpan()));
            writer.Write(image);
        }

        writer.Finish();
    }

    public void Dispose()
    {
        writer.Dispose();
        spilled?.Dispose();
    }
}
