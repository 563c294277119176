namespace Pmri.Reconstruction.Terms;

/// <summary>
/// Isotropic total variation of each coil image. Gradient, shrinkage, dual update and divergence share one pass.
/// </summary>
internal sealed unsafe class TotalVariationSplit : Split
{
    private readonly float weight;
    private readonly float rho;

    // Its real part is a factor on the weight at each pixel.
    private readonly ImageStack? local;
    private readonly int lineLength;
    private readonly int linesOfPart;
    private readonly Part[] parts;

    // Four values a pixel, in the order the kernel visits them, so that they stream.
    private readonly FloatBuffer state;

    // Single rows for each part: a marker of the last column, and the horizontal pull (re, im). Then for each
    // channel, the image's row after the part, and the vertical pull of the row above.
    private readonly FloatBuffer lines;

    public TotalVariationSplit(ImageStack images, float weight, float rho, ImageStack? local = null)
    {
        this.local = local;
        this.weight = weight;
        this.rho = rho;
        state = new FloatBuffer(4L * images.Count * images.Shape.Rows * Simd.Pad(images.Shape.Columns));
        lineLength = images.Shape.Stride + Simd.MaxLanes;
        linesOfPart = 4 + 4 * images.Count;
        parts = Part.Of(images.Shape);
        lines = new FloatBuffer(parts.Length * linesOfPart * lineLength);
        foreach (var part in parts)
            Line(part, 0)[images.Shape.Columns - 1] = 1;
    }

    public override float GradientPenalty => rho;

    public override void BeginIteration(ImageStack images, bool first)
    {
        base.BeginIteration(images, first);
        foreach (var part in parts)
        {
            for (var channel = 0; channel < 2 * images.Count; channel++)
            {
                images
                    .Rows(channel, part.End % images.Shape.Rows, 1)
                    .CopyTo(new Span<float>(NextRow(part, channel), lineLength));
                new Span<float>(Above(part, channel), lineLength).Clear();
            }
        }
    }

    public override void Pull(ImageStack images, Part part, int row, ImageStack band) =>
        SquaredStateChanges[part.Index] += Simd.Run(new Kernel(this, images, part, row, band, Gain, Relaxation));

    public override void EndIteration(ImageStack pulls)
    {
        foreach (var part in parts)
        {
            for (var channel = 0; channel < 2 * pulls.Count; channel++)
            {
                var carried = new Span<float>(Above(part, channel), pulls.Shape.Columns);
                Reals.AddScaled(1, carried, pulls.Rows(channel, part.End % pulls.Shape.Rows, 1));
            }
        }
    }

    public override double Value(ImageStack images)
    {
        double total = 0;
        for (var coil = 0; coil < images.Count; coil++)
        {
            using var gradient = new ImageStack(2, images.Shape);
            Differences.Add(1, images[coil], 0, gradient[0]);
            Differences.Add(1, images[coil], 1, gradient[1]);
            for (var axis = 0; axis < 2 && local is not null; axis++)
                Pixelwise.Multiply(local[0], gradient[axis], gradient[axis]);
            total += gradient.SumOfLengths(2);
        }

        return weight * total;
    }

    public override void Dispose()
    {
        state.Dispose();
        lines.Dispose();
    }

    private float* Line(Part part, int index) =>
        lines.Start + Simd.MaxLanes + (part.Index * linesOfPart + index) * lineLength;

    private float* NextRow(Part part, int channel) => Line(part, 3 + 2 * channel);

    private float* Above(Part part, int channel) => Line(part, 4 + 2 * channel);

    private readonly struct Kernel(
        TotalVariationSplit term,
        ImageStack images,
        Part part,
        int firstRow,
        ImageStack band,
        float gain,
        float relaxation
    ) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            int rows = images.Shape.Rows;
            int stride = images.Shape.Stride;
            int rowLength = 4 * Simd.Pad(images.Shape.Columns);
            var state = term.state.Start + (nint)firstRow * images.Count * rowLength;
            double change = 0;
            for (var channel = 0; channel < 2 * images.Count; channel += 2)
            {
                for (var row = firstRow; row < Math.Min(rows, firstRow + BandRows); row++, state += rowLength)
                {
                    var here = images.Channel(channel) + row * stride;
                    var isLast = row + 1 == part.End;
                    change += Row<TV>(
                        here,
                        isLast ? term.NextRow(part, channel) : here + stride,
                        isLast ? 2 * term.lineLength : images.Pitch,
                        state,
                        term.Above(part, channel),
                        band.Channel(channel) + (row - firstRow) * stride,
                        term.local is null ? null : term.local.Channel(0) + row * stride
                    );
                }
            }

            return change;
        }

        [MethodImpl(Simd.Inline)]
        private static TV Advance<TV>(float* state, TV next, TV previous)
            where TV : unmanaged, ISimd<TV>
        {
            TV.Store(state, next);
            Simd.Prefetch(state + 1024);
            var step = next - previous;
            return step * step;
        }

        [MethodImpl(Simd.Hot)]
        private float Row<TV>(
            float* re,
            float* belowRe,
            nint toBelowIm,
            float* s,
            float* aboveRe,
            float* outRe,
            float* factors
        )
            where TV : unmanaged, ISimd<TV>
        {
            nint columns = images.Shape.Columns;
            nint lanes = TV.Lanes;
            float* im = re + images.Pitch;
            float* belowIm = belowRe + toBelowIm;
            float* aboveIm = aboveRe + 2 * term.lineLength;
            float* outIm = outRe + band.Pitch;
            float* lastColumn = term.Line(part, 0);
            float* acrossRe = term.Line(part, 1);
            float* acrossIm = term.Line(part, 2);
            TV threshold = TV.Of(Math.Max(term.weight / term.rho, 1e-18f));
            TV alpha = TV.Of(relaxation);
            TV inputGain = TV.Of(gain);
            TV rho = TV.Of(term.rho);
            TV twiceRho = rho + rho;
            TV firstRe = TV.Of(re[0]),
                firstIm = TV.Of(im[0]),
                change = default;
            for (nint x = 0; x < columns; x += lanes, s += 4 * lanes)
            {
                // The last column's neighbour is padding, which is zero: the marker adds the first column in its place.
                TV hereRe = TV.Load(re + x);
                TV hereIm = TV.Load(im + x);
                TV wrap = TV.Load(lastColumn + x);
                TV old0 = TV.Load(s);
                TV old1 = TV.Load(s + lanes);
                TV old2 = TV.Load(s + 2 * lanes);
                TV old3 = TV.Load(s + 3 * lanes);
                var v0 = TV.MulAdd(inputGain, TV.MulAdd(wrap, firstRe, TV.Load(re + x + 1)) - hereRe, old0);
                var v1 = TV.MulAdd(inputGain, TV.MulAdd(wrap, firstIm, TV.Load(im + x + 1)) - hereIm, old1);
                var v2 = TV.MulAdd(inputGain, TV.Load(belowRe + x) - hereRe, old2);
                var v3 = TV.MulAdd(inputGain, TV.Load(belowIm + x) - hereIm, old3);
                var kept = Shrinkage(
                    TV.MulAdd(v0, v0, v1 * v1) + TV.MulAdd(v2, v2, v3 * v3),
                    factors == null ? threshold : TV.MulAdd(threshold, TV.Load(factors + x), TV.Of(1e-18f))
                );
                TV stays = TV.NegMulAdd(alpha, kept, TV.Of(1));
                TV pull = twiceRho * kept - rho;
                change +=
                    Advance(s, stays * v0, old0)
                    + Advance(s + lanes, stays * v1, old1)
                    + (Advance(s + 2 * lanes, stays * v2, old2) + Advance(s + 3 * lanes, stays * v3, old3));
                TV.Store(acrossRe + x, pull * v0);
                TV.Store(acrossIm + x, pull * v1);
                TV.Store(outRe + x, TV.NegMulAdd(pull, v0 + v2, TV.Load(outRe + x) + TV.Load(aboveRe + x)));
                TV.Store(outIm + x, TV.NegMulAdd(pull, v1 + v3, TV.Load(outIm + x) + TV.Load(aboveIm + x)));
                TV.Store(aboveRe + x, pull * v2);
                TV.Store(aboveIm + x, pull * v3);
            }

            acrossRe[-1] = acrossRe[columns - 1];
            acrossIm[-1] = acrossIm[columns - 1];
            for (nint x = 0; x < columns; x += lanes)
            {
                TV.Store(outRe + x, TV.Load(outRe + x) + TV.Load(acrossRe + x - 1));
                TV.Store(outIm + x, TV.Load(outIm + x) + TV.Load(acrossIm + x - 1));
            }

            outRe[columns] = outIm[columns] = 0;
            return TV.Sum(change);
        }
    }
}
