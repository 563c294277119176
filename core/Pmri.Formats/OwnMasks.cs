using System.Diagnostics.CodeAnalysis;
using Pmri.Formats.Arrays;
using Pmri.Formats.Scans;

namespace Pmri.Formats;

/// <summary>
/// Reads a scan's slices with all that is needed to undersample them: a user's masks, or their places.
/// </summary>
/// <param name="scan">It owns the masks' files from their first use.</param>
/// <param name="files">By name: a file, or <c>file:variable</c>.</param>
/// <param name="undersamplings">Those that will be applied.</param>
[Experimental("PMRI_INTERNAL")]
public sealed class OwnMasks(
    Scan scan,
    IReadOnlyDictionary<string, string> files,
    IEnumerable<Undersampling> undersamplings
)
{
    /// <summary>A slice is named by all that it holds, so it is given its place only where that is read.</summary>
    private readonly bool needsPlaces = undersamplings.Any(undersampling => undersampling.Pattern == MaskPattern.Kt);
    private readonly Dictionary<Shape, Dictionary<string, Func<int, bool[]>>> fitted = [];

    /// <summary>One of the scan's images.</summary>
    public KSpaceSlice Read(int index)
    {
        var slice = scan.Read(index);
        if (needsPlaces)
            slice = slice with { PlaceInSeries = scan.Layout.PlaceInSeries(index) };
        if (files.Count == 0)
            return slice;
        if (!fitted.TryGetValue(slice.Shape, out var masks))
            fitted[slice.Shape] = masks = files.ToDictionary(file => file.Key, file => Open(file.Value, slice));
        return slice with { Masks = masks.ToDictionary(mask => mask.Key, mask => mask.Value(index)) };
    }

    /// <summary>A mask of lines may have been drawn for a readout that is still oversampled.</summary>
    /// <returns>Null if the array is not one mask for all images.</returns>
    private static bool[]? OfAllImages(StoredArray array, Shape grid)
    {
        var lengths = Array.ConvertAll(array.LongAxes, axis => array.Shape[axis]);
        if (lengths is [<= KSpaceSlice.MaxSide and var rows, var columns] && columns == grid.Columns)
        {
            var own = MaskSource.OfSlice(array, grid with { Rows = (int)rows }).Read(0);
            if (own.AsSpan(grid.Columns).SequenceEqual(own.AsSpan(..^grid.Columns)))
                return [.. Enumerable.Repeat(own[..grid.Columns], grid.Rows).SelectMany(row => row)];
        }

        long[][] ofOneImage =
        [
            [grid.Columns],
            [grid.Rows, grid.Columns],
            [grid.Columns, grid.Rows],
        ];
        return Array.Exists(ofOneImage, own => own.SequenceEqual(lengths))
            ? MaskSource.OfSlice(array, grid).Read(0)
            : null;
    }

    private Func<int, bool[]> Open(string reference, KSpaceSlice slice)
    {
        var (path, variable) = ArrayFile.SplitReference(reference);
        var file = scan.Own(ArrayFile.Open(path));
        var array = ReadErrors.Guard(file.Name, () => ScanContext.Choose(file, variable, "--mask"));
        if (ReadErrors.Guard(file.Name, () => OfAllImages(array, slice.Shape)) is { } shared)
            return _ => Checked(shared, "");

        var outline = Outline(slice);
        var source = ReadErrors.Guard(file.Name, () => new MaskSource(array, outline));
        return index =>
        {
            var mask = ReadErrors.Guard(file.Name, () => source.Read(IndexIn(outline, index)));
            return Checked(mask, $" of {ImageNames.Of(scan.Layout, [index])}");
        };

        bool[] Checked(bool[] mask, string where) =>
            mask.Contains(true) ? mask : throw new InvalidInputException($"The mask {file.Name} keeps nothing{where}.");
    }

    /// <summary>The scan as an array of its slices, with its axes in the file's own order.</summary>
    private AxisMap Outline(KSpaceSlice slice)
    {
        var layout = scan.Layout;
        var lengths = layout.Axes.ToDictionary(axis => axis.Name, axis => axis.Length);
        lengths[AxisMap.Slice] = layout.Choice?.Of ?? layout.Slices;
        lengths[AxisMap.Coil] = slice.Coils;
        lengths[AxisMap.Read] = slice.Shape.Rows;
        lengths[AxisMap.Phase] = slice.Shape.Columns;
        var own = scan.StoredAxes?.Select(name => layout.IsSplit ? InPlanes(name) : name).ToList() ?? [];
        string[] names =
            own.Count > 0 ? [.. own] : [.. layout.Axes.Select(axis => axis.Name), AxisMap.Read, AxisMap.Phase];
        return AxisMap.Outline([.. names.Select(name => (name, lengths.GetValueOrDefault(name, 1)))]);

        static string InPlanes(string name) =>
            name switch
            {
                AxisMap.Slice => VolumeLayout.SlabAxis,
                AxisMap.Read => AxisMap.Slice,
                AxisMap.Phase => AxisMap.Read,
                AxisMap.Partition => AxisMap.Phase,
                _ => name,
            };
    }

    private int IndexIn(AxisMap outline, int index)
    {
        var layout = scan.Layout;
        var positions = layout
            .Axes.Zip(layout.Position(index))
            .ToDictionary(axis => axis.First.Name, axis => axis.Second);
        positions[AxisMap.Slice] = layout.NumberOf(index) % (layout.Choice?.Of ?? layout.Slices);
        return outline.Outer.Aggregate(0, (outer, axis) =>
            outer * axis.Length + positions.GetValueOrDefault(axis.Name)
        );
    }
}
