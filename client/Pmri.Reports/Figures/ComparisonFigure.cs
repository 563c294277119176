using Pmri.Numerics.Arrays;
using Pmri.Reconstruction.Slices;
using Pmri.Reports.Pictures;

namespace Pmri.Reports.Figures;

/// <summary>One image of a <see cref="ComparisonFigure"/>.</summary>
internal sealed record Panel(string Name, string Score, float[] Image)
{
    public string ScoreInside { get; init; } = "";

    /// <summary>Whether its method's images of this scan are probably wrong.</summary>
    public bool IsDoubted { get; init; }
}

/// <summary>One row of each panel, through a whole series.</summary>
/// <param name="Axis">What the series counts.</param>
/// <param name="Row">The row, which is marked in the first panel.</param>
/// <param name="OfPanels">For each panel, that row of each image in turn.</param>
internal sealed record Profiles(string Axis, int Row, IReadOnlyList<float[]> OfPanels);

/// <summary>
/// Images side by side in one window, a detail of each, and their errors on one scale with its colour bar. A series
/// also gets a profile against time.
/// </summary>
internal sealed class ComparisonFigure(ShownSlice slice, string caption, IReadOnlyList<Panel> panels)
{
    private const int PanelSide = 400;
    private const int ProfileHeight = 192;
    private const int Zoom = 3;
    private const int Gap = 8;
    private const int BarWidth = 24;
    private const int BarRoom = 110;
    private const int Heading = 3 * Glyphs.Height + Gap;

    private static readonly Colour Frame = new(255, 210, 0);
    private static readonly float[] RoundErrors = [0.01f, 0.02f, 0.05f, 0.1f, 0.2f, 0.5f];

    private static readonly Colour Cut = new(0, 200, 255);

    private readonly Shape shape = slice.Shape;
    private readonly Shape size = Fitted(slice.Shape);

    public Profiles? Profiles { get; init; }

    public byte[] Draw()
    {
        var rows = slice.Reference is null ? 2 : 3;
        var width = Math.Max(Left(panels.Count) + BarRoom, Math.Min(2000, Glyphs.Width(caption)) + 2 * Gap);
        var bottom = Top(rows) + (Profiles is null ? 0 : Glyphs.Height + ProfileHeight + Gap);
        var sheet = new Sheet(width, bottom + Glyphs.Height + Gap);
        var whole = new Crop(0, 0, shape);
        var detail = Detail(slice.Reference ?? panels[^1].Image);
        var largest = slice.Reference is null ? 0 : LargestError();
        foreach (var (index, panel) in panels.Index())
        {
            sheet.Write(Left(index), Gap, size.Columns, (panel.IsDoubted ? "Probably wrong: " : "") + panel.Name);
            sheet.Write(Left(index), Gap + Glyphs.Height, size.Columns, panel.Score);
            sheet.Write(Left(index), Gap + 2 * Glyphs.Height, size.Columns, panel.ScoreInside);
            Paint(sheet, index, 0, whole, pixel =>
                (index == 0 ? Mark(detail, pixel) : null) ?? Colour.Grey(panel.Image[pixel] / slice.White)
            );
            Paint(sheet, index, 1, detail, pixel => Colour.Grey(panel.Image[pixel] / slice.White));
            if (slice.Reference is { } reference && panel.Image != reference)
                Paint(sheet, index, 2, whole, pixel =>
                    Colour.Heat(Math.Abs(panel.Image[pixel] - reference[pixel]) / slice.White / largest)
                );
        }

        if (slice.Reference is not null)
            DrawBar(sheet, largest);
        if (Profiles is not null)
            DrawProfiles(sheet, Profiles, Top(rows), width);
        sheet.Write(Gap, bottom, width - 2 * Gap, caption);
        return sheet.ToPng();
    }

    private static Shape Fitted(Shape image)
    {
        var scale = (double)PanelSide / image.Columns;
        scale = Math.Min(scale, 2.0 * PanelSide / image.Rows);
        return new(
            Math.Max(2 * Glyphs.Height, (int)(image.Rows * scale)),
            Math.Max(2 * Glyphs.Height, (int)(image.Columns * scale))
        );
    }

    private int Left(int panel) => Gap + panel * (size.Columns + Gap);

    private int Top(int row) => Heading + row * (size.Rows + Gap);

    /// <summary>
    /// Pixels are repeated and never interpolated, so that the figure shows no detail that the image lacks.
    /// </summary>
    private void Paint(Sheet sheet, int panel, int row, Crop part, Func<int, Colour> colourOf) =>
        sheet.Paint(Left(panel), Top(row), size, (y, x) =>
            colourOf(
                (part.Row + y * part.Shape.Rows / size.Rows) * shape.Columns
                    + part.Column
                    + x * part.Shape.Columns / size.Columns
            )
        );

    private void DrawProfiles(Sheet sheet, Profiles profiles, int top, int width)
    {
        sheet.Write(Gap, top, width - 2 * Gap, $"The dashed row, with each {profiles.Axis} below the last");
        foreach (var (index, profile) in profiles.OfPanels.Index())
        {
            var times = profile.Length / shape.Columns;
            sheet.Paint(Left(index), top + Glyphs.Height, new(ProfileHeight, size.Columns), (y, x) =>
                Colour.Grey(
                    profile[y * times / ProfileHeight * shape.Columns + x * shape.Columns / size.Columns] / slice.White
                )
            );
        }
    }

    /// <summary>The frame of the detail, and the dashes along the profile's row.</summary>
    private Colour? Mark(Crop detail, int pixel)
    {
        if (IsOnEdge(detail, pixel))
            return Frame;
        var (row, column) = Math.DivRem(pixel, shape.Columns);
        return row == Profiles?.Row && 64 * column / shape.Columns % 2 == 0 ? Cut : null;
    }

    private bool IsOnEdge(Crop box, int pixel)
    {
        var row = pixel / shape.Columns - box.Row;
        var column = pixel % shape.Columns - box.Column;
        var inset = Math.Min(Math.Min(row, box.Shape.Rows - 1 - row), Math.Min(column, box.Shape.Columns - 1 - column));
        return inset >= 0 && inset <= shape.Columns / PanelSide;
    }

    /// <summary>The part near the middle that has the most structure. It does not depend on who is compared.</summary>
    private Crop Detail(float[] image)
    {
        var part = new Shape(Math.Max(1, shape.Rows / Zoom), Math.Max(1, shape.Columns / Zoom));
        return Enumerable
            .Range(0, 9)
            .Select(place => new Crop(
                (shape.Rows - part.Rows) * (3 + place / 3) / 8,
                (shape.Columns - part.Columns) * (3 + place % 3) / 8,
                part
            ))
            .MaxBy(Structure);

        double Structure(Crop box)
        {
            double sum = 0;
            for (var row = box.Row; row < box.Row + part.Rows; row++)
            {
                for (var column = box.Column + 1; column < box.Column + part.Columns; column++)
                    sum += Math.Abs(image[row * shape.Columns + column] - image[row * shape.Columns + column - 1]);
            }
            return sum;
        }
    }

    /// <summary>A round share of white that lies well above nearly all the errors of the best panel.</summary>
    private float LargestError()
    {
        var reference = slice.Reference!;
        var least = panels
            .Where(panel => panel.Image != reference)
            .Min(panel =>
                Png.White([
                    [.. panel.Image.Zip(reference, (a, b) => Math.Abs(a - b))],
                ])
            );
        return RoundErrors.FirstOrDefault(share => share * slice.White >= 1.5 * least, RoundErrors[^1]);
    }

    private void DrawBar(Sheet sheet, float largest)
    {
        var left = Left(panels.Count);
        sheet.Paint(left, Top(2), new(size.Rows, BarWidth), (row, _) => Colour.Heat(1 - (float)row / size.Rows));
        sheet.Write(left + BarWidth + Gap, Top(2), BarRoom - BarWidth - Gap, Invariant($"{100 * largest:F0}%"));
        sheet.Write(left + BarWidth + Gap, Top(2) + size.Rows - Glyphs.Height, BarRoom - BarWidth - Gap, "0");
        sheet.Write(Left(0), Top(2) + (size.Rows - Glyphs.Height) / 2, size.Columns, "Error, % of the display maximum");
    }
}
