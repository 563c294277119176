using System.IO.Compression;
using System.Runtime.CompilerServices;
using System.Text.Json;
using Pmri.Numerics.Arrays;

namespace Pmri.Reports.Page;

/// <summary>
/// An image as the report holds it: whole levels, each less the mean of its left and upper neighbours, deflated as a
/// plane of low bytes and one of high. Browsers would cut a PNG of this depth to eight bits.
/// </summary>
/// <param name="Shape">Its size.</param>
/// <param name="Low">The value of level zero.</param>
/// <param name="Step">That of each further level.</param>
/// <param name="Bytes">The deflated planes.</param>
internal sealed record PackedPicture(Shape Shape, float Low, float Step, byte[] Bytes)
{
    /// <param name="image">In rows.</param>
    /// <param name="shape">Its size.</param>
    /// <param name="reduction">The side of the squares that are averaged to a pixel.</param>
    /// <param name="step">The values that a level stands for. It grows if 32,767 levels would not reach.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static PackedPicture Of(float[] image, Shape shape, int reduction, float step)
    {
        var small = new Shape((shape.Rows + reduction - 1) / reduction, (shape.Columns + reduction - 1) / reduction);
        var values = reduction == 1 ? image : Reduced(image, shape, small, reduction);
        var low = Math.Min(0, values.Min());
        step = Math.Max(step, (values.Max() - low) / (short.MaxValue - 1));

        var levels = new int[small.Pixels];
        var planes = new byte[2 * small.Pixels];
        for (var i = 0; i < levels.Length; i++)
        {
            levels[i] = (int)((values[i] - low) / step + 0.5f);
            var left = i > 0 ? levels[i - 1] : 0;
            var above = i >= small.Columns ? levels[i - small.Columns] : 0;
            var surprise = levels[i] - (left + above) / 2;
            var folded = surprise < 0 ? -2 * surprise - 1 : 2 * surprise;
            planes[i] = (byte)folded;
            planes[levels.Length + i] = (byte)(folded >> 8);
        }

        using var packed = new MemoryStream();
        using (
            var deflate = new ZLibStream(
                packed,
                new ZLibCompressionOptions { CompressionStrategy = ZLibCompressionStrategy.RunLengthEncoding }
            )
        )
            deflate.Write(planes);
        return new(small, low, step, packed.ToArray());
    }

    public void Write(Utf8JsonWriter json)
    {
        json.WriteNumber("height", Shape.Rows);
        json.WriteNumber("width", Shape.Columns);
        json.WriteNumber("low", Low);
        json.WriteNumber("step", Step);

        // Base64 needs no escaping, and the writer would spend six bytes on each plus sign.
        json.WritePropertyName("bytes");
        json.WriteRawValue($"\"{Convert.ToBase64String(Bytes)}\"", skipInputValidation: true);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float[] Reduced(float[] image, Shape shape, Shape small, int reduction)
    {
        var means = new float[small.Pixels];
        for (var row = 0; row < small.Rows * reduction; row++)
        {
            var source = image.AsSpan(Math.Min(row, shape.Rows - 1) * shape.Columns, shape.Columns);
            for (var column = 0; column < small.Columns * reduction; column++)
                means[row / reduction * small.Columns + column / reduction] +=
                    source[Math.Min(column, shape.Columns - 1)] / (reduction * reduction);
        }
        return means;
    }
}
