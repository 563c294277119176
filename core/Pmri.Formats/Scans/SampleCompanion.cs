using Pmri.Formats.Arrays;

namespace Pmri.Formats.Scans;

/// <summary>
/// An array with one value, or a few components, for each non-Cartesian sample: of all slices, or of each.
/// </summary>
internal sealed class SampleCompanion
{
    private readonly BlockReader blocks;
    private readonly (int DataLength, bool Shared)[] outer;
    private readonly int samples;
    private readonly int spokes;

    /// <param name="array">The trajectory or the weights.</param>
    /// <param name="componentAxis">The axis of its components, or −1.</param>
    /// <param name="data">The samples' axes.</param>
    /// <param name="what">Its name in an error.</param>
    public SampleCompanion(StoredArray array, int componentAxis, AxisMap data, string what)
    {
        samples = data.Length(AxisMap.Read);
        spokes = data.Length(AxisMap.Phase);
        var theirs = array.LongAxes.Where(axis => axis != componentAxis).ToArray();
        var lengths = Array.ConvertAll(theirs, axis => array.Shape[axis]);
        var outerNames = data
            .Outer.Select(axis => axis.Name)
            .Append(AxisMap.Partition)
            .Where(name => data.Length(name) > 1)
            .ToArray();

        IsFlat = samples > 1 && spokes > 1 && lengths is [var length] && length == (long)samples * spokes;

        var reading = IsFlat
            ? [AxisMap.Read]
            : NameAxes(lengths, data, outerNames)
                ?? throw new InvalidInputException(
                    Invariant(
                        $"the {what} {array} does not fit the data, which has {spokes} spokes of {samples} "
                            + $"samples. It needs those two axes, or one of {(long)samples * spokes}."
                    )
                );
        int[] components = componentAxis < 0 ? [] : [componentAxis];
        blocks = new BlockReader(array, [.. components, .. Own(AxisMap.Phase, AxisMap.Read)], Own(outerNames));
        outer = [.. outerNames.Select(name => (data.Length(name), !reading.Contains(name)))];

        int[] Own(params string[] names) =>
            [.. names.Where(reading.Contains).Select(name => theirs[Array.IndexOf(reading, name)])];
    }

    /// <summary>Whether it is one list of all samples, which does not say in which order they come.</summary>
    public bool IsFlat { get; }

    /// <summary><c>[component][spoke][sample]</c>.</summary>
    public Complex32[] Read(int index, bool hasSpokesFastest)
    {
        var values = blocks.Read(BlockReader.Broadcast(index, outer));
        var count = samples * spokes;
        return !(IsFlat && hasSpokesFastest)
            ? values
            : [.. values.Select((_, i) => values[i - i % count + i % samples * spokes + i % count / samples])];
    }

    /// <summary>
    /// As in the data, with none, one or all of the outer axes; or just transposed. Null if nothing fits.
    /// </summary>
    private static string[]? NameAxes(long[] lengths, AxisMap data, string[] outerNames)
    {
        string[][] extras =
        [
            [],
            outerNames,
            .. outerNames.Select(name => new[] { name }),
        ];
        var readings = extras.Select(InDataOrder).Append([.. InDataOrder([]).Reverse()]);
        return readings.FirstOrDefault(names => names.Select(name => (long)data.Length(name)).SequenceEqual(lengths));

        string[] InDataOrder(string[] extra) =>
            [.. data.InOrder.Intersect([AxisMap.Read, AxisMap.Phase, .. extra]).Where(name => data.Length(name) > 1)];
    }
}
