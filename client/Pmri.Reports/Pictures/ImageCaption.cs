using Pmri.Formats;

namespace Pmri.Reports.Pictures;

/// <summary>What an image is called.</summary>
/// <param name="Label">As <c>brain, echo 2, slice 5</c>.</param>
/// <param name="Place">The same without the axis of its series, and so alike for all of that series.</param>
/// <param name="Axis">What its series counts; null if it is of none.</param>
internal sealed record ImageCaption(string Label, string Place, string? Axis)
{
    public static ImageCaption Of(string scan, VolumeLayout layout, int image)
    {
        if (layout.SeriesAxis is not { } series)
        {
            var label = Invariant($"{scan}, slice {layout.NumberOf(image)}");
            return new(label, label, Axis: null);
        }

        var positions = layout
            .Axes.Zip(layout.Position(image), (axis, at) =>
                (Axis: axis, Text: Invariant($"{axis.Name} {(axis.Name == "slice" ? layout.NumberOf(at) : at)}"))
            )
            .ToList();
        return new(
            string.Join(", ", [scan, .. positions.Select(position => position.Text)]),
            string.Join(", ", [scan, .. positions.Where(own => own.Axis != series).Select(own => own.Text)]),
            series.Name
        );
    }
}
