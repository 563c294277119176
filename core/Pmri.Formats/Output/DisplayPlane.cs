using System.Numerics;

namespace Pmri.Formats.Output;

/// <summary>
/// A slice turned as a radiologist expects it: the patient's left to the right, the back down or to the
/// right, and the head up. Pixels are only reordered. With no orientation they stay as they are, and count as axial.
/// </summary>
internal sealed class DisplayPlane
{
    private readonly Geometry geometry;
    private readonly Shape stored;
    private readonly bool flipsRows;
    private readonly bool flipsColumns;

    public DisplayPlane(VolumeLayout layout, int slice)
    {
        geometry = Oriented(layout.Geometry).OfSlice(slice);
        stored = new(layout.Rows, layout.Columns);
        var row = Geometry.Vector(geometry.Row);
        var column = Geometry.Vector(geometry.Column);
        var facing = Vector3.Abs(Vector3.Cross(row, column));
        var right = facing.X > Math.Max(facing.Y, facing.Z) ? Vector3.UnitY : Vector3.UnitX;
        var down = facing.Z >= Math.Max(facing.X, facing.Y) ? Vector3.UnitY : -Vector3.UnitZ;

        IsTransposed =
            Math.Abs(Vector3.Dot(Vector3.Normalize(row), right))
            > Math.Abs(Vector3.Dot(Vector3.Normalize(column), right));
        flipsRows = Vector3.Dot(row, IsTransposed ? right : down) < 0;
        flipsColumns = Vector3.Dot(column, IsTransposed ? down : right) < 0;
        row *= flipsRows ? -1 : 1;
        column *= flipsColumns ? -1 : 1;
        Right = IsTransposed ? row : column;
        Down = IsTransposed ? column : row;
        Shape = IsTransposed ? new(stored.Columns, stored.Rows) : stored;
    }

    public Shape Shape { get; }

    public bool IsTransposed { get; }

    /// <summary>From one shown pixel to the next.</summary>
    public Vector3 Right { get; }

    public Vector3 Down { get; }

    public Vector3 Normal => Vector3.Normalize(Vector3.Cross(Right, Down));

    public float Spacing => Math.Abs(Vector3.Dot(Geometry.Vector(geometry.Slice), Normal));

    /// <summary>The centre of the top left pixel.</summary>
    public Vector3 Corner => geometry.At(flipsRows ? stored.Rows - 1 : 0, flipsColumns ? stored.Columns - 1 : 0, 0);

    /// <summary>A scan's own geometry, or an axial one if it has no orientation.</summary>
    public static Geometry Oriented(Geometry? known)
    {
        if (known is { IsOriented: true })
            return known;
        var size = known?.VoxelSize ?? [1, 1, 1];
        var axial = Geometry.Of(
            default,
            Vector3.UnitY * size[0],
            Vector3.UnitX * size[1],
            Vector3.UnitZ * size[2],
            oriented: true
        );
        return axial with { OfSlabs = known?.OfSlabs?.Select(Oriented).ToArray() };
    }

    /// <summary>The place in the stored image of a shown pixel.</summary>
    public int Source(int pixel)
    {
        var (down, across) = Math.DivRem(pixel, Shape.Columns);
        var row = IsTransposed ? across : down;
        var column = IsTransposed ? down : across;
        return (flipsRows ? stored.Rows - 1 - row : row) * stored.Columns
            + (flipsColumns ? stored.Columns - 1 - column : column);
    }
}
