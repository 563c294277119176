using Pmri.Reconstruction.Results;

namespace Pmri.Formats.Output;

/// <summary>A PNG to look at: the images side by side in one window, at most 64 of them, evenly chosen.</summary>
internal sealed class MontageWriter(Stream stream, VolumeContent content, int? across = null)
    : VolumeWriter(RefuseComplex(content))
{
    private const int MaxTiles = 64;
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
        var rows = Layout.Rows;
        var columns = Layout.Columns;
        var black = isPhase ? -MathF.PI : 0;
        var range = isPhase ? MathF.Tau : Png.White(tiles);
        var pixels = new byte[(tiles.Count + perRow - 1) / perRow * rows * perRow * columns];
        foreach (var (tile, image) in tiles.Index())
        {
            var corner = (tile / perRow * rows * perRow + tile % perRow) * columns;
            for (var i = 0; i < image.Length; i++)
                pixels[corner + i / columns * perRow * columns + i % columns] = Png.Grey(image[i] - black, range);
        }

        stream.Write(Png.Encode(pixels, perRow * columns));
    }

    private static VolumeContent RefuseComplex(VolumeContent content) =>
        content.Kind.IsComplex
            ? throw new InvalidInputException(
                $"A PNG cannot hold {content.Kind.Name}, which is complex. Write .npy, .nii.gz, .mat, .h5 or .cfl."
            )
            : content;
}
