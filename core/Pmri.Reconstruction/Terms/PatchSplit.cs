namespace Pmri.Reconstruction.Terms;

/// <summary>
/// The image update cannot invert <c>s sᴴ</c>, so the identity stands in for it and the pull makes up the difference.
/// </summary>
internal sealed unsafe class PatchSplit(PatchSimilarity term, ImageStack like, float rho) : Split
{
    // The combined image, the state, the prox's input, and what the filter removes from that.
    private readonly ImageStack work = new(4, like.Shape);
    private double energy;

    public override float IdentityPenalty => rho;

    private ImageView Combined => work[0];

    private ImageView State => work[1];

    private ImageView Input => work[2];

    private ImageView Removed => work[3];

    public override void BeginIteration(ImageStack images, bool first)
    {
        base.BeginIteration(images, first);
        term.Direction.Combine(images, Combined);
        State.CopyTo(Input);
        Pixelwise.AddScaled(Gain, Combined, Input);
        term.Filter.Removed(Input, Removed);
        energy = Pixelwise.Dot(Input, Removed) - Pixelwise.Dot(Removed, Removed);

        // With d = v − removed: s = v − αd, and the pull along the direction is 2d − v − x.
        Pixelwise.Combine(1 - Relaxation, Input, 0, State);
        Pixelwise.AddScaled(Relaxation, Removed, State);
        Pixelwise.Combine(1, Input, -1, Combined);
        Pixelwise.AddScaled(-2, Removed, Combined);
    }

    public override void Pull(ImageStack images, Part part, int row, ImageStack band) =>
        Simd.Run(new Kernel(term.Direction.Vectors, Combined, images, row, band, rho));

    public override double Value(ImageStack images) => rho / 2 * energy;

    public override void Dispose() => work.Dispose();

    private readonly struct Kernel(
        ImageStack direction,
        ImageView along,
        ImageStack images,
        int row,
        ImageStack band,
        float rho
    ) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            var offset = row * images.Shape.Stride;
            var length = Math.Min(BandRows, images.Shape.Rows - row) * images.Shape.Stride;
            var penalty = TV.Of(rho);
            for (var coil = 0; coil < images.Count; coil++)
            {
                ImageView s = direction[coil],
                    z = images[coil],
                    pull = band[coil];
                for (var i = 0; i < length; i += TV.Lanes)
                {
                    TV sRe = TV.Load(s.Re + offset + i),
                        sIm = TV.Load(s.Im + offset + i);
                    TV xRe = TV.Load(along.Re + offset + i),
                        xIm = TV.Load(along.Im + offset + i);
                    var re = TV.NegMulAdd(sIm, xIm, TV.MulAdd(sRe, xRe, TV.Load(z.Re + offset + i)));
                    var im = TV.MulAdd(sIm, xRe, TV.MulAdd(sRe, xIm, TV.Load(z.Im + offset + i)));
                    TV.Store(pull.Re + i, TV.MulAdd(penalty, re, TV.Load(pull.Re + i)));
                    TV.Store(pull.Im + i, TV.MulAdd(penalty, im, TV.Load(pull.Im + i)));
                }
            }

            return 0;
        }
    }
}
