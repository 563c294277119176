using Pmri.Reconstruction.Calibration;

namespace Pmri.Reconstruction.Terms;

/// <summary>
/// <c>(κ/2) Σ_r z(r)ᵀ Q(r) z(r)</c>, whose proximal map is a small matrix product at each pixel.
/// It overwrites the band, so it must come first among the terms.
/// </summary>
internal sealed unsafe class ConsistencySplit(
    ImageStack like,
    IPixelForm form,
    float kappa,
    float rho,
    CancellationToken cancellation
) : Split
{
    private Resolvent resolvent = new(form, like.Shape, 2 * like.Count, kappa / rho, cancellation);

    // In the order the kernel visits it, so that it streams.
    private readonly FloatBuffer state = new(
        2L * like.Count * (like.Shape.Rows + BandRows) * Simd.Pad(like.Shape.Columns)
    );
    private readonly FloatBuffer gathered = new(Part.Most * 2 * like.Count * BandRows * Simd.MaxLanes);
    private readonly double[] energies = new double[Part.Most];

    public override float IdentityPenalty => rho;

    private float Rho => rho;

    public void Relearn(IPixelForm learnt, float weight)
    {
        resolvent.Dispose();
        resolvent = new(learnt, like.Shape, 2 * like.Count, weight / rho, cancellation);
    }

    public override void BeginIteration(ImageStack images, bool first)
    {
        base.BeginIteration(images, first);
        Array.Clear(energies);
    }

    public override void Pull(ImageStack images, Part part, int row, ImageStack band) =>
        SquaredStateChanges[part.Index] += Simd.Run(new Kernel(this, images, part.Index, row, band, Gain, Relaxation));

    /// <summary>Taken at the split variable, where <c>κQd = ρ(v − d)</c>.</summary>
    public override double Value(ImageStack images) => rho / 2 * energies.Sum();

    public override void Dispose()
    {
        resolvent.Dispose();
        state.Dispose();
        gathered.Dispose();
    }

    private readonly struct Kernel(
        ConsistencySplit term,
        ImageStack images,
        int part,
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
            int columns = images.Shape.Columns;
            int stride = images.Shape.Stride;
            int spacing = term.resolvent.Spacing;
            int count = Math.Min(BandRows, spacing);
            int channels = 2 * images.Count;
            var state = term.state.Start + (nint)firstRow * channels * Simd.Pad(columns);
            double change = 0;
            double energy = 0;
            for (var row = firstRow; row < Math.Min(images.Shape.Rows, firstRow + BandRows); row += count)
            {
                for (var x = 0; x < columns; x += TV.Lanes, state += channels * count * TV.Lanes)
                {
                    change += Block<TV>(
                        images.Channel(0) + row * stride + x,
                        state,
                        band.Channel(0) + (row - firstRow) * stride + x,
                        count,
                        term.resolvent.At(row / spacing, x),
                        (float)(row % spacing) / spacing,
                        1f / spacing,
                        ref energy
                    );
                }
            }

            term.energies[part] += energy;
            return change;
        }

        /// <summary>
        /// Up to four rows of one register's columns, which share each load of the two nodes around them.
        /// </summary>
        [MethodImpl(Simd.Hot)]
        private float Block<TV>(
            float* z,
            float* s,
            float* pull,
            nint count,
            float* above,
            float position,
            float positionStep,
            ref double total
        )
            where TV : unmanaged, ISimd<TV>
        {
            const int Step = Simd.MaxLanes;
            nint channels = 2 * images.Count;
            nint pitch = images.Pitch;
            nint bandPitch = band.Pitch;
            nint stride = images.Shape.Stride;
            nint toBelow = term.resolvent.NodePitch;
            nint lanes = TV.Lanes;
            var v = (TV*)(term.gathered.Start + part * channels * BandRows * Step);
            TV inputGain = TV.Of(gain),
                alpha = TV.Of(relaxation),
                rho = TV.Of(term.Rho),
                change = default,
                energy = default;
            for (nint channel = 0; channel < channels; channel++)
            {
                for (nint row = 0, at = channel * pitch; row < count; row++, at += stride)
                {
                    v[channel * BandRows + row] = TV.MulAdd(
                        inputGain,
                        TV.Load(z + at),
                        TV.Load(s + (channel * count + row) * lanes)
                    );
                }
            }

            // While this block is computed, the next one's resolvent and state, and the next band's images, are
            // fetched.
            var nextEntry = above + toBelow + term.resolvent.Entries * Step;
            TV t0 = TV.Of(position);
            TV t1 = TV.Of(position + positionStep);
            TV t2 = TV.Of(position + 2 * positionStep);
            TV t3 = TV.Of(position + 3 * positionStep);
            for (nint i = 0; i < channels; i++, s += count * lanes, pull += bandPitch, z += pitch)
            {
                TV d0 = default,
                    d1 = default,
                    d2 = default,
                    d3 = default;
                var entry = above + (i * (i + 1) >> 1) * Step;
                var input = v;
                // Row i of the symmetric matrix runs along the stored triangle to the diagonal, then down its column.
                for (
                    nint j = 0;
                    j < channels;
                    entry += j++ < i ? Step : j * Step, input += BandRows, nextEntry += Step / 2
                )
                {
                    TV upper = TV.Load(entry);
                    TV slope = TV.Load(entry + toBelow) - upper;
                    d0 = TV.MulAdd(TV.MulAdd(slope, t0, upper), input[0], d0);
                    d1 = TV.MulAdd(TV.MulAdd(slope, t1, upper), input[1], d1);
                    d2 = TV.MulAdd(TV.MulAdd(slope, t2, upper), input[2], d2);
                    d3 = TV.MulAdd(TV.MulAdd(slope, t3, upper), input[3], d3);
                    Simd.Prefetch(nextEntry);
                }

                input = v + i * BandRows;
                var product = d0;
                for (nint row = 0; row < count; row++, product = d1, d1 = d2, d2 = d3)
                {
                    TV next = TV.NegMulAdd(alpha, product, input[row]);
                    TV step = next - TV.Load(s + row * lanes);
                    TV removed = input[row] - product;
                    TV.Store(s + row * lanes, next);
                    TV.Store(pull + row * stride, rho * (product - removed));
                    change = TV.MulAdd(step, step, change);
                    energy = TV.MulAdd(product, removed, energy);
                    Simd.Prefetch(s + (channels * count + row) * lanes);
                    Simd.Prefetch(z + (BandRows + row) * stride);
                }
            }

            total += TV.Sum(energy);
            return TV.Sum(change);
        }
    }
}
