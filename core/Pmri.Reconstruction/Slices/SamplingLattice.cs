namespace Pmri.Reconstruction.Slices;

/// <summary>Regular sampling along both axes, as of a 3D scan that is accelerated 3×2 or by CAIPIRINHA.</summary>
/// <param name="Origin">One of its points.</param>
/// <param name="RowStep">From one of its rows to the next.</param>
/// <param name="ColumnStep">From one point of a row to the next.</param>
/// <param name="Shift">By how many columns each of its rows is moved against the one before.</param>
internal sealed record SamplingLattice((int Row, int Column) Origin, int RowStep, int ColumnStep, int Shift)
{
    private const int LongestStep = 12;

    /// <summary>Below this share of acquired neighbours, the samples are a random choice among its points.</summary>
    private const double FilledShare = 0.75;

    /// <summary>
    /// The sparsest one that holds all samples outside the calibration region; null if there is none.
    /// </summary>
    public static SamplingLattice? Of(CartesianSampling sampling)
    {
        var mask = sampling.Mask();
        var (rows, columns) = sampling.Shape;
        List<(int Row, int Column)> sparse =
        [
            .. sampling
                .Positions.Select(position => Math.DivRem(position, columns))
                .Where(point => !TouchesFullBlock(point.Quotient, point.Remainder)),
        ];
        if (sparse.Count == 0)
            return null;

        var candidates =
            from rowStep in Enumerable.Range(1, LongestStep)
            from columnStep in Enumerable.Range(1, LongestStep)
            where rowStep * columnStep > 1
            orderby rowStep * columnStep descending
            from shift in Enumerable.Range(0, columnStep)
            select new SamplingLattice(sparse[0], rowStep, columnStep, shift);
        var found = candidates.FirstOrDefault(lattice => sparse.TrueForAll(lattice.Holds));
        return found is not null && sparse.Count(HasNeighbour) >= FilledShare * sparse.Count ? found : null;

        bool IsAcquired(int row, int column) =>
            (uint)row < rows && (uint)column < columns && mask[row * columns + column];

        bool IsFullBlock(int row, int column) =>
            IsAcquired(row, column)
            && IsAcquired(row + 1, column)
            && IsAcquired(row, column + 1)
            && IsAcquired(row + 1, column + 1);

        // The tips of an elliptical calibration region are in no block themselves.
        bool TouchesFullBlock(int row, int column) =>
            Enumerable.Range(0, 16).Any(i => IsFullBlock(row - 2 + i / 4, column - 2 + i % 4));

        bool HasNeighbour((int Row, int Column) point) =>
            point.Column + found!.ColumnStep >= columns || IsAcquired(point.Row, point.Column + found.ColumnStep);
    }

    public bool Holds((int Row, int Column) point)
    {
        var (rowsOn, rest) = Math.DivRem(point.Row - Origin.Row, RowStep);
        return rest == 0 && (point.Column - Origin.Column - rowsOn * Shift) % ColumnStep == 0;
    }
}
