using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Terms;

/// <summary>The sum of the moduli of the wavelet coefficients, of each coil alone or of all coils jointly.</summary>
internal sealed unsafe class WaveletSplit(
    ImageStack like,
    WaveletFamily family,
    int levels,
    bool joint,
    float weight,
    float rho
) : Split
{
    private readonly Wavelet wavelet = new(like.Shape, family, levels);
    private readonly ImageStack state = new(like.Count, like.Shape);
    private readonly ImageStack pulls = new(like.Count, like.Shape);

    // How many coils are shrunk together.
    private readonly int group = joint ? like.Count : 1;

    public override float IdentityPenalty => rho;

    public override void BeginIteration(ImageStack images, bool first)
    {
        base.BeginIteration(images, first);
        for (var coil = 0; coil < images.Count; coil += group)
        {
            Analyse(images, coil, pulls, coil);
            SquaredStateChanges[0] += Simd.Run(
                new Kernel(pulls, state, coil, group, Math.Max(weight / rho, 1e-18f), Gain, Relaxation)
            );
            for (var i = coil; i < coil + group; i++)
                wavelet.Inverse(pulls[i]);
        }
    }

    public override void Pull(ImageStack images, Part part, int row, ImageStack band) => AddBand(rho, pulls, row, band);

    public override double Value(ImageStack images)
    {
        using var coefficients = new ImageStack(group, images.Shape);
        double total = 0;
        for (var coil = 0; coil < images.Count; coil += group)
        {
            Analyse(images, coil, coefficients, 0);
            total += coefficients.SumOfLengths(group);
        }

        return weight * total;
    }

    public override void Dispose()
    {
        wavelet.Dispose();
        state.Dispose();
        pulls.Dispose();
    }

    private void Analyse(ImageStack images, int firstCoil, ImageStack coefficients, int firstTarget)
    {
        for (var i = 0; i < group; i++)
        {
            images[firstCoil + i].CopyTo(coefficients[firstTarget + i]);
            wavelet.Forward(coefficients[firstTarget + i]);
        }
    }

    /// <summary>Advances the state, and leaves <c>2d − v</c> in place of the coefficients.</summary>
    private readonly struct Kernel(
        ImageStack coefficients,
        ImageStack state,
        int firstCoil,
        int coils,
        float threshold,
        float gain,
        float relaxation
    ) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            nint pitch = state.Pitch;
            nint end = 2 * coils * pitch;
            nint length = state[0].Length;
            float* values = coefficients.Channel(2 * firstCoil);
            float* s = state.Channel(2 * firstCoil);
            TV inputGain = TV.Of(gain),
                alpha = TV.Of(relaxation),
                one = TV.Of(1),
                limit = TV.Of(threshold),
                residual = default;
            for (nint x = 0; x < length; x += TV.Lanes)
            {
                TV squared = default,
                    moved = default;
                for (var i = x; i < end; i += pitch)
                {
                    var v = TV.MulAdd(inputGain, TV.Load(values + i), TV.Load(s + i));
                    squared = TV.MulAdd(v, v, squared);
                }

                var kept = Shrinkage(squared, limit);
                TV stays = TV.NegMulAdd(alpha, kept, one);
                TV pull = kept + kept - one;
                for (var i = x; i < end; i += pitch)
                {
                    TV old = TV.Load(s + i);
                    TV v = TV.MulAdd(inputGain, TV.Load(values + i), old);
                    TV step = stays * v - old;
                    moved = TV.MulAdd(step, step, moved);
                    TV.Store(s + i, stays * v);
                    TV.Store(values + i, pull * v);
                }

                residual += moved;
            }

            return TV.Sum(residual);
        }
    }
}
