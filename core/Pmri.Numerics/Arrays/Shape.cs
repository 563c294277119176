namespace Pmri.Numerics.Arrays;

/// <summary>The size of an image.</summary>
/// <param name="Rows">The length of its first axis.</param>
/// <param name="Columns">The length of its second axis, which varies fastest.</param>
public readonly record struct Shape(int Rows, int Columns)
{
    /// <summary>Rows times columns.</summary>
    public int Pixels => Rows * Columns;

    /// <summary>
    /// Floats from one row to the next. It leaves a vector of zeros after each row, and is an odd number of cache
    /// lines, so a column spreads over all cache sets.
    /// </summary>
    internal int Stride => (Simd.Pad(Columns) + Simd.MaxLanes) | Simd.MaxLanes;

    /// <summary>Floats in a plane, with its padding.</summary>
    internal int PlaneLength => Simd.Pad(Rows) * Stride;

    /// <summary>As <c>256×192</c>.</summary>
    public override string ToString() => FormattableString.Invariant($"{Rows}×{Columns}");
}
