using Pmri.Formats.Arrays;

namespace Pmri.Formats.Output;

/// <summary>float32 <c>(…, slice, read, phase)</c>.</summary>
internal sealed class NpyWriter : VolumeWriter
{
    private readonly Stream stream;

    public NpyWriter(Stream stream, VolumeLayout layout)
        : base(layout)
    {
        this.stream = stream;
        stream.Write(NpyFile.Header("<f4", [.. layout.Axes.Select(axis => axis.Length), layout.Rows, layout.Columns]));
    }

    public override void Write(float[] image) => stream.Write(MemoryMarshal.AsBytes(image.AsSpan()));
}
