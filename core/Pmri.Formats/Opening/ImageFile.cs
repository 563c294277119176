using Pmri.Formats.Arrays;
using Pmri.Formats.Scans;
using Pmri.Formats.Stages;

namespace Pmri.Formats.Opening;

/// <summary>Another program's images of a scan, read to match ours.</summary>
internal sealed class ImageFile : IDisposable
{
    private readonly ArrayFile file;
    private readonly VolumeLayout layout;
    private readonly BlockReader images;
    private readonly Shape shape;
    private readonly bool hasAllSlices;

    /// <param name="reference">A file, or <c>file:variable</c>.</param>
    /// <param name="layout">Ours. The file may hold larger images, and slices that we did not choose.</param>
    public ImageFile(string reference, VolumeLayout layout)
    {
        this.layout = layout;
        var (path, variable) = ArrayFile.SplitReference(reference);
        file = ArrayFile.Open(path);
        try
        {
            var array = ScanContext.Choose(file, variable, "--compare");
            if (array is DicomImages dicom)
                array = ReadErrors.Guard(file.Name, () => dicom.On(layout));
            var (inner, outer) = ReferencedSource
                .Readings(array, layout)
                .FirstOrDefault(reading => Fits(array, reading.Inner, reading.Outer));
            if (inner is null)
                throw new InvalidInputException(
                    $"--compare: {file.Name} is {array.ShapeText}, and the result will be "
                        + $"{string.Join('×', layout.Lengths)}. It needs one image a slice, at least as large. Combine "
                        + "any coils or sets of maps first."
                );
            shape = new((int)array.Shape[inner[0]], (int)array.Shape[inner[1]]);
            hasAllSlices = array.Length / shape.Pixels != layout.Images;
            images = new(array, inner, outer);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    public string Name => file.Name;

    /// <summary>The magnitudes, cropped as our own image of the slice is.</summary>
    public float[] Read(int index, KSpaceSlice slice)
    {
        var values = ReadErrors.Guard(Name, () => images.Read(hasAllSlices ? layout.NumberOf(index) : index));
        var wanted = slice.Output.Shape;
        var crop =
            shape == slice.Shape
                ? slice.Output
                : new Crop((shape.Rows - wanted.Rows) / 2, (shape.Columns - wanted.Columns) / 2, wanted);
        var image = Array.ConvertAll(crop.Apply(values, shape), value => (float)Math.Sqrt(value.SquaredMagnitude()));
        return Array.TrueForAll(image, float.IsFinite)
            ? image
            : throw new InvalidInputException($"--compare: {Name} holds values that are NaN or infinite.");
    }

    public void Dispose() => file.Dispose();

    private bool Fits(StoredArray array, int[] inner, int[] outer)
    {
        var count = outer.Aggregate(1L, (product, axis) => product * array.Shape[axis]);
        var ofWholeScan = layout.Images / layout.Slices * (layout.Choice?.Of ?? layout.Slices);
        return (count == layout.Images || count == ofWholeScan)
            && array.Shape[inner[0]] >= layout.Rows
            && array.Shape[inner[1]] >= layout.Columns
            && inner.All(axis => array.Shape[axis] <= KSpaceSlice.MaxSide);
    }
}
