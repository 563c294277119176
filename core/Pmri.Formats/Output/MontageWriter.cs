using Pmri.Reconstruction.Results;

namespace Pmri.Formats.Output;

/// <summary>A PNG to look at: the images side by side in one window, at most 64 of them, evenly chosen.</summary>
internal sealed class MontageWriter(Stream stream, VolumeContent content, int? across = null)
    : VolumeWriter(RefuseComplex(content))
{
    private const int MaxTiles = 64;
    private const float MostStretch = 8;
    private readonly List<float[]> tiles = [];
    private readonly bool isPhase = content.Kind == ArrayKind.Phase;
    private int next;

    public override void Write(ReadOnlySpan<float> image)
    {
        if (next++ % ((Layout.Images + MaxTiles - 1) / MaxTiles) == 0)
            tiles.Add(image.ToArray());
    }

    public override void Finish()
    {
        var perRow = across ?? (int)Math.Ceiling(Math.Sqrt(tiles.Count));
        var (rows, columns) = InProportion();
        var black = isPhase ? -MathF.PI : 0;
        var range = isPhase ? MathF.Tau : Png.White(tiles);
        var pixels = new byte[(tiles.Count + perRow - 1) / perRow * rows * perRow * columns];
        foreach (var (tile, image) in tiles.Index())
        {
            var corner = (tile / perRow * rows * perRow + tile % perRow) * columns;
            for (var i = 0; i < rows * columns; i++)
            {
                var (row, column) = Math.DivRem(i, columns);
                var source =
                    Nearest(row, rows, Layout.Rows) * Layout.Columns + Nearest(column, columns, Layout.Columns);
                pixels[corner + row * perRow * columns + column] = Png.Grey(image[source] - black, range);
            }
        }

        stream.Write(Png.Encode(pixels, perRow * columns));
    }

    private static int Nearest(int shown, int ofShown, int ofStored) => (int)((shown + 0.5) * ofStored / ofShown);

    /// <summary>Oblong pixels are stretched to square ones.</summary>
    private Shape InProportion()
    {
        var oblong = Layout.Geometry?.VoxelSize is [> 0 and var down, > 0 and var right, _]
            ? Math.Clamp(down / right, 1 / MostStretch, MostStretch)
            : 1;
        return Math.Abs(oblong - 1) < 0.03f
            ? new(Layout.Rows, Layout.Columns)
            : new(
                (int)Math.Round(Layout.Rows * Math.Max(1, oblong)),
                (int)Math.Round(Layout.Columns * Math.Max(1, 1 / oblong))
            );
    }

    private static VolumeContent RefuseComplex(VolumeContent content) =>
        content.Kind.IsComplex
            ? throw new InvalidInputException(
                $"A PNG cannot hold {content.Kind.Name}, which is complex. Write .npy, .nii.gz, .mat, .h5 or .cfl."
            )
            : content;
}
