using PureHDF;
using PureHDF.Selections;

namespace Pmri.Formats.Output;

/// <summary>The layout of a fastMRI submission: float32 <c>reconstruction</c> as (…, slice, read, phase).</summary>
internal sealed class FastMriWriter : VolumeWriter
{
    private readonly H5Dataset<float[]> dataset;
    private readonly H5NativeWriter writer;
    private readonly ulong[] block;
    private int next;

    public FastMriWriter(Stream stream, VolumeLayout layout)
        : base(layout.Slices > 1 ? layout : layout with { Axes = [.. layout.Axes, new(VolumeLayout.SliceAxis, 1)] })
    {
        block = [.. Layout.Axes.Select(_ => 1UL), (ulong)layout.Rows, (ulong)layout.Columns];
        dataset = new H5Dataset<float[]>(fileDims: [.. Layout.Axes.Select(axis => (ulong)axis.Length), .. block[^2..]]);
        writer = new H5File { ["reconstruction"] = dataset }.BeginWrite(stream);
    }

    public override void Write(float[] image) =>
        writer.Write(
            dataset,
            image,
            fileSelection: new HyperslabSelection(
                block.Length,
                [.. Layout.Position(next++).Select(at => (ulong)at), 0, 0],
                block
            )
        );

    public override void Finish() => writer.Dispose();
}
