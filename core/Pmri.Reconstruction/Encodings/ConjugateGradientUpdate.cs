namespace Pmri.Reconstruction.Encodings;

/// <summary>The update off the grid: a few conjugate-gradient steps from the previous image.</summary>
internal sealed class ConjugateGradientUpdate : IImageUpdate
{
    private const int Steps = 2;
    private readonly Encoding encoding;
    private readonly ImageStack images;
    private readonly float smoothing;
    private readonly float shift;

    // adjoint − (operator) z of each coil, carried along so that a warm start costs no transform.
    private readonly ImageStack unexplained;
    private readonly ImageStack scratch;

    public ConjugateGradientUpdate(Encoding encoding, ImageStack adjoint, ImageStack images, float smoothing, float shift)
    {
        (this.encoding, this.images, this.smoothing, this.shift) = (encoding, images, smoothing, shift);
        Pulls = new ImageStack(images.Count, images.Shape);
        scratch = new ImageStack(3, adjoint.Shape);
        unexplained = new ImageStack(adjoint.Count, adjoint.Shape);
        for (var coil = 0; coil < adjoint.Count; coil++)
        {
            Apply(images[coil], unexplained[coil]);
            Pixelwise.Combine(1, adjoint[coil], -1, unexplained[coil]);
        }
    }

    public ImageStack Pulls { get; }

    public void Solve(int coil)
    {
        ImageView direction = scratch[0], product = scratch[1], residual = unexplained[coil];
        Pixelwise.AddScaled(1, Pulls[coil], residual);
        residual.CopyTo(direction);
        var squared = Pixelwise.Dot(residual, residual);
        for (var step = 0; step < Steps && squared > 1e-25; step++)
        {
            Apply(direction, product);
            var curvature = Pixelwise.Dot(direction, product);
            if (curvature <= 0)
                break;
            Pixelwise.AddScaled((float)(squared / curvature), direction, images[coil]);
            Pixelwise.AddScaled((float)(-squared / curvature), product, residual);
            var next = Pixelwise.Dot(residual, residual);
            Pixelwise.Combine(1, residual, (float)(next / squared), direction);
            squared = next;
        }

        Pixelwise.AddScaled(-1, Pulls[coil], residual);
    }

    public void Dispose()
    {
        Pulls.Dispose();
        unexplained.Dispose();
        scratch.Dispose();
    }

    private void Apply(ImageView image, ImageView result)
    {
        encoding.Normal(image, result);
        Pixelwise.AddScaled(shift, image, result);
        for (var axis = 0; axis < 2 && smoothing > 0; axis++)
        {
            scratch[2].Clear();
            Differences.Add(1, image, axis, scratch[2]);
            Differences.AddAdjoint(smoothing, scratch[2], axis, result);
        }
    }
}
