using Pmri.Reconstruction.Encodings;

namespace Pmri.Reconstruction.Acquisition;

/// <summary>Points of the centred grid, as ascending positions <c>row · Columns + column</c>.</summary>
internal sealed class CartesianSampling(Shape shape, int[] positions) : Sampling(shape)
{
    public int[] Positions { get; } = positions;

    public override int Count => Positions.Length;

    [MethodImpl(Simd.Hot)]
    public static CartesianSampling FromMask(Shape shape, ReadOnlySpan<bool> mask)
    {
        var positions = new int[mask.Count(true)];
        for (int i = 0, next = 0; i < mask.Length; i++)
        {
            if (mask[i])
                positions[next++] = i;
        }

        return new CartesianSampling(shape, positions);
    }

    [MethodImpl(Simd.Hot)]
    public bool[] Mask()
    {
        var mask = new bool[Shape.Pixels];
        foreach (var position in Positions)
            mask[position] = true;
        return mask;
    }

    /// <summary>Which rows and which columns hold any sample.</summary>
    [MethodImpl(Simd.Hot)]
    public (bool[] Rows, bool[] Columns) Occupied()
    {
        bool[] rows = new bool[Shape.Rows];
        bool[] columns = new bool[Shape.Columns];
        foreach (var position in Positions)
        {
            var (row, column) = Math.DivRem(position, columns.Length);
            rows[row] = columns[column] = true;
        }

        return (rows, columns);
    }

    /// <summary>Whether the samples form whole lines, as opposed to a pattern in two dimensions.</summary>
    public bool IsLines()
    {
        var (rows, columns) = Occupied();
        return rows.AsSpan().Count(true) * columns.AsSpan().Count(true) == Count;
    }

    /// <summary>Whether lines are skipped along the first axis rather than the second.</summary>
    public bool SkipsRows()
    {
        var (rows, columns) = Occupied();
        return Gaps(rows) > Gaps(columns);

        static int Gaps(ReadOnlySpan<bool> acquired) => acquired.Trim(false).Count(false);
    }

    public override Sampling Subset(int[] indices) =>
        new CartesianSampling(Shape, Array.ConvertAll(indices, i => Positions[i]));

    public override int[] Keep(Undersampling undersampling)
    {
        var lines = undersampling.Lines(Shape.Columns);
        return IndicesWhere(i => lines[Positions[i] % lines.Length]);
    }

    public override Complex32 Frequency(int index)
    {
        var (row, column) = Math.DivRem(Positions[index], Shape.Columns);
        return new((float)(row - Shape.Rows / 2) / Shape.Rows, (float)(column - Shape.Columns / 2) / Shape.Columns);
    }

    public override int Readout(int index) => Positions[index] % Shape.Columns;

    public override Encoding CreateEncoding() => new CartesianEncoding(this);
}
