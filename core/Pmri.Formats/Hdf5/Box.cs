namespace Pmri.Formats.Hdf5;

/// <summary>A block of an array's indices, which is not empty. Its elements are stored in rows.</summary>
internal sealed record Box(long[] Start, long[] Count)
{
    /// <summary>Fills a run from the bytes at an offset of the source.</summary>
    public delegate void RunReader(long offset, Span<byte> run);

    public bool Passes(long[] shape) => shape.Where((length, axis) => End(axis) > length).Any();

    /// <summary>The cells that it touches, in a grid of cells with these sides.</summary>
    public Box CellsOf(long[] sides)
    {
        long[] first = [.. sides.Select((side, axis) => Start[axis] / side)];
        return new(first, [.. sides.Select((side, axis) => (End(axis) - 1) / side - first[axis] + 1)]);
    }

    /// <summary>Every index in it. One array is reused.</summary>
    public IEnumerable<long[]> Places()
    {
        long[] place = [.. Start];
        int axis;
        do
        {
            yield return place;
            for (axis = place.Length - 1; axis >= 0 && ++place[axis] == End(axis); axis--)
                place[axis] = Start[axis];
        } while (axis >= 0);
    }

    /// <summary>Copies the elements that it shares with another box.</summary>
    public void CopyFrom(Box other, ReadOnlyMemory<byte> source, long elementSize, byte[] destination) =>
        CopyFrom(other, elementSize, destination, (offset, run) =>
            source.Span.Slice((int)offset, run.Length).CopyTo(run)
        );

    public void CopyFrom(Box other, long elementSize, byte[] destination, RunReader read)
    {
        long[] start = [.. Start.Zip(other.Start, Math.Max)];
        long[] count = [.. start.Select((first, axis) => Math.Min(End(axis), other.End(axis)) - first)];

        // The last axis is one run, with those before it for as long as both boxes are taken whole.
        var runLength = elementSize;
        for (var axis = count.Length - 1; axis >= 0; axis--)
        {
            var isWhole = count[axis] == Count[axis] && count[axis] == other.Count[axis];
            runLength *= count[axis];
            count[axis] = 1;
            if (!isWhole)
                break;
        }

        foreach (var place in new Box(start, count).Places())
            read(
                other.Offset(place) * elementSize,
                destination.AsSpan((int)(Offset(place) * elementSize), (int)runLength)
            );
    }

    private long End(int axis) => Start[axis] + Count[axis];

    private long Offset(long[] place)
    {
        long offset = 0;
        for (var axis = 0; axis < place.Length; axis++)
            offset = offset * Count[axis] + place[axis] - Start[axis];
        return offset;
    }
}
