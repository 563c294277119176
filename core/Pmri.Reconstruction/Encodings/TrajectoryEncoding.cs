using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Encodings;

/// <summary><c>A</c> is a NUFFT, and <c>AᴴDA</c> a Toeplitz matrix that needs no interpolation.</summary>
internal sealed class TrajectoryEncoding : Encoding
{
    private readonly TrajectorySampling sampling;
    private readonly TrajectoryPlan plan;
    private readonly Nufft nufft;
    private readonly float[] weights;
    private readonly Complex32[] weighted;
    private float? meanWeight;

    private Convolution? withinReach;

    public TrajectoryEncoding(TrajectorySampling sampling)
        : base(sampling)
    {
        this.sampling = sampling;
        nufft = new Nufft(Shape, sampling.Frequencies);
        plan = TrajectoryPlan.Of(sampling);
        weights = plan.Weights;
        weighted = new Complex32[sampling.Count];
    }

    internal override float MeanWeight =>
        meanWeight ??= (float)Math.Max(1, weights.Sum(weight => (double)weight) / weights.Length);

    public override float Weight(int sample) => weights[sample];

    internal override void Forward(ImageView image, Span<Complex32> samples) => nufft.Forward(image, samples);

    [MethodImpl(Simd.Hot)]
    internal override void Adjoint(ReadOnlySpan<Complex32> samples, ImageView image)
    {
        for (var i = 0; i < weighted.Length; i++)
            weighted[i] = samples[i] * weights[i];
        nufft.Adjoint(weighted, image);
    }

    internal override IImageUpdate CreateUpdate(ImageStack adjoint, ImageStack images, float smoothing, float shift) =>
        new ConjugateGradientUpdate(adjoint, images, plan.Spread.Filter(smoothing, shift), smoothing);

    /// <summary>
    /// No non-Cartesian sample can be put back exactly: the residual is gridded instead, at about one cell a sample.
    /// </summary>
    private protected override void RestoreSamples(ImageView image, ImageView adjoint)
    {
        if (withinReach is null)
        {
            var reach = sampling.Frequencies.Max(frequency => frequency.SquaredMagnitude());
            var response = new float[Shape.Pixels];
            for (var i = 0; i < response.Length; i++)
            {
                response[i] =
                    Squared(i / Shape.Columns, Shape.Rows) + Squared(i % Shape.Columns, Shape.Columns) <= reach ? 1 : 0;
            }
            withinReach = new Convolution(Shape, Shape, response);
        }

        using var residual = new ImageStack(1, Shape);
        var step = 1 / MeanWeight;
        withinReach.Apply(image, image);
        Normal(image, residual[0]);
        Pixelwise.Combine(step, adjoint, -step, residual[0]);
        Pixelwise.AddScaled(1, residual[0], image);

        static double Squared(int k, int length) =>
            (double)Math.Min(k, length - k) * Math.Min(k, length - k) / length / length;
    }

    public override void Dispose()
    {
        base.Dispose();
        nufft.Dispose();
        withinReach?.Dispose();
    }

    internal override (Shape Grid, float[] Gains) Response() => (plan.Spread.Grid, plan.Spread.Gains);
}
