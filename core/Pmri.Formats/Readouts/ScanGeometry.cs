using System.Numerics;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Readouts;

/// <summary>The part of the encoded grid to show, and where its voxels lie.</summary>
internal static class ScanGeometry
{
    /// <summary>
    /// Oversampling is the ratio of the fields of view, not of the matrices. The centre pixel stays the centre.
    /// </summary>
    public static (int First, int Length) Shown(int grid, int encoded, int recon, float encodedField, float reconField)
    {
        var share =
            encodedField > 0 && reconField > 0 && float.IsFinite(encodedField + reconField)
                ? reconField / encodedField
                : (double)recon / encoded;
        var length = Math.Clamp((int)Math.Round(grid * Math.Min(1, share)), 1, grid);
        return (grid / 2 - length / 2, length);
    }

    /// <summary>The same for the slabs of a 3D scan.</summary>
    public static Geometry? LocateSlabs(
        Vector3 voxel,
        Vector3 centre,
        IReadOnlyList<Placement> slabs,
        ScanContext context
    )
    {
        Geometry[] own = [.. slabs.Select(slab => Locate(voxel, centre, [slab], context)).OfType<Geometry>()];
        if (own.Length < 2)
            return own.FirstOrDefault();
        context.Assume(
            Invariant($"The {slabs.Count} slabs lie along an axis of their own, and the output's geometry holds for ")
                + "the first slab only. DICOM, and a further NIfTI file for each, place them all."
        );
        return own[0] with { OfSlabs = own };
    }

    /// <param name="voxel">The voxel's sides along read, phase and slice.</param>
    /// <param name="centre">The index of the output voxel at the first placement's position.</param>
    /// <param name="slices">The placement of each slice, in order.</param>
    /// <param name="context">Takes the warnings.</param>
    public static Geometry? Locate(Vector3 voxel, Vector3 centre, IReadOnlyList<Placement> slices, ScanContext context)
    {
        if (!(voxel.X > 0 && voxel.Y > 0 && voxel.Z > 0 && float.IsFinite(voxel.Length())))
            return null;
        var first = slices[0];
        if (!IsOriented(first))
        {
            return Geometry.Of(
                default,
                Vector3.UnitX * voxel.X,
                Vector3.UnitY * voxel.Y,
                Vector3.UnitZ * voxel.Z,
                oriented: false
            );
        }

        var step = (slices[^1].Position - first.Position) / Math.Max(1, slices.Count - 1);
        if (!(Math.Abs(Vector3.Dot(step, first.Slice)) > 1e-3f))
            step = first.Slice * voxel.Z;
        var stack = At(first, step);
        if (slices.Index().All(slice => LiesInStack(slice.Item, slice.Index)))
            return stack;
        context.Assume(
            "The slices form one even stack, although their positions or directions say otherwise: the output's "
                + "geometry is exact for the first only. DICOM, and a further NIfTI file for each stack, place "
                + "them all."
        );
        return slices.All(IsOriented)
            ? stack with
            {
                OfSlices = [.. slices.Select(slice => At(slice, slice.Slice * voxel.Z))],
            }
            : stack;

        bool LiesInStack(Placement slice, int number) =>
            (slice.Position - first.Position - step * number).Length() < 0.1f * step.Length()
            && Vector3.Dot(slice.Slice, first.Slice) > 0.999f
            && Vector3.Dot(slice.Read, first.Read) > 0.999f;

        Geometry At(Placement slice, Vector3 across)
        {
            var (row, column) = (slice.Read * voxel.X, slice.Phase * voxel.Y);
            var origin = slice.Position - row * centre.X - column * centre.Y - across * centre.Z;
            return Geometry.Of(origin, row, column, across, oriented: true);
        }
    }

    private static bool IsOriented(Placement slice) =>
        Math.Abs(Math.Abs(Vector3.Dot(Vector3.Cross(slice.Read, slice.Phase), slice.Slice)) - 1) < 0.01f
        && float.IsFinite(slice.Position.Length());
}
