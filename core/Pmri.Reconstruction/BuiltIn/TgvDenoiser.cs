namespace Pmri.Reconstruction.BuiltIn;

/// <summary>
/// The proximal map of second-order total generalised variation (Bredies, Kunisch and Pock 2010):
/// <c>min_{u,v} ½‖u − f‖² + w‖∇u − v‖₁ + 2w‖Ev‖₁</c>, by primal-dual steps that resume where the last call ended.
/// </summary>
internal sealed class TgvDenoiser(Shape shape) : IDisposable
{
    private const int Steps = 15;
    private static readonly float Step = 1 / MathF.Sqrt(12);
    private static readonly float Mixed = MathF.Sqrt(0.5f);

    // The image and the two components of v; then the same, extrapolated.
    private readonly ImageStack primal = new(3, shape);
    private readonly ImageStack ahead = new(3, shape);
    private readonly ImageStack first = new(2, shape);

    // The mixed derivative is stored times √2, so the plain length is the Frobenius norm.
    private readonly ImageStack second = new(3, shape);
    private bool started;

    public void Denoise(ImageView noisy, float weight, ImageView result)
    {
        if (!started)
            noisy.CopyTo(primal[0]);
        started = true;
        primal.Span.CopyTo(ahead.Span);
        for (var i = 0; i < Steps; i++)
        {
            for (var axis = 0; axis < 2; axis++)
            {
                Differences.Add(Step, ahead[0], axis, first[axis]);
                Pixelwise.AddScaled(-Step, ahead[1 + axis], first[axis]);
                Differences.AddAdjoint(-Step, ahead[1 + axis], axis, second[axis]);
                Differences.AddAdjoint(-Step * Mixed, ahead[1 + axis], 1 - axis, second[2]);
            }

            Pixelwise.ClampLength(first, weight);
            Pixelwise.ClampLength(second, 2 * weight);
            primal.Span.CopyTo(ahead.Span);
            for (var axis = 0; axis < 2; axis++)
            {
                Differences.AddAdjoint(-Step, first[axis], axis, primal[0]);
                Pixelwise.AddScaled(Step, first[axis], primal[1 + axis]);
                Differences.Add(Step, second[axis], axis, primal[1 + axis]);
                Differences.Add(Step * Mixed, second[2], 1 - axis, primal[1 + axis]);
            }

            Pixelwise.Combine(Step / (1 + Step), noisy, 1 / (1 + Step), primal[0]);
            Reals.Combine(2, primal.Span, -1, ahead.Span);
        }

        primal[0].CopyTo(result);
    }

    public void Dispose()
    {
        primal.Dispose();
        ahead.Dispose();
        first.Dispose();
        second.Dispose();
    }
}
