using Pmri.Numerics.Threads;
using Pmri.Reconstruction.Terms;

namespace Pmri.Reconstruction.Joint;

/// <summary>
/// <c>weight · Σ √(‖Tx‖² + corner²)</c> over the pixels of each image, where a transform <c>T</c> gives each pixel a
/// few coefficients.
/// </summary>
internal abstract unsafe class SparsityTerm(JointLayout layout, int components, float weight, float corner) : IJointTerm
{
    private readonly FloatBuffer factors = new((long)layout.Count * layout.Shape.PlaneLength);
    private readonly PerThread<ImageStack> coefficients = new(layout.Cores, () => new(components, layout.Shape));

    private FloatBuffer? local;

    /// <summary>The images are taken in turns, so that no two threads add to one image.</summary>
    protected virtual int Turns => 1;

    public double Reweigh(ImageStack images, float softening)
    {
        factors.Span.Clear();
        var sum = layout.Cores.Sum(layout.Count, (image, thread) =>
        {
            AddSquares(images, image, thread, Factors(image));
            return RealPlanes.InvertRoots(
                Factors(image),
                Local(image),
                images[image].Length,
                softening * corner,
                softening * weight
            );
        });
        return softening * weight * sum;
    }

    public void AddBound(ImageStack images, ImageStack result)
    {
        for (var turn = 0; turn < Turns; turn++)
        {
            layout.Cores.For(layout.Count, (image, thread) =>
            {
                if (TurnOf(image) != turn)
                    return;
                var own = coefficients[thread];
                Transform(images, image, own, thread);
                for (var component = 0; component < components; component++)
                    RealPlanes.Multiply(Factors(image), own[component], own[component]);
                AddAdjoint(own, result, image, thread);
            });
        }
    }

    /// <summary>Weighs each pixel less where a first estimate has large coefficients around it.</summary>
    /// <param name="estimate">The first estimate.</param>
    /// <param name="strength">The power of the coefficients' size that the weight falls with.</param>
    public void Relax(ImageStack estimate, double strength)
    {
        local ??= new(factors.Length);
        layout.Cores.For(layout.Count, (image, thread) =>
        {
            var plane = new Span<float>(Local(image), layout.Shape.PlaneLength);
            plane.Clear();
            AddSquares(estimate, image, thread, Local(image));
            EdgeAwareVariation.Weigh(plane, layout.Shape, strength);
        });
    }

    public virtual void Dispose()
    {
        local?.Dispose();
        factors.Dispose();
        coefficients.Dispose();
    }

    protected virtual int TurnOf(int image) => 0;

    protected abstract void Transform(ImageStack images, int image, ImageStack coefficients, int thread);

    /// <summary>It may overwrite the coefficients.</summary>
    protected abstract void AddAdjoint(ImageStack coefficients, ImageStack result, int image, int thread);

    private void AddSquares(ImageStack images, int image, int thread, float* plane)
    {
        Transform(images, image, coefficients[thread], thread);
        for (var component = 0; component < components; component++)
            Pixelwise.AddSquaredMagnitude(coefficients[thread][component], plane);
    }

    private float* Local(int image) => local is null ? null : local.Start + (nint)image * layout.Shape.PlaneLength;

    private float* Factors(int image) => factors.Start + (nint)image * layout.Shape.PlaneLength;
}
