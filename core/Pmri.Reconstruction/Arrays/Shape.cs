namespace Pmri.Reconstruction.Arrays;

/// <summary>The size of an image. Rows run along <c>read</c> and columns along <c>phase</c>.</summary>
internal readonly record struct Shape(int Rows, int Columns)
{
    public int Pixels => Rows * Columns;

    /// <summary>
    /// Floats from one row to the next. It leaves a vector of zeros after each row, and is an odd number of cache
    /// lines, so a column spreads over all cache sets.
    /// </summary>
    public int Stride => (Simd.Pad(Columns) + Simd.MaxLanes) | Simd.MaxLanes;

    /// <summary>Floats in a plane, with its padding.</summary>
    public int PlaneLength => Simd.Pad(Rows) * Stride;

    public override string ToString() => Invariant($"{Rows}×{Columns}");
}
