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
    private Complex32[]? weighted;

    private Convolution? withinReach;

    public TrajectoryEncoding(TrajectorySampling sampling, TrajectoryPlan? known = null)
        : base(sampling)
    {
        this.sampling = sampling;
        nufft = new Nufft(Shape, sampling.Frequencies);
        plan = known ?? TrajectoryPlan.Of(sampling);
        weights = plan.Weights;
    }

    internal override float MeanWeight => plan.MeanWeight;

    public override float Weight(int sample) => weights[sample];

    internal override void Forward(ImageView image, Span<Complex32> samples) => nufft.Forward(image, samples);

    [MethodImpl(Simd.Hot)]
    internal override void Adjoint(ReadOnlySpan<Complex32> samples, ImageView image)
    {
        weighted ??= new Complex32[sampling.Count];
        for (var i = 0; i < weighted.Length; i++)
            weighted[i] = samples[i] * weights[i];
        nufft.Adjoint(weighted, image);
    }

    internal override IImageUpdate CreateUpdate(ImageStack adjoint, ImageStack images, float smoothing, float shift) =>
        new PredictorCorrectorUpdate(adjoint, images, plan.Spread, smoothing, shift);

    /// <summary>
    /// No non-Cartesian sample can be put back exactly: the residual is gridded instead, at about one cell a sample.
    /// </summary>
    private protected override void RestoreSamples(ImageView image, ImageView adjoint)
    {
        withinReach ??= CreateReachFilter();
        using var residual = new ImageStack(1, Shape);
        var step = 1 / MeanWeight;
        withinReach.Apply(image, image);
        Normal(image, residual[0]);
        Pixelwise.Combine(step, adjoint, -step, residual[0]);
        Pixelwise.AddScaled(1, residual[0], image);
    }

    private protected override Encoding ForAnotherThread() => new TrajectoryEncoding(sampling, plan);

    /// <summary>Passes the frequencies that are no further out than some sample.</summary>
    [MethodImpl(Simd.Hot)]
    private Convolution CreateReachFilter()
    {
        double reach = 0;
        foreach (var frequency in sampling.Frequencies)
            reach = Math.Max(reach, frequency.SquaredMagnitude());
        var response = new float[Shape.Pixels];
        for (var row = 0; row < Shape.Rows; row++)
        {
            for (var column = 0; column < Shape.Columns; column++)
                response[row * Shape.Columns + column] =
                    Squared(row, Shape.Rows) + Squared(column, Shape.Columns) <= reach ? 1 : 0;
        }

        return new(Shape, Shape, response);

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
