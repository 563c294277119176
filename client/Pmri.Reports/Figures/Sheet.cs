using System.Runtime.CompilerServices;
using Pmri.Numerics.Arrays;

namespace Pmri.Reports.Figures;

/// <summary>A colour of a <see cref="Sheet"/>.</summary>
internal readonly record struct Colour(byte Red, byte Green, byte Blue)
{
    public static Colour Grey(float share) => new(Level(share), Level(share), Level(share));

    /// <summary>From black through red and yellow to white.</summary>
    public static Colour Heat(float share) => new(Level(3 * share), Level(3 * share - 1), Level(3 * share - 2));

    private static byte Level(float share) => Png.Grey(share, 1);
}

/// <summary>A white page of pixels to draw a figure on.</summary>
internal sealed class Sheet
{
    private readonly int width;
    private readonly byte[] pixels;

    public Sheet(int width, int height)
    {
        this.width = width;
        pixels = new byte[3 * width * height];
        Array.Fill(pixels, byte.MaxValue);
    }

    /// <param name="left">The box's edge.</param>
    /// <param name="top">The box's edge.</param>
    /// <param name="size">The box's.</param>
    /// <param name="colourAt">Given a row and a column of the box.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Paint(int left, int top, Shape size, Func<int, int, Colour> colourAt)
    {
        for (var row = 0; row < size.Rows; row++)
        {
            for (var column = 0; column < size.Columns; column++)
            {
                var colour = colourAt(row, column);
                var pixel = pixels.AsSpan(3 * ((top + row) * width + left + column));
                pixel[0] = colour.Red;
                pixel[1] = colour.Green;
                pixel[2] = colour.Blue;
            }
        }
    }

    /// <summary>In black, and cut short if it is wider than <paramref name="room"/>.</summary>
    public void Write(int left, int top, int room, string text)
    {
        text = Glyphs.Drawable(text);
        while (text.Length > 1 && Glyphs.Width(text) > room)
            text = text[..^2] + "…";
        foreach (var glyph in text.Select(Glyphs.Of))
        {
            var size = new Shape(Glyphs.Height, glyph.Length / Glyphs.Height);
            Paint(left, top, size, (row, column) => Colour.Grey(1 - glyph[row * size.Columns + column] / 255f));
            left += size.Columns;
        }
    }

    public byte[] ToPng() => Png.Encode(pixels, width, isColour: true);
}
