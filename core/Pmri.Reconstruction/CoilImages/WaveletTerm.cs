using Pmri.Reconstruction.Transforms;

namespace Pmri.Reconstruction.CoilImages;

/// <summary>The sum of the moduli of the wavelet coefficients, of each coil alone or of all coils jointly.</summary>
internal sealed unsafe class WaveletTerm(ImageStack like, CoilImageParameters parameters, float rho) : SplitTerm
{
    private readonly Wavelet wavelet = new(like.Shape, parameters.WaveletFilter, parameters.WaveletLevels);
    private readonly ImageStack state = new(like.Count, like.Shape);

    // The coefficients of the coils that are shrunk together.
    private readonly ImageStack group = new(parameters.JointWavelets ? like.Count : 1, like.Shape);

    public override float IdentityPenalty => rho;

    public override void BeginIteration(ImageStack images, bool first)
    {
        base.BeginIteration(images, first);
        if (!parameters.JointWavelets)
            return;
        Analyse(images, 0);
        Shrink(0);
    }

    public override void Pull(int coil, ImageView image, ImageView rhs, bool overwrite)
    {
        var own = group[coil % group.Count];
        if (!parameters.JointWavelets)
        {
            image.CopyTo(own);
            wavelet.Forward(own);
            Shrink(coil);
        }

        wavelet.Inverse(own);
        Pixelwise.Combine(rho, own, overwrite ? 0 : 1, rhs);
    }

    public override double Value(ImageStack images)
    {
        double total = 0;
        for (var first = 0; first < images.Count; first += group.Count)
        {
            Analyse(images, first);
            total += SumOfLengths(group);
        }

        return parameters.Gamma1 * total;
    }

    public override void Dispose()
    {
        wavelet.Dispose();
        state.Dispose();
        group.Dispose();
    }

    private void Analyse(ImageStack images, int firstCoil)
    {
        for (var i = 0; i < group.Count; i++)
        {
            images[firstCoil + i].CopyTo(group[i]);
            wavelet.Forward(group[i]);
        }
    }

    private void Shrink(int firstCoil) =>
        SquaredResidual += Simd.Run(new Kernel(group, state.Channel(2 * firstCoil), Math.Max(parameters.Gamma1 / rho, 1e-18f), Gain, Relaxation)) / (Relaxation * Relaxation);

    /// <summary>Advances the state, and leaves <c>2d − v</c> in place of the coefficients.</summary>
    private readonly struct Kernel(ImageStack group, float* state, float threshold, float gain, float relaxation) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            nint pitch = group.Pitch, end = 2 * group.Count * pitch, length = group[0].Length;
            float* values = group.Channel(0), s = state;
            TV inputGain = TV.Of(gain), alpha = TV.Of(relaxation), one = TV.Of(1), limit = TV.Of(threshold), residual = default;
            for (nint x = 0; x < length; x += TV.Lanes)
            {
                TV squared = default, moved = default;
                for (var i = x; i < end; i += pitch)
                {
                    var v = TV.MulAdd(inputGain, TV.Load(values + i), TV.Load(s + i));
                    squared = TV.MulAdd(v, v, squared);
                }

                var kept = Shrinkage(squared, limit);
                TV stays = TV.NegMulAdd(alpha, kept, one), pull = kept + kept - one;
                for (var i = x; i < end; i += pitch)
                {
                    TV old = TV.Load(s + i), v = TV.MulAdd(inputGain, TV.Load(values + i), old), step = stays * v - old;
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
