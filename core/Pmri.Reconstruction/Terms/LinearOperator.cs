using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Terms;

/// <summary>
/// A linear map from a stack of images to another of the same image size. The solver checks its adjoint and finds its
/// norm.
/// </summary>
public abstract class LinearOperator
{
    /// <summary>The images themselves.</summary>
    public static LinearOperator Identity { get; } = new IdentityOperator();

    /// <summary>
    /// Periodic forward differences: images <c>2i</c> and <c>2i + 1</c> are those of image <c>i</c> along its two axes.
    /// </summary>
    public static LinearOperator Gradient { get; } = new GradientOperator();

    /// <summary><c>KᵀK</c>, if it is a sum that the image update inverts exactly.</summary>
    internal virtual Gram? KnownGram => null;

    /// <summary>An orthonormal wavelet transform of each image.</summary>
    public static LinearOperator Wavelets(WaveletFamily family, int levels) => new WaveletOperator(family, levels);

    /// <summary>How many images it makes of this many.</summary>
    public virtual int Outputs(int images) => images;

    /// <summary>Writes <c>Kz</c> to <paramref name="values"/>, which holds zeros.</summary>
    public abstract void Apply(ImageStack images, ImageStack values);

    /// <summary>Writes <c>Kᴴd</c> to <paramref name="images"/>, which holds zeros.</summary>
    public abstract void Adjoint(ImageStack values, ImageStack images);

    private protected void CheckSizes(ImageStack images, ImageStack values)
    {
        if (values.Shape != images.Shape || values.Count != Outputs(images.Count))
            throw new ArgumentException("The stacks' sizes do not fit the operator.", nameof(values));
    }

    private sealed class IdentityOperator : LinearOperator
    {
        internal override Gram? KnownGram => new(Identity: 1, Gradient: 0);

        public override void Apply(ImageStack images, ImageStack values) => values.AddScaled(1, images);

        public override void Adjoint(ImageStack values, ImageStack images) => images.AddScaled(1, values);
    }

    private sealed class GradientOperator : LinearOperator
    {
        internal override Gram? KnownGram => new(Identity: 0, Gradient: 1);

        public override int Outputs(int images) => 2 * images;

        public override void Apply(ImageStack images, ImageStack values)
        {
            CheckSizes(images, values);
            for (var i = 0; i < values.Count; i++)
                Differences.Add(1, images[i / 2], axis: i % 2, values[i]);
        }

        public override void Adjoint(ImageStack values, ImageStack images)
        {
            CheckSizes(images, values);
            for (var i = 0; i < values.Count; i++)
                Differences.AddAdjoint(1, values[i], axis: i % 2, images[i / 2]);
        }
    }

    private sealed class WaveletOperator(WaveletFamily family, int levels) : LinearOperator
    {
        internal override Gram? KnownGram => new(Identity: 1, Gradient: 0);

        public override void Apply(ImageStack images, ImageStack values)
        {
            values.AddScaled(1, images);
            using var wavelet = new Wavelet(images.Shape, family, levels);
            for (var i = 0; i < values.Count; i++)
                wavelet.Forward(values[i]);
        }

        public override void Adjoint(ImageStack values, ImageStack images)
        {
            images.AddScaled(1, values);
            using var wavelet = new Wavelet(images.Shape, family, levels);
            for (var i = 0; i < images.Count; i++)
                wavelet.Inverse(images[i]);
        }
    }
}

/// <summary>The matrix <c>Identity · I + Gradient · ∇ᵀ∇</c>.</summary>
internal readonly record struct Gram(float Identity, float Gradient);
