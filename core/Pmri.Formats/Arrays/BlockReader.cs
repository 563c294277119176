using System.Runtime.CompilerServices;

namespace Pmri.Formats.Arrays;

/// <summary>
/// Reads an array one block at a time, with the block's axes in a chosen order. Where blocks interleave in
/// storage, as many as fit a fixed budget are read in one pass, so memory does not grow with their number.
/// </summary>
/// <param name="array">The array.</param>
/// <param name="inner">The axes of a block, slowest first.</param>
/// <param name="outer">The axes that count the blocks, slowest first. Axes in neither list have length one.</param>
internal sealed class BlockReader(StoredArray array, int[] inner, int[] outer)
{
    private const long BudgetValues = 16 << 20;
    private readonly int[] order = array.StorageOrder;
    private Complex32[] held = [];
    private long[] heldStart = [];
    private Complex32[]? lent;

    public int BlockLength { get; } = (int)inner.Aggregate(1L, (length, axis) => length * array.Shape[axis]);

    /// <summary>
    /// The block of a companion array that goes with block <paramref name="index"/> of the data, if it is shared along
    /// some of the data's outer axes.
    /// </summary>
    public static int Broadcast(int index, (int DataLength, bool Shared)[] axes)
    {
        int own = 0;
        int stride = 1;
        foreach (var (length, shared) in axes.Reverse())
        {
            if (!shared)
            {
                own += index % length * stride;
                stride *= length;
            }

            index /= length;
        }

        return own;
    }

    public Complex32[] Read(int index)
    {
        array.CheckSize();
        return Read(index, LargeArray.Of<Complex32>(BlockLength));
    }

    /// <summary>The same in memory that the next call overwrites.</summary>
    public ReadOnlySpan<Complex32> Lend(int index)
    {
        array.CheckSize();
        return Read(index, lent ??= LargeArray.Of<Complex32>(BlockLength));
    }

    private Complex32[] Read(int index, Complex32[] block)
    {
        long[] start = new long[order.Length];
        long[] count = Array.ConvertAll(order, axis => inner.Contains(axis) ? array.Shape[axis] : 1);
        foreach (var axis in outer.Reverse())
            (index, start[Stored(axis)]) = Math.DivRem(index, (int)array.Shape[axis]);

        var longInner = inner.Where(axis => array.Shape[axis] > 1).Select(Stored).ToArray();
        var batchAxis =
            outer.Length > 0
            && (longInner.Any(axis => axis < Stored(outer[^1])) || array.SharesStorageAlong(Stored(outer[^1])))
                ? Stored(outer[^1])
                : -1;
        var within = 0L;
        if (batchAxis < 0 && longInner.SequenceEqual(longInner.Order()))
        {
            array.ReadBox(start, count, block);
            return block;
        }

        if (batchAxis >= 0)
        {
            var batch = Math.Max(1, BudgetValues / BlockLength);
            within = start[batchAxis] % batch;
            start[batchAxis] -= within;
            count[batchAxis] = Math.Min(batch, array.Shape[outer[^1]] - start[batchAxis]);
        }

        var length = (int)count.Aggregate(1L, (a, b) => a * b);
        if (held.Length < length || !start.SequenceEqual(heldStart))
        {
            held = held.Length < length ? LargeArray.Of<Complex32>(length) : held;
            heldStart = [];
            array.ReadBox(start, count, held.AsSpan(0, length));
            heldStart = start;
        }

        int Stride(int storedAxis) => (int)count.Skip(storedAxis + 1).Aggregate(1L, (a, b) => a * b);
        Rearrange(
            held.AsSpan(batchAxis < 0 ? 0 : (int)within * Stride(batchAxis)),
            [.. longInner.Select(axis => ((int)count[axis], Stride(axis)))],
            block
        );
        return block;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Rearrange(
        ReadOnlySpan<Complex32> source,
        ReadOnlySpan<(int Length, int Stride)> axes,
        Span<Complex32> destination
    )
    {
        if (axes is [(var rows, 1), var (columns, columnStride)])
        {
            Transpose(source, columnStride, destination, new(rows, columns));
            return;
        }

        var (length, stride) = axes[0];
        for (int i = 0, size = destination.Length / length; i < length; i++)
        {
            if (size == 1)
                destination[i] = source[i * stride];
            else
                Rearrange(source[(i * stride)..], axes[1..], destination.Slice(i * size, size));
        }
    }

    /// <summary>In bands as deep as a cache line, so that each line of the source is fetched once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Transpose(ReadOnlySpan<Complex32> source, int stride, Span<Complex32> destination, Shape shape)
    {
        const int Band = 8;
        var from = MemoryMarshal.Cast<Complex32, long>(source);
        var to = MemoryMarshal.Cast<Complex32, long>(destination);
        var (rows, columns) = shape;
        for (var first = 0; first < columns; first += Band)
        {
            var width = Math.Min(Band, columns - first);
            for (var row = 0; row < rows; row++)
            {
                var run = to.Slice(row * columns + first, width);
                for (int i = 0, at = first * stride + row; i < run.Length; i++, at += stride)
                    run[i] = from[at];
            }
        }
    }

    private int Stored(int axis) => Array.IndexOf(order, axis);
}
