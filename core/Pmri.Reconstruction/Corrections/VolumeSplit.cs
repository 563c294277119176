using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Corrections;

/// <summary>
/// A transform along the readout turns a 3D scan into one 2D problem, in (phase, partition), at each readout position.
/// An instance gathers one such plane.
/// </summary>
/// <param name="coils">The scan's.</param>
/// <param name="shape">Its lines and partitions.</param>
internal sealed class VolumeSplit(int coils, Shape shape)
{
    private readonly Complex32[] grid = new Complex32[coils * shape.Pixels];
    private readonly bool[] mask = new bool[shape.Pixels];

    /// <summary>
    /// Transforms one partition along its readout. The missing part of a partial echo counts as zero.
    /// </summary>
    /// <returns>Its acquired lines, and <c>[readout position][coil][line]</c> for the positions that are
    /// shown.</returns>
    public static (int[] Lines, Memory<Complex32> Values) ToHybridSpace(KSpaceSlice partition)
    {
        var sampling = partition.Grid;
        var occupied = sampling.Occupied().Columns;
        int[] lines = [.. Enumerable.Range(0, occupied.Length).Where(line => occupied[line])];
        var order = new int[occupied.Length];
        for (var i = 0; i < lines.Length; i++)
            order[lines[i]] = i;

        var rows = partition.Shape.Rows;
        var width = partition.Coils * lines.Length;
        var values = new Complex32[rows * width];
        for (var i = 0; i < sampling.Count; i++)
        {
            var (row, column) = Math.DivRem(sampling.Positions[i], occupied.Length);
            for (var coil = 0; coil < partition.Coils; coil++)
                values[row * width + coil * lines.Length + order[column]] = partition.Samples[
                    coil * sampling.Count + i
                ];
        }

        Fourier.AlongFirstAxis(values, new Shape(rows, width), inverse: true);
        return (lines, values.AsMemory(partition.Output.Row * width, partition.Output.Shape.Rows * width));
    }

    /// <summary>Takes one partition's <c>[coil][line]</c> at this plane's readout position.</summary>
    public void Add(int partition, int[] lines, ReadOnlySpan<Complex32> values)
    {
        for (var i = 0; i < values.Length; i++)
        {
            var pixel = lines[i % lines.Length] * shape.Columns + partition;
            grid[i / lines.Length * shape.Pixels + pixel] = values[i];
            mask[pixel] = true;
        }
    }

    public KSpaceSlice ToSlice() => KSpaceSlice.FromGrid(grid, coils, shape, mask);
}
