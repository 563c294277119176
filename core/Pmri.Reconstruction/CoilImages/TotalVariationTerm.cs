namespace Pmri.Reconstruction.CoilImages;

/// <summary>Isotropic total variation of each coil image. Gradient, shrinkage, dual update and divergence share one pass.</summary>
internal sealed unsafe class TotalVariationTerm : SplitTerm
{
    private readonly float weight;
    private readonly float rho;
    private readonly ImageStack state;

    // Rows of scratch: the horizontal pull (re, im), the vertical pull of the row above (re, im), and a marker of the last column.
    private readonly FloatBuffer lines;
    private readonly int lineLength;

    public TotalVariationTerm(ImageStack images, float weight, float rho)
    {
        (this.weight, this.rho) = (weight, rho);
        state = new ImageStack(2 * images.Count, images.Shape);
        lineLength = images.Shape.Stride + Simd.MaxLanes;
        lines = new FloatBuffer(6 * lineLength);
        Line(4)[images.Shape.Columns - 1] = 1;
    }

    public override float GradientPenalty => rho;

    public override void Pull(int coil, ImageView image, ImageView rhs, bool overwrite)
    {
        if (overwrite)
            rhs.Clear();
        SquaredResidual += Simd.Run(new Kernel(this, image, state[2 * coil], state[2 * coil + 1], rhs, Gain, Relaxation)) / (Relaxation * Relaxation);
    }

    public override double Value(ImageStack images)
    {
        double total = 0;
        for (var coil = 0; coil < images.Count; coil++)
        {
            using var gradient = new ImageStack(2, images.Shape);
            Differences.Add(1, images[coil], 0, gradient[0]);
            Differences.Add(1, images[coil], 1, gradient[1]);
            total += SumOfLengths(gradient);
        }

        return weight * total;
    }

    public override void Dispose()
    {
        state.Dispose();
        lines.Dispose();
    }

    private float* Line(int index) => lines.Start + Simd.MaxLanes + index * lineLength;

    private readonly struct Kernel(TotalVariationTerm term, ImageView image, ImageView acrossState, ImageView downState, ImageView rhs, float gain, float relaxation) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            var (rows, columns) = image.Shape;
            float* acrossRe = term.Line(0), acrossIm = term.Line(1), aboveRe = term.Line(2), aboveIm = term.Line(3), lastColumn = term.Line(4);
            new Span<float>(aboveRe, 2 * term.lineLength).Clear();
            TV threshold = TV.Of(Math.Max(term.weight / term.rho, 1e-18f)), alpha = TV.Of(relaxation), inputGain = TV.Of(gain), rho = TV.Of(term.rho), twiceRho = rho + rho, residual = default;
            for (var row = 0; row < rows; row++)
            {
                nint start = row * image.Stride, below = row + 1 == rows ? -start : image.Stride;
                float* re = image.Re + start, im = image.Im + start, outRe = rhs.Re + start, outIm = rhs.Im + start;
                float* s0 = acrossState.Re + start, s1 = acrossState.Im + start, s2 = downState.Re + start, s3 = downState.Im + start;
                TV firstRe = TV.Of(re[0]), firstIm = TV.Of(im[0]);
                for (nint x = 0; x < columns; x += TV.Lanes)
                {
                    // The last column's neighbour is padding, which is zero: the marker adds the first column in its place.
                    TV hereRe = TV.Load(re + x), hereIm = TV.Load(im + x), wrap = TV.Load(lastColumn + x);
                    TV old0 = TV.Load(s0 + x), old1 = TV.Load(s1 + x), old2 = TV.Load(s2 + x), old3 = TV.Load(s3 + x);
                    var v0 = TV.MulAdd(inputGain, TV.MulAdd(wrap, firstRe, TV.Load(re + x + 1)) - hereRe, old0);
                    var v1 = TV.MulAdd(inputGain, TV.MulAdd(wrap, firstIm, TV.Load(im + x + 1)) - hereIm, old1);
                    var v2 = TV.MulAdd(inputGain, TV.Load(re + below + x) - hereRe, old2);
                    var v3 = TV.MulAdd(inputGain, TV.Load(im + below + x) - hereIm, old3);
                    var kept = Shrinkage(TV.MulAdd(v0, v0, v1 * v1) + TV.MulAdd(v2, v2, v3 * v3), threshold);
                    TV stays = TV.NegMulAdd(alpha, kept, TV.Of(1)), pull = twiceRho * kept - rho;
                    residual += Advance(s0 + x, stays * v0, old0) + Advance(s1 + x, stays * v1, old1) + (Advance(s2 + x, stays * v2, old2) + Advance(s3 + x, stays * v3, old3));
                    TV.Store(acrossRe + x, pull * v0);
                    TV.Store(acrossIm + x, pull * v1);
                    TV.Store(outRe + x, TV.NegMulAdd(pull, v0 + v2, TV.Load(outRe + x) + TV.Load(aboveRe + x)));
                    TV.Store(outIm + x, TV.NegMulAdd(pull, v1 + v3, TV.Load(outIm + x) + TV.Load(aboveIm + x)));
                    TV.Store(aboveRe + x, pull * v2);
                    TV.Store(aboveIm + x, pull * v3);
                }

                (acrossRe[-1], acrossIm[-1]) = (acrossRe[columns - 1], acrossIm[columns - 1]);
                Add<TV>(acrossRe - 1, outRe, columns);
                Add<TV>(acrossIm - 1, outIm, columns);
                outRe[columns] = outIm[columns] = 0;
            }

            Add<TV>(aboveRe, rhs.Re, columns);
            Add<TV>(aboveIm, rhs.Im, columns);
            return TV.Sum(residual);
        }

        [MethodImpl(Simd.Inline)]
        private static TV Advance<TV>(float* state, TV next, TV previous)
            where TV : unmanaged, ISimd<TV>
        {
            TV.Store(state, next);
            var step = next - previous;
            return step * step;
        }

        [MethodImpl(Simd.Inline)]
        private static void Add<TV>(float* source, float* target, int count)
            where TV : unmanaged, ISimd<TV>
        {
            for (nint x = 0; x < count; x += TV.Lanes)
                TV.Store(target + x, TV.Load(target + x) + TV.Load(source + x));
        }
    }
}
