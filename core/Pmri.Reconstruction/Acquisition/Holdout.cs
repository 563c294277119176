using Pmri.Reconstruction.Calibration;

namespace Pmri.Reconstruction.Acquisition;

/// <summary>
/// Sets aside samples outside the calibration region, to score a reconstruction that has no reference.
/// </summary>
internal static class Holdout
{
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
    public static (KSpaceSlice Kept, KSpaceSlice Withheld) Split(KSpaceSlice slice, double fraction, bool wholeLines)
    {
        var sampling = slice.Sampling;
        var shape = slice.Shape;
        Func<int, int> group = i => i / TrajectoryRun;
        var halfRows = Math.Min(TrajectoryCentre, shape.Rows / 8);
        var halfColumns = Math.Min(TrajectoryCentre, shape.Columns / 8);
        if (sampling is CartesianSampling grid)
        {
            (halfRows, halfColumns) = CalibrationBlock.FullCentre(grid);
            var skipsRows = grid.SkipsRows();
            if (halfColumns >= Math.Min(CalibrationBlock.MaxHalfSide, (shape.Columns - 1) / 2) && !skipsRows)
                halfColumns = Math.Min(CartesianCentre, shape.Columns / 4);
            group =
                !grid.IsLines() ? i => i
                : skipsRows ? i => grid.Positions[i] / LineRun
                : i => grid.Positions[i] / shape.Columns / LineRun * shape.Columns + grid.Readout(i);
            if (wholeLines && grid.IsLines())
            {
                group = skipsRows ? i => grid.Positions[i] / shape.Columns : grid.Readout;
                (halfRows, halfColumns) = skipsRows ? (halfRows, shape.Columns) : (shape.Rows, halfColumns);
            }
        }

        bool Outside(int index)
        {
            var frequency = sampling.Frequency(index);
            return Math.Abs(frequency.Re) * shape.Rows > halfRows + 0.5
                || Math.Abs(frequency.Im) * shape.Columns > halfColumns + 0.5;
        }

        var candidates = Enumerable.Range(0, sampling.Count).Where(Outside).ToArray();
        var groups = candidates.Select(group).Distinct().ToArray();
        new SeededRandom(15).Shuffle(groups);
        var chosen = groups.Take((int)Math.Ceiling(fraction * groups.Length)).ToHashSet();
        var withheld = candidates.Where(index => chosen.Contains(group(index))).ToArray();
        return (slice.Subset([.. Enumerable.Range(0, sampling.Count).Except(withheld)]), slice.Subset(withheld));
    }
}
