using Pmri.Numerics.Threads;
using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Joint;

/// <summary>Isotropic total variation within each image, with periodic differences.</summary>
internal sealed class SpatialVariation(JointLayout layout, float weight, float corner)
    : SparsityTerm(layout, components: 2, weight, corner)
{
    protected override void Transform(ImageStack images, int image, ImageStack coefficients, int thread)
    {
        coefficients.Span.Clear();
        for (var axis = 0; axis < 2; axis++)
            Differences.Add(1, images[image], axis, coefficients[axis]);
    }

    protected override void AddAdjoint(ImageStack coefficients, ImageStack result, int image, int thread)
    {
        for (var axis = 0; axis < 2; axis++)
            Differences.AddAdjoint(1, coefficients[axis], axis, result[image]);
    }
}

/// <summary>Total variation from each image to the next along an axis. The last has no next.</summary>
internal sealed class SeriesVariation(JointLayout layout, MemberAxis axis, float weight, float corner)
    : SparsityTerm(layout, components: 1, weight, corner)
{
    protected override int Turns => 2;

    protected override int TurnOf(int image) => axis.PositionOf(image) % 2;

    protected override void Transform(ImageStack images, int image, ImageStack coefficients, int thread)
    {
        images[Next(image)].CopyTo(coefficients[0]);
        Pixelwise.AddScaled(-1, images[image], coefficients[0]);
    }

    protected override void AddAdjoint(ImageStack coefficients, ImageStack result, int image, int thread)
    {
        Pixelwise.AddScaled(1, coefficients[0], result[Next(image)]);
        Pixelwise.AddScaled(-1, coefficients[0], result[image]);
    }

    private int Next(int image) => axis.PositionOf(image) + 1 < axis.Length ? image + axis.Step : image;
}

/// <summary>The moduli of each image's wavelet coefficients.</summary>
internal sealed class JointWavelets(JointLayout layout, WaveletFamily family, int levels, float weight, float corner)
    : SparsityTerm(layout, components: 1, weight, corner)
{
    private readonly PerThread<Wavelet> wavelets = new(layout.Cores, () => new(layout.Shape, family, levels));

    public override void Dispose()
    {
        base.Dispose();
        wavelets.Dispose();
    }

    protected override void Transform(ImageStack images, int image, ImageStack coefficients, int thread)
    {
        images[image].CopyTo(coefficients[0]);
        wavelets[thread].Forward(coefficients[0]);
    }

    protected override void AddAdjoint(ImageStack coefficients, ImageStack result, int image, int thread)
    {
        wavelets[thread].Inverse(coefficients[0]);
        Pixelwise.AddScaled(1, coefficients[0], result[image]);
    }
}
