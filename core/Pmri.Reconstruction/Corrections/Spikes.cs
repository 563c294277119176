namespace Pmri.Reconstruction.Corrections;

/// <summary>
/// Finds samples that are far stronger than their neighbours, away from the peak of k-space. Each lays stripes over the
/// image.
/// </summary>
internal static class Spikes
{
    /// <summary>The least share of the slice's energy that matters.</summary>
    private const double LeastEnergyShare = 3e-4;

    /// <summary>
    /// How much more energy a spike has than any neighbour. The peaks of a periodic object stay under this.
    /// </summary>
    private const double LeastProminence = 50;

    /// <summary>A spike may ring this far along the readout.</summary>
    private const int Ringing = 2;

    /// <summary>The spikes' positions on the grid.</summary>
    public static List<int> Find(KSpaceSlice slice)
    {
        var sampling = slice.Grid;
        var energies = slice.Energies();
        var map = new double[slice.Shape.Pixels];
        double least = 0;
        for (var i = 0; i < energies.Length; i++)
        {
            map[sampling.Positions[i]] = energies[i];
            least += LeastEnergyShare * energies[i];
        }

        var lines = sampling.Occupied().Columns;
        var surroundings = new Dictionary<int, double>();
        for (var i = 0; i < energies.Length; i++)
        {
            var position = sampling.Positions[i];
            if (
                energies[i] > least
                && Surroundings(map, slice.Shape, lines, position) is > 0 and var around
                && energies[i] > LeastProminence * around
            )
                surroundings[position] = around;
        }

        if (surroundings.Count == 0)
            return [];

        // The true peak can stand out as much, but nothing else is much brighter than what surrounds it.
        foreach (var position in surroundings.Keys.SelectMany(position => Ring(position, slice.Shape)))
            map[position] = 0;
        var brightest = map.Max();
        return [.. surroundings.Where(candidate => 4 * candidate.Value < brightest).Select(candidate => candidate.Key)];
    }

    public static KSpaceSlice Remove(KSpaceSlice slice, List<int> spikes)
    {
        if (spikes.Count == 0)
            return slice;

        // The diagnosis reads the same plane, with its spikes.
        slice = slice.With(slice.Coils, slice.Sampling, [.. slice.Samples]);
        var positions = slice.Grid.Positions;
        foreach (var index in spikes.Select(position => Array.BinarySearch(positions, position)))
        {
            for (var coil = 0; coil < slice.Coils; coil++)
                slice.Coil(coil)[index] = default;
        }

        return slice;
    }

    private static IEnumerable<int> Ring(int position, Shape shape) =>
        Enumerable.Range(-Ringing, 2 * Ringing + 1).Select(step => Wrap(position + step * shape.Columns, shape.Pixels));

    private static int Wrap(int index, int length) => (index % length + length) % length;

    /// <summary>
    /// The most energy in the nearest acquired line on each side, and past the ringing along its own.
    /// </summary>
    private static double Surroundings(double[] map, Shape shape, bool[] lines, int position)
    {
        var (row, line) = Math.DivRem(position, shape.Columns);
        double most = 0;
        for (var side = -1; side <= 1; side += 2)
        {
            var neighbour = Wrap(line + side, lines.Length);
            while (!lines[neighbour])
                neighbour = Wrap(neighbour + side, lines.Length);
            for (var step = -Ringing; step <= Ringing; step++)
                most = Math.Max(most, At(row + step, neighbour));
            for (var step = Ringing + 1; step <= Ringing + 3; step++)
                most = Math.Max(most, At(row + side * step, line));
        }

        return most;

        double At(int atRow, int atLine) => map[Wrap(atRow, shape.Rows) * shape.Columns + atLine];
    }
}
