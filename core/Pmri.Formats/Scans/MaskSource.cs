using Pmri.Formats.Arrays;

namespace Pmri.Formats.Scans;

/// <summary>
/// A mask of lines along phase, of one slice, or with the scan's own axes (any of which may have length one).
/// </summary>
internal sealed class MaskSource
{
    private readonly Shape shape;
    private readonly BlockReader blocks;
    private readonly bool perRow;
    private readonly bool perColumn;
    private readonly (int DataLength, bool Shared)[] outer;

    public MaskSource(StoredArray mask, AxisMap scan)
    {
        shape = new Shape(scan.Length(AxisMap.Read), scan.Length(AxisMap.Phase));
        var lengths = Array.ConvertAll(mask.LongAxes, axis => mask.Shape[axis]);
        var own = scan.Array.Shape;
        int[] Axes(params string[] names) => [.. scan.Indices(names).Where(axis => own[axis] > 1).Order()];

        // The scan's axis that each of the mask's long axes stands for.
        int[]?[] readings =
        [
            mask.Shape.Length == own.Length ? mask.LongAxes : null,
            Axes(AxisMap.Phase),
            Axes(AxisMap.Read, AxisMap.Phase),
            Axes(AxisMap.Phase, AxisMap.Partition),
            [.. scan.Array.LongAxes.Except(Axes(AxisMap.Coil))],
            [.. Axes(AxisMap.Read, AxisMap.Phase).Reverse()],
            .. Subsets(scan)
                .SelectMany(further =>
                    new[] { Axes([AxisMap.Read, AxisMap.Phase, .. further]), Axes([AxisMap.Phase, .. further]) }
                ),
        ];
        var reading = readings.FirstOrDefault(axes =>
            axes is not null && lengths.Length > 0 && axes.Select(axis => own[axis]).SequenceEqual(lengths)
        )
            ?? throw new InvalidInputException(
                Invariant(
                    $"the mask is {mask.ShapeText}. For this scan it must be {shape.Columns} (lines), "
                        + $"{shape} (samples), or have some of the scan's own axes, in its order."
                )
            );
        int[] InMask(params IEnumerable<string> names) =>
            [
                .. scan.Indices(names)
                    .Where(reading.Contains)
                    .Select(axis => mask.LongAxes[Array.IndexOf(reading, axis)]),
            ];

        perRow = InMask(AxisMap.Read).Length > 0;
        perColumn = InMask(AxisMap.Phase).Length > 0;
        var outerNames = scan.Outer.Select(axis => axis.Name).Append(AxisMap.Partition).ToArray();
        outer = [.. outerNames.Select(name => (scan.Length(name), InMask(name).Length == 0))];
        blocks = new BlockReader(mask, InMask(AxisMap.Coil, AxisMap.Read, AxisMap.Phase), InMask(outerNames));
    }

    /// <summary>The one mask of all slices of a scan that is not itself an array.</summary>
    public static MaskSource OfSlice(StoredArray mask, Shape grid) =>
        new(mask, AxisMap.Outline([(AxisMap.Read, grid.Rows), (AxisMap.Phase, grid.Columns)]));

    public bool[] Read(int index)
    {
        var values = blocks.Read(BlockReader.Broadcast(index, outer));
        if (Array.Exists(values, value => !double.IsFinite(value.SquaredMagnitude())))
            throw new InvalidInputException("the mask holds values that are NaN or infinite.");
        var mask = new bool[shape.Pixels];
        for (int row = 0, i = 0; row < shape.Rows; row++)
        {
            for (var column = 0; column < shape.Columns; column++)
            {
                mask[i++] = !values[(perRow ? row * (perColumn ? shape.Columns : 1) : 0) + (perColumn ? column : 0)]
                    .IsZero();
            }
        }

        return mask;
    }

    /// <summary>
    /// Every choice of the further axes. Sampling changes with time sooner than with the slice, so slices come last.
    /// </summary>
    private static IEnumerable<string[]> Subsets(AxisMap scan)
    {
        string[] names = [AxisMap.Partition, .. scan.Outer.Where(axis => axis.Length > 1).Select(axis => axis.Name)];
        return Enumerable
            .Range(1, (1 << names.Length) - 1)
            .Select(chosen => names.Where((_, bit) => (chosen >> bit & 1) != 0).ToArray());
    }
}
