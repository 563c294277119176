namespace Pmri.Formats.Arrays;

/// <summary>
/// A numeric array in a file. Its shape is as its own program shows it, whichever axis is stored fastest.
/// </summary>
internal abstract class StoredArray
{
    public const int MaxAxes = 32;

    protected StoredArray(string name, long[] shape, bool isComplex, bool firstAxisFastest)
    {
        Name = name;
        Shape = shape;
        IsComplex = isComplex;
        FirstAxisFastest = firstAxisFastest;
        if (
            shape.Length > MaxAxes
            || shape.Any(length => length is < 0 or > int.MaxValue)
            || shape.Aggregate(1.0, (count, length) => count * Math.Max(1, length)) > 1e13
        )
        {
            throw ReadErrors.Damaged("an array declares an impossible size");
        }
    }

    public string Name { get; }

    public long[] Shape { get; }

    public bool IsComplex { get; }

    public bool FirstAxisFastest { get; }

    /// <summary>Whether its axes are BART's dimensions, each of which has a fixed meaning.</summary>
    public bool IsBart { get; init; }

    public ScanLabel? Label { get; init; }

    /// <summary>The largest magnitude among the double-precision values that have been read so far.</summary>
    public double LargestDouble { get; private set; }

    public long Length => Shape.Aggregate(1L, (count, length) => count * length);

    public string ShapeText =>
        Shape.Length == 0
            ? "1"
            : string.Join('×', Shape.Take(Math.Max(2, Array.FindLastIndex(Shape, length => length != 1) + 1)));

    /// <summary>The axes from the slowest in storage to the fastest.</summary>
    public int[] StorageOrder =>
        FirstAxisFastest ? [.. Enumerable.Range(0, Shape.Length).Reverse()] : [.. Enumerable.Range(0, Shape.Length)];

    /// <summary>The axes longer than one.</summary>
    public int[] LongAxes => [.. Enumerable.Range(0, Shape.Length).Where(axis => Shape[axis] != 1)];

    /// <summary>
    /// Reads a box in storage order. <paramref name="start"/> and <paramref name="count"/> list the axes in <see
    /// cref="StorageOrder"/>.
    /// </summary>
    public abstract void ReadBox(long[] start, long[] count, Span<Complex32> destination);

    /// <summary>Whether reading one index of this axis costs about as much as reading its neighbours too.</summary>
    public virtual bool SharesStorageAlong(int storedAxis) => false;

    /// <summary>Refuses a declared size that the file cannot hold, before anything of that size is allocated.</summary>
    public abstract void CheckSize();

    public override string ToString() => $"{Text.Excerpt(Name)} ({ShapeText})";

    protected void Note(double largest) => LargestDouble = Math.Max(LargestDouble, largest);
}
