using Pmri.Formats.Scans;

namespace Pmri.Formats.Stages;

/// <summary>
/// Gives a Cartesian scan the pixels that <c>--size</c> asks for, by surrounding its k-space with zeros.
/// </summary>
internal static class Interpolation
{
    public static ISliceSource Apply(ISliceSource source, ScanContext context)
    {
        var layout = source.Layout;
        var acquired = new Shape(layout.Rows, layout.Columns);
        var size = context.Options.Size is { } text ? ScanOptions.ParseSize(text) : acquired;
        if (size == acquired)
            return source;
        if (size.Rows < acquired.Rows || size.Columns < acquired.Columns)
            throw new InvalidInputException(
                $"--size {size} is smaller than its {acquired}, and a Cartesian scan is only interpolated. "
                    + "A non-Cartesian one needs --trajectory too."
            );
        context.Options.Refuse("a scan that --size interpolates", "maps");

        var first = source.Read(0);
        var grid = new Shape(
            (int)Math.Round((double)first.Shape.Rows * size.Rows / acquired.Rows),
            (int)Math.Round((double)first.Shape.Columns * size.Columns / acquired.Columns)
        );
        KSpaceSlice.CheckSize(first.Coils, grid.Rows, grid.Columns);
        context.Step($"The image is interpolated from {acquired} to {size}, by zero filling.");
        var (down, across) = ((float)first.Shape.Rows / grid.Rows, (float)first.Shape.Columns / grid.Columns);
        var finer = layout with { Rows = size.Rows, Columns = size.Columns, Geometry = layout.Geometry?.Map(Finer) };
        var shown = new Crop(grid.Rows / 2 - size.Rows / 2, grid.Columns / 2 - size.Columns / 2, size);
        return new SliceSource(finer, index => ZeroFilling.To(source.Read(index), grid, shown));

        // The centre pixel stays where it is.
        Geometry Finer(Geometry own)
        {
            var (row, column) = (Geometry.Vector(own.Row) * down, Geometry.Vector(own.Column) * across);
            var origin =
                own.At(acquired.Rows / 2, acquired.Columns / 2, 0)
                - row * (size.Rows / 2)
                - column * (size.Columns / 2);
            return Geometry.Of(origin, row, column, Geometry.Vector(own.Slice), own.IsOriented);
        }
    }
}
