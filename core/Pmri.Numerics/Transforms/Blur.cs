namespace Pmri.Numerics.Transforms;

/// <summary>Separable blurs of real images.</summary>
internal static class Blur
{
    /// <summary>A Gaussian of <paramref name="sigma"/> pixels, with the edges repeated.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Gaussian(ReadOnlySpan<float> image, Shape shape, float sigma, Span<float> result)
    {
        if (sigma < 0.1f)
        {
            image.CopyTo(result);
            return;
        }

        var reach = (int)Math.Ceiling(3 * sigma);
        var taps = Enumerable
            .Range(-reach, 2 * reach + 1)
            .Select(k => MathF.Exp(-k * k / (2 * sigma * sigma)))
            .ToArray();
        Reals.Scale(1 / taps.Sum(), taps);
        var (rows, columns) = shape;
        var line = new float[columns + 2 * reach].AsSpan();
        result.Clear();
        for (var row = 0; row < rows; row++)
        {
            line.Clear();
            for (var k = 0; k < taps.Length; k++)
            {
                Reals.AddScaled(
                    taps[k],
                    image.Slice(Math.Clamp(row + k - reach, 0, rows - 1) * columns, columns),
                    line[reach..]
                );
            }
            line[..reach].Fill(line[reach]);
            line[^reach..].Fill(line[^(reach + 1)]);
            for (var k = 0; k < taps.Length; k++)
                Reals.AddScaled(taps[k], line.Slice(k, columns), result[(row * columns)..]);
        }
    }

    /// <summary>An unscaled blur over about a fiftieth of the image, whose tails reach every pixel.</summary>
    public static double[] Exponential(double[] image, Shape shape)
    {
        var result = (double[])image.Clone();
        var decay = Math.Exp(-50.0 / Math.Max(50, Math.Max(shape.Rows, shape.Columns)));
        for (var row = 0; row < shape.Rows; row++)
            BothWays(row * shape.Columns, 1, shape.Columns);
        for (var column = 0; column < shape.Columns; column++)
            BothWays(column, shape.Columns, shape.Rows);
        return result;

        void BothWays(int start, int step, int count)
        {
            for (var i = 1; i < count; i++)
                result[start + i * step] += decay * result[start + (i - 1) * step];
            for (var i = count - 2; i >= 0; i--)
                result[start + i * step] += decay * result[start + (i + 1) * step];
        }
    }
}
