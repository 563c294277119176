using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Corrections;

/// <summary>Puts a Cartesian slice in the middle of a larger grid, on which its image has finer pixels.</summary>
internal static class ZeroFilling
{
    /// <summary>The image keeps its brightness.</summary>
    public static KSpaceSlice To(KSpaceSlice slice, Shape grid, Crop shown)
    {
        var (rows, columns) = slice.Shape;
        var corner = (grid.Rows / 2 - rows / 2) * grid.Columns + grid.Columns / 2 - columns / 2;
        var positions = Array.ConvertAll(slice.Grid.Positions, old =>
            corner + old / columns * grid.Columns + old % columns
        );
        var gain = MathF.Sqrt((float)grid.Pixels / slice.Shape.Pixels);
        return slice.With(
            slice.Coils,
            new CartesianSampling(grid, positions),
            Array.ConvertAll(slice.Samples, sample => sample * gain)
        ) with
        {
            Output = shown,
            Calibration = slice.Calibration is null ? null : To(slice.Calibration, grid, shown),
        };
    }
}
