namespace Pmri.Numerics.Transforms;

/// <summary>
/// An orthonormal, periodic wavelet transform. Each level halves the top-left block on both axes. The last row or
/// column of an odd block is carried over as a detail coefficient, which keeps the transform orthonormal at any size.
/// </summary>
internal sealed unsafe class Wavelet : IDisposable
{
    private readonly float[] low;
    private readonly float[] high;
    private readonly Shape[] blocks;
    private readonly int stride;
    private readonly FloatBuffer between;
    private readonly FloatBuffer lines;

    public Wavelet(Shape shape, WaveletFamily family, int levels)
        : this(shape, family == WaveletFamily.Haar ? Haar : Daubechies, levels) { }

    public Wavelet(Shape shape, double[] filter, int levels)
    {
        low = [.. filter.Select(tap => (float)tap)];
        high = [.. low.Reverse().Select((tap, k) => k % 2 == 0 ? tap : -tap)];
        blocks =
        [
            .. Enumerable
                .Range(0, levels)
                .Select(level => new Shape(shape.Rows >> level, shape.Columns >> level))
                .Where(block => block.Rows > 1 && block.Columns > 1),
        ];
        stride = shape.Stride;
        between = new FloatBuffer(shape.PlaneLength);
        lines = new FloatBuffer(4 * LineLength);
    }

    public static double[] Haar => [Math.Sqrt(0.5), Math.Sqrt(0.5)];

    /// <summary>Daubechies' four-tap filter, with two vanishing moments.</summary>
    public static double[] Daubechies =>
        [
            .. new[] { 1 + Math.Sqrt(3), 3 + Math.Sqrt(3), 3 - Math.Sqrt(3), 1 - Math.Sqrt(3) }.Select(tap =>
                tap / Math.Sqrt(32)
            ),
        ];

    private int LineLength => stride + 4 * Simd.MaxLanes;

    /// <summary>Replaces an image by its coefficients.</summary>
    public void Forward(ImageView image)
    {
        Simd.Run(new Analysis(this, image.Re));
        Simd.Run(new Analysis(this, image.Im));
    }

    /// <summary>Replaces coefficients by their image.</summary>
    public void Inverse(ImageView image)
    {
        Simd.Run(new Synthesis(this, image.Re));
        Simd.Run(new Synthesis(this, image.Im));
    }

    public void Dispose()
    {
        between.Dispose();
        lines.Dispose();
    }

    private static void Copy(float* source, float* destination, int count) =>
        Unsafe.CopyBlockUnaligned(destination, source, (uint)count * sizeof(float));

    /// <summary>
    /// Two weighted sums of the same runs of floats: the one loop that both directions and both axes need.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static void Filter<TV>(
        float** runs,
        ReadOnlySpan<float> firstTaps,
        ReadOnlySpan<float> secondTaps,
        float* first,
        float* second,
        int count
    )
        where TV : unmanaged, ISimd<TV>
    {
        for (var x = 0; x < count; x += TV.Lanes)
        {
            TV a = default,
                b = default;
            for (var k = 0; k < firstTaps.Length; k++)
            {
                var value = TV.Load(runs[k] + x);
                a = TV.MulAdd(TV.Of(firstTaps[k]), value, a);
                b = TV.MulAdd(TV.Of(secondTaps[k]), value, b);
            }

            TV.Store(first + x, a);
            TV.Store(second + x, b);
        }
    }

    private readonly struct Analysis(Wavelet wavelet, float* plane) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            int stride = wavelet.stride;
            int taps = wavelet.low.Length;
            var runs = stackalloc float*[taps];
            float* between = wavelet.between.Start;
            float* even = wavelet.lines.Start;
            float* odd = even + wavelet.LineLength;
            float* smooth = odd + wavelet.LineLength;
            float* detail = smooth + wavelet.LineLength;
            foreach (var (rows, columns) in wavelet.blocks)
            {
                int halfRows = rows / 2;
                int half = columns / 2;
                for (var i = 0; i < halfRows; i++)
                {
                    for (var k = 0; k < taps; k++)
                        runs[k] = plane + (2 * i + k) % (2 * halfRows) * stride;
                    Filter<TV>(
                        runs,
                        wavelet.low,
                        wavelet.high,
                        between + i * stride,
                        between + (halfRows + i) * stride,
                        columns
                    );
                }

                Copy(plane + 2 * halfRows * stride, between + 2 * halfRows * stride, rows % 2 * columns);
                for (var k = 0; k < taps; k++)
                    runs[k] = (k % 2 == 0 ? even : odd) + k / 2;
                for (var row = 0; row < rows; row++)
                {
                    float* source = between + row * stride;
                    float* target = plane + row * stride;
                    for (var x = 0; x < half; x += TV.Lanes)
                        TV.Deinterleave(source + 2 * x, even + x, odd + x);
                    even[half] = source[0];
                    odd[half] = source[1];
                    Filter<TV>(runs, wavelet.low, wavelet.high, smooth, detail, half);
                    Copy(smooth, target, half);
                    Copy(detail, target + half, half);
                    if (columns % 2 == 1)
                        target[columns - 1] = source[columns - 1];
                }
            }

            return 0;
        }
    }

    private readonly struct Synthesis(Wavelet wavelet, float* plane) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            int stride = wavelet.stride;
            int taps = wavelet.low.Length;
            var runs = stackalloc float*[taps];
            Span<float> evenTaps = stackalloc float[taps];
            Span<float> oddTaps = stackalloc float[taps];
            for (var k = 0; k < taps; k += 2)
            {
                evenTaps[k] = wavelet.low[k];
                evenTaps[k + 1] = wavelet.high[k];
                oddTaps[k] = wavelet.low[k + 1];
                oddTaps[k + 1] = wavelet.high[k + 1];
            }
            float* between = wavelet.between.Start;
            float* even = wavelet.lines.Start;
            float* odd = even + wavelet.LineLength;
            float* smooth = odd + wavelet.LineLength + Simd.MaxLanes;
            float* detail = smooth + wavelet.LineLength;
            for (var level = wavelet.blocks.Length - 1; level >= 0; level--)
            {
                var (rows, columns) = wavelet.blocks[level];
                int halfRows = rows / 2;
                int half = columns / 2;
                for (var k = 0; k < taps; k++)
                    runs[k] = (k % 2 == 0 ? smooth : detail) - k / 2;
                for (var row = 0; row < rows; row++)
                {
                    float* source = plane + row * stride;
                    float* target = between + row * stride;
                    Copy(source, smooth, half);
                    Copy(source + half, detail, half);
                    smooth[-1] = source[half - 1];
                    detail[-1] = source[2 * half - 1];
                    Filter<TV>(runs, evenTaps, oddTaps, even, odd, half);
                    for (var x = 0; x < half; x += TV.Lanes)
                        TV.Interleave(TV.Load(even + x), TV.Load(odd + x), target + 2 * x);
                    if (columns % 2 == 1)
                        target[columns - 1] = source[columns - 1];
                }

                for (var i = 0; i < halfRows; i++)
                {
                    for (var k = 0; k < taps; k++)
                        runs[k] = between + ((i - k / 2 + halfRows) % halfRows + k % 2 * halfRows) * stride;
                    Filter<TV>(runs, evenTaps, oddTaps, even, odd, columns);
                    Copy(even, plane + 2 * i * stride, columns);
                    Copy(odd, plane + (2 * i + 1) * stride, columns);
                }

                Copy(between + 2 * halfRows * stride, plane + 2 * halfRows * stride, rows % 2 * columns);
            }

            return 0;
        }
    }
}
