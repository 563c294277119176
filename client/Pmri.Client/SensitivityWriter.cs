using System.Runtime.InteropServices;
using Pmri.Formats.Arrays;
using Pmri.Formats.Output;

namespace Pmri.Client;

/// <summary>
/// Writes sensitivity magnitudes as a volume with one more axis, <c>coil</c>. In NumPy's order it follows the slices,
/// as in k-space. NIfTI and MATLAB keep the slices third, so there the maps are reordered through a temporary file.
/// </summary>
internal sealed class SensitivityWriter(string path, VolumeLayout layout, PendingFiles files) : IDisposable
{
    private readonly ByteSource spilled = ByteSource.Temporary();
    private int coils;
    private long written;

    public void Write(float[][] maps)
    {
        coils = maps.Length;
        foreach (var map in maps)
            spilled.Write(4 * written++ * map.Length, MemoryMarshal.AsBytes(map.AsSpan()));
    }

    public void Finish()
    {
        var coilsOutermost = VolumeWriter.ExtensionOf(path) is "nii" or "nii.gz" or "mat";
        var coil = new OutputAxis("coil", coils);
        using var writer = VolumeWriter.Create(
            path,
            layout with
            {
                Axes = coilsOutermost ? [coil, .. layout.Axes] : [.. layout.Axes, coil],
            },
            files
        );
        for (long i = 0; i < written; i++)
        {
            var map = new float[layout.Rows * layout.Columns];
            spilled.Read(
                4L * map.Length * (coilsOutermost ? i % layout.Images * coils + i / layout.Images : i),
                MemoryMarshal.AsBytes(map.AsSpan())
            );
            writer.Write(map);
        }

        writer.Finish();
    }

    public void Dispose() => spilled.Dispose();
}
