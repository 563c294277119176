using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Terms;

/// <summary>
/// <c>Σ_r w(r) Σ_i ‖∇z_i(r)‖</c>: total variation that weighs less where a first estimate of the images has edges, and
/// more where it is flat.
/// </summary>
/// <param name="weight">Its factor in the objective.</param>
/// <param name="strength">The power of the estimate's gradient that <c>w</c> falls with.</param>
/// <param name="shape">The images'.</param>
internal sealed unsafe class EdgeAwareVariation(double weight, double strength, Shape shape) : Term(weight), IDisposable
{
    // Squared gradients: one that counts as flat, and the one at which w is 1.
    private const float Flat = 0.03f * 0.03f;
    private const float Typical = 0.1f * 0.1f;

    private const float Smoothing = 1.5f;

    private readonly ImageStack local = new(1, shape);

    internal override bool Adapts => Weight > 0;

    public void Dispose() => local.Dispose();

    internal override void Adapt(ImageStack estimate)
    {
        using var gradient = new ImageStack(1, shape);
        var factors = local[0];
        factors.Clear();
        for (var pass = 0; pass < 2 * estimate.Count; pass++)
        {
            gradient[0].Clear();
            Differences.Add(1, estimate[pass / 2], axis: pass % 2, gradient[0]);
            Pixelwise.AddSquaredMagnitude(gradient[0], factors.Re);
        }

        Weigh(factors.ReSpan, shape, strength);
    }

    /// <summary>Replaces a padded plane of squared gradients by <c>w</c>.</summary>
    internal static void Weigh(Span<float> plane, Shape shape, double strength)
    {
        var energy = new float[shape.Pixels];
        var smooth = new float[shape.Pixels];
        for (var row = 0; row < shape.Rows; row++)
            plane.Slice(row * shape.Stride, shape.Columns).CopyTo(energy.AsSpan(row * shape.Columns));
        Blur.Gaussian(energy, shape, Smoothing, smooth);
        Weigh(smooth, strength);
        for (var row = 0; row < shape.Rows; row++)
            smooth.AsSpan(row * shape.Columns, shape.Columns).CopyTo(plane[(row * shape.Stride)..]);
    }

    internal override Split CreateSplit(SplitContext context) =>
        new TotalVariationSplit(context.Images, context.Density * Weight, context.Penalty(Weight), local);

    [MethodImpl(Simd.Hot)]
    private static void Weigh(Span<float> energies, double strength)
    {
        var power = (float)strength / 2;

        foreach (ref var energy in energies)
            energy = MathF.Pow((Typical + Flat) / (energy + Flat), power);
    }
}
