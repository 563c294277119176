using Pmri.Reconstruction.Calibration;

namespace Pmri.Reconstruction.CoilImages;

/// <summary><c>(κ/2) Σ_r z(r)ᵀ Q(r) z(r)</c>, whose proximal map is a small matrix product at each pixel.</summary>
internal sealed unsafe class ConsistencyTerm(ImageStack like, IPixelForm form, float kappa, float rho, CancellationToken cancellation) : SplitTerm
{
    private const int RowsAtOnce = 4;
    private readonly Resolvent resolvent = new(form, like.Shape, 2 * like.Count, kappa / rho, cancellation);
    private readonly ImageStack state = new(like.Count, like.Shape);
    private readonly ImageStack pulls = new(like.Count, like.Shape);
    private readonly FloatBuffer gathered = new(2 * like.Count * RowsAtOnce * Simd.MaxLanes);

    public override float IdentityPenalty => rho;

    public override void BeginIteration(ImageStack images, bool first)
    {
        base.BeginIteration(images, first);
        SquaredResidual = Simd.Run(new Kernel(this, images, Gain, Relaxation)) / (Relaxation * Relaxation);
    }

    public override void Pull(int coil, ImageView image, ImageView rhs, bool overwrite) => Pixelwise.Combine(rho, pulls[coil], overwrite ? 0 : 1, rhs);

    /// <summary>At the split variable <c>κQd = ρ(v − d)</c>, and both <c>d</c> and <c>v</c> follow from the state and the pull.</summary>
    public override double Value(ImageStack images)
    {
        using var split = pulls.Clone();
        Reals.Combine(1 / (2 - Relaxation), state.Span, 1 / (2 - Relaxation), split.Span);
        using var removed = split.Clone();
        Reals.AddScaled(-1, pulls.Span, removed.Span);
        return rho / 2 * Reals.Dot(split.Span, removed.Span);
    }

    public override void Dispose()
    {
        resolvent.Dispose();
        state.Dispose();
        pulls.Dispose();
        gathered.Dispose();
    }

    private readonly struct Kernel(ConsistencyTerm term, ImageStack images, float gain, float relaxation) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            var (rows, columns) = images.Shape;
            int spacing = term.resolvent.Spacing, count = Math.Min(RowsAtOnce, spacing);
            double residual = 0;
            for (var row = 0; row < rows; row += count)
            {
                for (var x = 0; x < columns; x += TV.Lanes)
                    residual += Block<TV>(row * images.Shape.Stride + x, count, term.resolvent.At(row / spacing, x), (float)(row % spacing) / spacing, 1f / spacing);
            }

            return residual;
        }

        /// <summary>Up to four rows of one register's columns, which share each load of the two nodes around them.</summary>
        [MethodImpl(Simd.Hot)]
        private float Block<TV>(nint offset, int count, float* above, float position, float positionStep)
            where TV : unmanaged, ISimd<TV>
        {
            const int Step = Simd.MaxLanes;
            nint channels = 2 * images.Count, pitch = images.Pitch, stride = images.Shape.Stride, toBelow = term.resolvent.Entries * Step;
            float* z = images.Channel(0) + offset, s = term.state.Channel(0) + offset, pull = term.pulls.Channel(0) + offset;
            var v = (TV*)term.gathered.Start;
            TV inputGain = TV.Of(gain), alpha = TV.Of(relaxation), residual = default;
            for (nint channel = 0; channel < channels; channel++)
            {
                for (nint row = 0, at = channel * pitch; row < count; row++, at += stride)
                    v[channel * RowsAtOnce + row] = TV.MulAdd(inputGain, TV.Load(z + at), TV.Load(s + at));
            }

            TV t0 = TV.Of(position), t1 = TV.Of(position + positionStep), t2 = TV.Of(position + 2 * positionStep), t3 = TV.Of(position + 3 * positionStep);
            for (nint i = 0; i < channels; i++)
            {
                TV d0 = default, d1 = default, d2 = default, d3 = default;
                var entry = above + (i * (i + 1) >> 1) * Step;
                var input = v;
                // Row i of the symmetric matrix runs along the stored triangle to the diagonal, then down its column.
                for (nint j = 0; j < channels; entry += j++ < i ? Step : j * Step, input += RowsAtOnce)
                {
                    TV upper = TV.Load(entry), slope = TV.Load(entry + toBelow) - upper;
                    d0 = TV.MulAdd(TV.MulAdd(slope, t0, upper), input[0], d0);
                    d1 = TV.MulAdd(TV.MulAdd(slope, t1, upper), input[1], d1);
                    d2 = TV.MulAdd(TV.MulAdd(slope, t2, upper), input[2], d2);
                    d3 = TV.MulAdd(TV.MulAdd(slope, t3, upper), input[3], d3);
                }

                input = v + i * RowsAtOnce;
                var at = i * pitch;
                residual += Advance(d0, input[0], alpha, s + at, pull + at);
                if (count > 1)
                    residual += Advance(d1, input[1], alpha, s + at + stride, pull + at + stride);
                if (count > 2)
                    residual += Advance(d2, input[2], alpha, s + at + 2 * stride, pull + at + 2 * stride) + Advance(d3, input[3], alpha, s + at + 3 * stride, pull + at + 3 * stride);
            }

            return TV.Sum(residual);
        }

        [MethodImpl(Simd.Inline)]
        private static TV Advance<TV>(TV d, TV v, TV alpha, float* state, float* pull)
            where TV : unmanaged, ISimd<TV>
        {
            TV next = TV.NegMulAdd(alpha, d, v), step = next - TV.Load(state);
            TV.Store(state, next);
            TV.Store(pull, d + d - v);
            return step * step;
        }
    }
}
