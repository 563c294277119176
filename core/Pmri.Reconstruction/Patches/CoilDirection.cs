using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Patches;

/// <summary>
/// The smooth unit vector <c>s</c> along which the coil images mostly lie at each pixel, with their smooth phase.
/// </summary>
internal sealed class CoilDirection : IDisposable
{
    /// <param name="images">The coil images.</param>
    /// <param name="smoothing">In pixels.</param>
    public CoilDirection(ImageStack images, float smoothing)
    {
        Vectors = new ImageStack(images.Count, images.Shape);
        using var blur = Convolution.Gaussian(images.Shape, smoothing);
        for (var coil = 0; coil < images.Count; coil++)
            blur.Apply(images[coil], Vectors[coil]);
        Pixelwise.Normalise(Vectors);
    }

    public ImageStack Vectors { get; }

    /// <summary><c>sᴴz</c>.</summary>
    public void Combine(ImageStack images, ImageView combined)
    {
        for (var coil = 0; coil < images.Count; coil++)
            Pixelwise.MultiplyConjugate(Vectors[coil], images[coil], combined, accumulate: coil > 0);
    }

    public void Dispose() => Vectors.Dispose();
}
