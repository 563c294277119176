using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.IO.Compression;
using System.IO.Hashing;

namespace Pmri.Formats.Output;

/// <summary>
/// Encodes 8-bit PNG, grey or RGB. .NET has its compression and its checksum, which leaves too little for a library to
/// do.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public static class Png
{
    public static byte[] Encode(ReadOnlySpan<byte> pixels, int width, bool isColour = false)
    {
        var step = isColour ? 3 : 1;
        var stride = step * width;
        using MemoryStream file = new();
        using MemoryStream compressed = new();
        using (
            var deflate = new ZLibStream(
                compressed,
                new ZLibCompressionOptions { CompressionStrategy = ZLibCompressionStrategy.RunLengthEncoding },
                leaveOpen: true
            )
        )
        {
            // Filter 3 stores each pixel less the mean of its left and upper neighbours.
            var line = new byte[stride + 1];
            line[0] = 3;
            for (var start = 0; start < pixels.Length; start += stride)
            {
                for (var x = 0; x < stride; x++)
                {
                    var left = x >= step ? pixels[start + x - step] : 0;
                    var above = start > 0 ? pixels[start + x - stride] : 0;
                    line[x + 1] = (byte)(pixels[start + x] - (left + above) / 2);
                }
                deflate.Write(line);
            }
        }

        file.Write([0x89, .. "PNG\r\n"u8, 26, 10]);
        Chunk([
            .. "IHDR"u8,
            .. BigEndian((uint)width),
            .. BigEndian((uint)(pixels.Length / stride)),
            8,
            (byte)(isColour ? 2 : 0),
            0,
            0,
            0,
        ]);
        Chunk([.. "IDAT"u8, .. compressed.ToArray()]);
        Chunk("IEND"u8);
        return file.ToArray();

        void Chunk(ReadOnlySpan<byte> typeAndData)
        {
            file.Write(BigEndian((uint)typeAndData.Length - 4));
            file.Write(typeAndData);
            file.Write(BigEndian(Crc32.HashToUInt32(typeAndData)));
        }
    }

    /// <summary>
    /// The level that shows as white: the 99.5th percentile, so that a few bright pixels do not darken the rest.
    /// </summary>
    public static float White(IEnumerable<float[]> images)
    {
        var sample = images.SelectMany(image => image.Where((_, i) => i % (image.Length / 4096 | 1) == 0)).ToArray();
        Array.Sort(sample);
        return new[] { sample[(int)(0.995 * (sample.Length - 1))], sample[^1], 1 }.First(level => level > 0);
    }

    public static byte Grey(float value, float white) => (byte)Math.Clamp(value / white * 255 + 0.5f, 0, 255);

    private static byte[] BigEndian(uint value)
    {
        var bytes = new byte[4];
        BinaryPrimitives.WriteUInt32BigEndian(bytes, value);
        return bytes;
    }
}
