using Pmri.Reconstruction.Results;
using PureHDF;
using PureHDF.Selections;

namespace Pmri.Formats.Output;

/// <summary>
/// fastMRI's layout: <c>reconstruction</c> as (…, slice, read, phase), or <c>kspace</c> as (…, slice, coil, read,
/// phase).
/// </summary>
internal sealed class FastMriWriter : VolumeWriter
{
    private readonly H5Dataset<float[]>? reals;
    private readonly H5Dataset<Pair[]>? pairs;
    private readonly H5NativeWriter writer;
    private readonly ulong[] block;
    private int next;

    public FastMriWriter(Stream stream, VolumeContent content)
        : base(content with { Layout = WithSliceAxis(content) })
    {
        block = [.. Layout.Axes.Select(_ => 1UL), (ulong)Layout.Rows, (ulong)Layout.Columns];
        var lengths = Array.ConvertAll(Layout.Lengths, length => (ulong)length);
        reals = IsComplex ? null : new(fileDims: lengths);
        pairs = IsComplex ? new(fileDims: lengths) : null;
        var name = content.Kind == ArrayKind.KSpace ? "kspace" : "reconstruction";
        var file = new H5File { [name] = (object?)reals ?? pairs! };
        writer = file.BeginWrite(stream, new H5WriteOptions(FieldNameMapper: part => part.Name.ToLowerInvariant()));
    }

    public override void Write(ReadOnlySpan<float> image)
    {
        ulong[] start = [.. Layout.Position(next++).Select(at => (ulong)at), 0, 0];
        var place = new HyperslabSelection(block.Length, start, block);
        if (pairs is not null)
            writer.Write(pairs, MemoryMarshal.Cast<float, Pair>(image).ToArray(), fileSelection: place);
        else
            writer.Write(reals!, image.ToArray(), fileSelection: place);
    }

    public override void Finish() => writer.Dispose();

    private static VolumeLayout WithSliceAxis(VolumeContent content)
    {
        var (layout, kind) = content;
        var one = new OutputAxis(VolumeLayout.SliceAxis, 1);

        // Scripts read sensitivities as they were released, with this axis of one after the coils.
        if (!kind.HasCoils || kind == ArrayKind.Sensitivities)
            return layout.Slices > 1 ? layout : layout with { Axes = [.. layout.Axes, one] };
        var hasSlices = layout.Axes.Any(axis => axis.Name == one.Name);
        return hasSlices ? layout : layout with { Axes = [.. layout.Axes.SkipLast(1), one, layout.Axes[^1]] };
    }

    /// <summary>h5py takes a compound of <c>r</c> and <c>i</c> for a complex number.</summary>
    private readonly struct Pair(float re, float im)
    {
        public readonly float R = re;
        public readonly float I = im;
    }
}
