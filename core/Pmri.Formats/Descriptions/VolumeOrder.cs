using System.Runtime.CompilerServices;

namespace Pmri.Formats;

/// <summary>The order in which a file shows a 3D scan's three axes, and the way there from its planes.</summary>
internal sealed class VolumeOrder
{
    /// <summary>The axis of the planes (slice, row, column) that each of the file's slice, row and column is.</summary>
    private readonly int[] sources;
    private readonly bool isBart;

    private VolumeOrder(string[] shown, bool hasSlicesFirst, bool isBart)
    {
        Shown = shown;
        this.isBart = isBart;
        string[] stored = hasSlicesFirst ? shown : [shown[2], shown[0], shown[1]];
        sources = Array.ConvertAll(stored, name => Array.IndexOf(Axes, name));
    }

    /// <summary>What the slices, rows and columns of a 3D scan's planes are.</summary>
    public static string[] Axes { get; } = ["read", "phase", "partition"];

    /// <summary>As the format's own programs list them.</summary>
    public string[] Shown { get; }

    /// <summary>Whether the planes can be written as they are.</summary>
    public bool KeepsPlanes => sources is [0, 1, 2];

    /// <returns>Null if the layout is not a 3D scan's.</returns>
    public static VolumeOrder? Of(VolumeLayout layout, string extension)
    {
        if (!layout.IsSplit)
            return null;
        var hasSlicesFirst = extension is "npy" or "h5";
        string[] usual = hasSlicesFirst ? Axes : [Axes[1], Axes[2], Axes[0]];
        var isBart = extension == "cfl";
        return new(isBart ? Axes : layout.InputOrder?.Split(',') ?? usual, hasSlicesFirst, isBart);
    }

    /// <summary>The layout of the file.</summary>
    public VolumeLayout Apply(VolumeLayout planes)
    {
        int[] lengths = [planes.Slices, planes.Rows, planes.Columns];
        var geometry = planes.Geometry?.Map(own =>
        {
            float[][] steps = [own.Slice, own.Row, own.Column];
            return own with { Slice = steps[sources[0]], Row = steps[sources[1]], Column = steps[sources[2]] };
        });

        var slices = new OutputAxis(isBart ? Axes[2] : VolumeLayout.SliceAxis, lengths[sources[0]]);
        return planes with
        {
            Rows = lengths[sources[1]],
            Columns = lengths[sources[2]],
            Axes = [.. planes.Axes.Where(axis => axis.Name != VolumeLayout.SliceAxis), slices],
            Geometry = geometry,
            Choice = null,
            IsSplit = false,
        };
    }

    /// <summary>One of the file's slices, from all the planes of a volume.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Gather<T>(ReadOnlySpan<T> volume, Shape plane, int slice, Span<T> image)
    {
        int[] lengths = [volume.Length / plane.Pixels, plane.Rows, plane.Columns];
        int[] steps = [plane.Pixels, plane.Columns, 1];
        var (rowStep, columnStep, columns) = (steps[sources[1]], steps[sources[2]], lengths[sources[2]]);
        for (int row = 0, i = 0; i < image.Length; row++)
        {
            var start = slice * steps[sources[0]] + row * rowStep;
            for (var column = 0; column < columns; column++)
                image[i++] = volume[start + column * columnStep];
        }
    }
}
