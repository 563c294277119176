namespace Pmri.Formats.Output;

/// <summary>A PNG to look at: the images side by side in one window, at most 64 of them, evenly chosen.</summary>
internal sealed class MontageWriter(Stream stream, VolumeLayout layout, int? across = null) : VolumeWriter(layout)
{
    private const int MaxTiles = 64;
    private readonly List<float[]> tiles = [];
    private int next;

    public override void Write(float[] image)
    {
        if (next++ % ((Layout.Images + MaxTiles - 1) / MaxTiles) == 0)
            tiles.Add(image);
    }

    public override void Finish()
    {
        var perRow = across ?? (int)Math.Ceiling(Math.Sqrt(tiles.Count));
        var rows = Layout.Rows;
        var columns = Layout.Columns;
        var white = Png.White(tiles);
        var pixels = new byte[(tiles.Count + perRow - 1) / perRow * rows * perRow * columns];
        foreach (var (tile, image) in tiles.Index())
        {
            for (var i = 0; i < image.Length; i++)
            {
                pixels[((tile / perRow * rows + i / columns) * perRow + tile % perRow) * columns + i % columns] =
                    Png.Grey(image[i], white);
            }
        }

        stream.Write(Png.Encode(pixels, perRow * columns));
    }
}
