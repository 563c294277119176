using System.Diagnostics.CodeAnalysis;
using Pmri.Formats.Arrays;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Opening;

/// <summary>The masks that a user undersamples by, each read once and fitted to a scan's grid.</summary>
/// <param name="files">By name: a file, or <c>file:variable</c>.</param>
[Experimental("PMRI_INTERNAL")]
public sealed class OwnMasks(IReadOnlyDictionary<string, string> files)
{
    private readonly Dictionary<Shape, Dictionary<string, bool[]>> fitted = [];

    public KSpaceSlice AttachTo(KSpaceSlice slice)
    {
        if (files.Count == 0)
            return slice;
        if (!fitted.TryGetValue(slice.Shape, out var masks))
            fitted[slice.Shape] = masks = files.ToDictionary(file => file.Key, file => Read(file.Value, slice.Shape));
        return slice with { Masks = masks };
    }

    private static bool[] Read(string reference, Shape grid)
    {
        var (path, variable) = ArrayFile.SplitReference(reference);
        using var file = ArrayFile.Open(path);
        var mask = ReadErrors.Guard(file.Name, () => Fit(ScanContext.Choose(file, variable, "--mask"), grid));
        return mask.Contains(true) ? mask : throw new InvalidInputException($"The mask {file.Name} keeps nothing.");
    }

    /// <summary>A mask of lines may have been drawn for a readout that is still oversampled.</summary>
    private static bool[] Fit(StoredArray array, Shape grid)
    {
        if (
            array.LongAxes is [var read, var phase]
            && array.Shape[phase] == grid.Columns
            && array.Shape[read] <= KSpaceSlice.MaxSide
        )
        {
            var own = MaskSource.OfSlice(array, grid with { Rows = (int)array.Shape[read] }).Read(0);
            if (own.AsSpan(grid.Columns).SequenceEqual(own.AsSpan(..^grid.Columns)))
                return [.. Enumerable.Repeat(own[..grid.Columns], grid.Rows).SelectMany(row => row)];
        }
        return MaskSource.OfSlice(array, grid).Read(0);
    }
}
