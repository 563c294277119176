using Pmri.Formats.Arrays;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Stages;

/// <summary>
/// Attaches to each slice its image from a reference volume, laid out as pmri writes that kind of file.
/// </summary>
internal sealed class ReferencedSource : ISliceSource
{
    private readonly ISliceSource source;
    private readonly BlockReader images;

    public ReferencedSource(ISliceSource source, StoredArray reference, ScanContext context)
    {
        this.source = source;
        images = Reader(reference, Layout)
            ?? throw new InvalidInputException(
                $"the ground truth is {reference.ShapeText}, "
                    + $"and the result will be "
                    + $"{string.Join('×', Layout.Averaged().Lengths)}."
            );
        context.Found.Add($"A ground truth, {reference}.");
    }

    public VolumeLayout Layout => source.Layout;

    /// <summary>A scanner's images have a scale of their own, so results are fitted to them.</summary>
    public static ISliceSource Of(ISliceSource source, DicomImages dicom, ScanContext context)
    {
        var referenced = new ReferencedSource(source, dicom.On(source.Layout.Averaged()), context);
        if (dicom.HasUnits)
            return referenced;
        context.Assume(
            "The DICOM ground truth has a scale of its own, so each image is fitted to it before it is scored."
        );
        return SliceSource.Map(referenced, slice => slice with { HasUnscaledReference = true });
    }

    /// <summary>Null if the array is not one image for each slice, with the image axes either first or last.</summary>
    public static BlockReader? Reader(StoredArray reference, VolumeLayout layout)
    {
        layout = layout.Averaged();
        var axes = reference.LongAxes;
        if (axes.Length < 2 || reference.Length != (long)layout.Images * layout.Rows * layout.Columns)
            return null;
        return Readings(reference, layout)
            .Where(reading =>
                reference.Shape[reading.Inner[0]] == layout.Rows && reference.Shape[reading.Inner[1]] == layout.Columns
            )
            .Select(reading => new BlockReader(reference, reading.Inner, reading.Outer))
            .FirstOrDefault();
    }

    /// <summary>The axes of an image and those that count images, the likelier way first.</summary>
    public static (int[] Inner, int[] Outer)[] Readings(StoredArray volume, VolumeLayout layout)
    {
        var axes = volume.LongAxes;
        if (axes.Length < 2)
            return [];
        var imageFirst = (axes[..2], SlowestFirst(axes[2..]));
        var imageLast = (axes[^2..], axes[..^2]);
        (int[], int[])[] usual = volume.FirstAxisFastest ? [imageFirst, imageLast] : [imageLast, imageFirst];
        if (!layout.IsSplit || axes.Length < 3)
            return usual;

        // A 3D scan's volume is first taken in the order that pmri would write it in, where that is not by planes.
        var isBart = volume.IsBart && axes is [0, 1, 2, ..];
        var order = isBart ? VolumeOrder.Axes : layout.InputOrder?.Split(',');
        var spatial = volume.FirstAxisFastest ? axes[..3] : axes[^3..];
        var own = Array.ConvertAll(VolumeOrder.Axes, name => spatial[Array.IndexOf(order ?? VolumeOrder.Axes, name)]);
        int[] further = volume.FirstAxisFastest ? SlowestFirst(axes[3..]) : axes[..^3];
        (int[], int[]) ofVolume = (own[1..], [.. further, own[0]]);
        return order is null ? [.. usual, ofVolume] : [ofVolume, .. usual];

        // BART's dimensions say what they count, and its slices come after its frames, where ours come before.
        int[] SlowestFirst(int[] outer)
        {
            var named = layout
                .Axes.Select(axis => CflFile.Dimensions.GetValueOrDefault(axis.Name))
                .Intersect(outer)
                .ToArray();
            return volume.IsBart && named.Length == outer.Length ? named : [.. outer.Reverse()];
        }
    }

    public KSpaceSlice Read(int index)
    {
        var image = Array.ConvertAll(images.Read(Layout.AveragedImage(index)), value =>
            (float)Math.Sqrt(value.SquaredMagnitude())
        );
        return Array.TrueForAll(image, float.IsFinite)
            ? source.Read(index) with
            {
                Reference = image,
            }
            : throw new InvalidInputException("the ground truth holds values that are NaN or infinite.");
    }
}
