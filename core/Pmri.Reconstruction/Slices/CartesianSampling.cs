namespace Pmri.Reconstruction.Slices;

/// <summary>Points of the centred grid, as ascending positions <c>row · Columns + column</c>.</summary>
public sealed class CartesianSampling(Shape shape, int[] positions) : Sampling(shape)
{
    internal const int MaxHalfCentre = 32;

    /// <summary>Where the samples lie.</summary>
    public int[] Positions { get; } = positions;

    /// <inheritdoc/>
    public override int Count => Positions.Length;

    internal override long FullCount
    {
        get
        {
            var (rows, columns) = Occupied();
            return (long)Extent(rows) * Extent(columns);
        }
    }

    internal override bool IsOrthonormal => true;

    internal override bool HasGaps =>
        Occupied().Columns.AsSpan().Trim(false).Contains(false) || Count < 0.3 * Shape.Pixels;

    internal override Shape? CalibrationRegion => FullCentre();

    internal override int[] Fingerprint => Positions;

    internal override int[] PlacesInArray => Positions;

    /// <summary>The points that a mask, in rows, marks.</summary>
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

    /// <summary>Whether each point was acquired, in rows.</summary>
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
        return Skipped(rows) > Skipped(columns);

        static int Skipped(ReadOnlySpan<bool> acquired) => acquired.Trim(false).Count(false);
    }

    internal override bool HasWholeReadouts(int shortestEcho)
    {
        var rows = Occupied().Rows;
        var centre = rows.Length / 2;
        return IsLines()
            && centre > shortestEcho
            && !rows.AsSpan().Trim(false).Contains(false)
            && rows[centre - shortestEcho]
            && rows[centre + shortestEcho];
    }

    internal override bool IsRegular()
    {
        var (rows, columns) = Occupied();
        var gaps = Gaps(SkipsRows() ? rows : columns);
        if (!IsLines())
            return IsLattice();

        // The centre cuts the two gaps beside it short.
        var alike = gaps.Count(gap => gap == gaps[gaps.Count / 2]);
        return alike > 0.7 * gaps.Count || alike >= Math.Max(2, gaps.Count - 2);
    }

    /// <summary>The steps between acquired lines that skip any, from the shortest.</summary>
    internal static List<int> Gaps(bool[] acquired)
    {
        var gaps = new List<int>();
        for (int line = 0, last = -1; line < acquired.Length; line++)
        {
            if (!acquired[line])
                continue;
            if (last >= 0 && line - last > 1)
                gaps.Add(line - last);
            last = line;
        }

        gaps.Sort();
        return gaps;
    }

    /// <summary>
    /// The fully sampled rectangle about the centre that is best to calibrate on. Its sides are odd and at most 65, or
    /// zero if the centre itself is missing.
    /// </summary>
    public Shape FullCentre()
    {
        var mask = Mask();
        var (rows, columns) = Shape;
        Shape best = default;
        var bestWindows = 0;
        var width = Math.Min(MaxHalfCentre, (columns - 1) / 2);
        for (var height = 0; height <= Math.Min(MaxHalfCentre, (rows - 1) / 2); height++)
        {
            while (width >= 0 && !(IsFull(rows / 2 - height) && IsFull(rows / 2 + height)))
                width--;
            if (width < 0)
                break;

            // A thin strip holds few windows, however long it is.
            var windows = Math.Max(1, 2 * height - 2) * Math.Max(1, 2 * width - 2);
            if (Math.Min(height, width) >= 2)
                windows *= 100;
            if (windows > bestWindows)
            {
                best = new Shape(2 * height + 1, 2 * width + 1);
                bestWindows = windows;
            }
        }

        return best;

        bool IsFull(int row) => !mask.AsSpan(row * columns + columns / 2 - width, 2 * width + 1).Contains(false);
    }

    internal override Sampling UnionWith(IEnumerable<Sampling> others)
    {
        var mask = Mask();
        foreach (var other in others.Cast<CartesianSampling>())
        {
            foreach (var position in other.Positions)
                mask[position] = true;
        }

        return FromMask(Shape, mask);
    }

    internal override Sampling Subset(int[] indices) =>
        new CartesianSampling(Shape, Array.ConvertAll(indices, i => Positions[i]));

    internal override int[] Keep(Undersampling undersampling, bool[]? ownMask, int placeInSeries)
    {
        // A mask of lines repeats in every row.
        var kept = ownMask ?? SeededMasks.Of(undersampling, Shape, placeInSeries);
        var first = undersampling.FirstLine(Shape.Columns);
        return IndicesWhere(i => kept[Positions[i] % kept.Length] && (first == 0 || Readout(i) >= first));
    }

    /// <inheritdoc/>
    public override Complex32 Frequency(int index)
    {
        var (row, column) = Math.DivRem(Positions[index], Shape.Columns);
        return new((float)(row - Shape.Rows / 2) / Shape.Rows, (float)(column - Shape.Columns / 2) / Shape.Columns);
    }

    /// <inheritdoc/>
    public override int Readout(int index) => Positions[index] % Shape.Columns;

    /// <summary>Whether most samples follow the one before at the same step, as in CAIPIRINHA.</summary>
    private bool IsLattice() =>
        Positions
            .Skip(1)
            .Zip(Positions, (next, last) => next - last)
            .CountBy(step => step)
            .Any(step => step.Key > 1 && step.Value > 0.7 * Count);

    /// <summary>
    /// An end that is emptier than any gap explains is zero padding or partial Fourier, and does not count.
    /// </summary>
    private static int Extent(bool[] acquired)
    {
        var widest = Gaps(acquired).LastOrDefault();
        int[] ends = [Array.IndexOf(acquired, true), acquired.Length - 1 - Array.LastIndexOf(acquired, true)];
        return ends[0] < 0 ? 0 : acquired.Length - Padding(ends[0]) - Padding(ends[1]);

        int Padding(int empty) => empty > 1.5 * widest ? empty : 0;
    }
}
