using Pmri.Formats.Arrays;

namespace Pmri.Formats.Output;

/// <summary>float32 or complex64, <c>(…, slice, read, phase)</c>.</summary>
internal sealed class NpyWriter : VolumeWriter
{
    private readonly Stream stream;

    public NpyWriter(Stream stream, VolumeContent content)
        : base(content)
    {
        this.stream = stream;
        stream.Write(NpyFile.Header(IsComplex ? "<c8" : "<f4", Layout.Lengths));
    }

    public override void Write(ReadOnlySpan<float> image) => stream.Write(MemoryMarshal.AsBytes(image));
}
