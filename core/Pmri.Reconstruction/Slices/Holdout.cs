using Pmri.Numerics.Scalars;

namespace Pmri.Reconstruction.Slices;

/// <summary>
/// Sets aside samples outside the calibration region, to score a reconstruction that has no reference.
/// </summary>
internal static class Holdout
{
    public const int UsualSeed = 15;

    /// <summary>Half the side of the centre that is never withheld, in grid steps.</summary>
    private const int CartesianCentre = 24;
    private const int TrajectoryCentre = 12;

    // Samples are withheld in runs along the readout. Neighbours would give a single one away, and favour too much
    // smoothing.
    private const int LineRun = 16;
    private const int TrajectoryRun = 32;

    /// <param name="slice">All that was acquired.</param>
    /// <param name="fraction">The share of the samples outside the centre to withhold.</param>
    /// <param name="wholeLines">Withhold whole Cartesian lines, for a method that takes no other pattern.</param>
    /// <param name="seed">Chooses the places.</param>
    public static (KSpaceSlice Kept, KSpaceSlice Withheld) Split(
        KSpaceSlice slice,
        double fraction,
        bool wholeLines,
        int seed = UsualSeed
    )
    {
        var sampling = slice.Sampling;
        var rule = sampling is CartesianSampling grid ? Cartesian(grid, wholeLines) : NonCartesian(slice.Shape);
        var all = Enumerable.Range(0, sampling.Count);
        var candidates = all.Where(IsOutsideCentre).ToArray();
        var groups = candidates.Select(rule.GroupOf).Distinct().ToArray();
        new SeededRandom(seed).Shuffle(groups);
        var chosen = groups.Take((int)Math.Ceiling(fraction * groups.Length)).ToHashSet();
        var withheld = Array.FindAll(candidates, index => chosen.Contains(rule.GroupOf(index)));
        return (slice.Subset([.. all.Except(withheld)]), slice.Subset(withheld));

        bool IsOutsideCentre(int index)
        {
            var frequency = sampling.Frequency(index);
            return Math.Abs(frequency.Re) * slice.Shape.Rows > rule.HalfRows + 0.5
                || Math.Abs(frequency.Im) * slice.Shape.Columns > rule.HalfColumns + 0.5;
        }
    }

    /// <summary>A seed that is the slice's own, wherever it stands and whatever it is solved with.</summary>
    public static int SeedOf(KSpaceSlice slice) => BitConverter.SingleToInt32Bits(slice.Peak());

    private static Rule NonCartesian(Shape shape) =>
        new(Math.Min(TrajectoryCentre, shape.Rows / 8), Math.Min(TrajectoryCentre, shape.Columns / 8), index =>
            index / TrajectoryRun
        );

    private static Rule Cartesian(CartesianSampling grid, bool wholeLines)
    {
        var (rows, columns) = grid.Shape;
        var centre = grid.FullCentre();
        var halfRows = (centre.Rows - 1) >> 1;
        var halfColumns = (centre.Columns - 1) >> 1;
        var skipsRows = grid.SkipsRows();
        if (halfColumns >= Math.Min(CartesianSampling.MaxHalfCentre, (columns - 1) / 2) && !skipsRows)
            halfColumns = Math.Min(CartesianCentre, columns / 4);

        if (!grid.IsLines())
            return new(halfRows, halfColumns, index => index);
        if (wholeLines)
            return skipsRows ? new(halfRows, columns, RowOf) : new(rows, halfColumns, grid.Readout);
        if (skipsRows)
            return new(halfRows, halfColumns, index => grid.Positions[index] / LineRun);
        return new(halfRows, halfColumns, index => RowOf(index) / LineRun * columns + grid.Readout(index));

        int RowOf(int index) => grid.Positions[index] / columns;
    }

    /// <summary>The centre that stays, and which samples are withheld together.</summary>
    private sealed record Rule(int HalfRows, int HalfColumns, Func<int, int> GroupOf);
}
