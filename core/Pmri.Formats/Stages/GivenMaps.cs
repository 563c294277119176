using Pmri.Formats.Arrays;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Stages;

/// <summary>
/// Attaches the user's sensitivity maps to each slice. They may cover the encoded grid, the image, or the grid without
/// readout oversampling.
/// </summary>
internal sealed class GivenMaps : ISliceSource
{
    private const string Set = "set";

    private readonly ISliceSource source;
    private readonly AxisMap axes;
    private readonly BlockReader blocks;
    private readonly Shape shape;
    private readonly bool isVolume;

    public GivenMaps(ISliceSource source, StoredArray array, EncodedScan scan, ScanContext context)
    {
        this.source = source;
        isVolume = scan.Partitions > 1;
        axes = NameAxes(array, scan, source.Layout);
        string[] image = isVolume ? [AxisMap.Phase, AxisMap.Partition] : [AxisMap.Read, AxisMap.Phase];
        shape = new Shape(axes.Length(image[0]), axes.Length(image[1]));
        blocks = new BlockReader(
            array,
            axes.Indices([AxisMap.Coil, Set, .. image]),
            axes.Indices(isVolume ? AxisMap.Read : AxisMap.Slice)
        );
        context.Found.Add($"Sensitivity maps, {array}, with {axes}.");
    }

    public VolumeLayout Layout => source.Layout;

    public KSpaceSlice Read(int index)
    {
        var slice = source.Read(index);

        // A volume's maps may still have the readout oversampling that its slices have lost.
        var first = isVolume ? axes.Length(AxisMap.Read) / 2 - Layout.Slices / 2 : 0;
        var stored = blocks.Read(first + index % Layout.Slices);
        if (!Array.TrueForAll(stored, value => double.IsFinite(value.SquaredMagnitude())))
            throw new InvalidInputException("--maps holds values that are NaN or infinite.");

        var grid = slice.Shape;
        var values = new Complex32[stored.Length / shape.Pixels * grid.Pixels];
        for (var i = 0; i < stored.Length; i++)
        {
            var row = i / shape.Columns % shape.Rows - shape.Rows / 2 + grid.Rows / 2;
            var column = i % shape.Columns - shape.Columns / 2 + grid.Columns / 2;
            if ((uint)row < grid.Rows && (uint)column < grid.Columns)
                values[i / shape.Pixels * grid.Pixels + row * grid.Columns + column] = stored[i];
        }

        return slice with
        {
            Maps = new(axes.Length(Set), values),
        };
    }

    /// <summary>The scan's own order or a usual one, perhaps with sets first or last.</summary>
    private static AxisMap NameAxes(StoredArray array, EncodedScan scan, VolumeLayout layout)
    {
        var isVolume = scan.Partitions > 1;
        var needed = new Dictionary<string, long[]>
        {
            [AxisMap.Read] = [scan.Grid.Rows, scan.Source.Layout.Rows],
            [AxisMap.Phase] = [scan.Grid.Columns, scan.Source.Layout.Columns],
            [AxisMap.Partition] = [scan.Partitions],
            [AxisMap.Coil] = [scan.Coils],
            [AxisMap.Slice] = [isVolume ? 1 : layout.Slices],
        };
        string[][] orders =
        [
            scan.Axes?.InOrder ?? [],
            ["read", "phase", "partition", "coil", "slice"],
            ["slice", "coil", "read", "phase", "partition"],
            ["read", "phase", "slice", "coil"],
        ];
        var kept = orders
            .Select(order => order.Where(name => needed.GetValueOrDefault(name) is [> 1, ..]).ToArray())
            .Where(order => order.Length == needed.Count(axis => axis.Value[0] > 1));
        var readings = kept.SelectMany(order =>
            Enumerable
                .Range(0, order.Length + 1)
                .Reverse()
                .Select(place => (string[])[.. order[..place], Set, .. order[place..]])
                .Prepend(order)
        );
        var reading = readings.FirstOrDefault(names =>
            array.IsComplex && names.Length == array.LongAxes.Length && names.Zip(array.LongAxes).All(Fits)
        )
            ?? throw new InvalidInputException(
                Invariant(
                    $"--maps {array} does not fit the scan. It must be complex images of {scan.Grid} from "
                        + $"{scan.Coils} coils, for each slice, in up to {CoilMaps.MaxSets} sets."
                )
            );
        return new(array, reading.Zip(array.LongAxes));

        bool Fits((string Name, int Axis) axis) =>
            axis.Name == Set
                ? array.Shape[axis.Axis] is > 0 and <= CoilMaps.MaxSets
                : needed[axis.Name].Contains(array.Shape[axis.Axis]);
    }
}
