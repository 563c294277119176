namespace Pmri.Reconstruction.Encodings;

/// <summary>The update off the grid: a few conjugate-gradient steps from the previous image.</summary>
internal sealed class ConjugateGradientUpdate : IImageUpdate
{
    private static readonly int Steps = (int)Tuning.Get("cg", 3);
    private readonly Encoding encoding;
    private readonly float smoothing;
    private readonly float shift;

    // adjoint − (operator) z of each coil, carried along so that a warm start costs no transform.
    private readonly ImageStack unexplained;
    private readonly ImageStack scratch;

    public ConjugateGradientUpdate(Encoding encoding, ImageStack adjoint, ImageStack start, float smoothing, float shift)
    {
        (this.encoding, this.smoothing, this.shift) = (encoding, smoothing, shift);
        scratch = new ImageStack(4, adjoint.Shape);
        unexplained = new ImageStack(adjoint.Count, adjoint.Shape);
        for (var coil = 0; coil < adjoint.Count; coil++)
        {
            Apply(start[coil], unexplained[coil]);
            Pixelwise.Combine(1, adjoint[coil], -1, unexplained[coil]);
        }
    }

    public double Solve(int coil, ImageView rhs, ImageView image)
    {
        ImageView direction = scratch[0], product = scratch[1], move = scratch[2], residual = unexplained[coil];
        Pixelwise.AddScaled(1, rhs, residual);
        residual.CopyTo(direction);
        move.Clear();
        var squared = Pixelwise.Dot(residual, residual);
        for (var step = 0; step < Steps && squared > 1e-25; step++)
        {
            Apply(direction, product);
            var curvature = Pixelwise.Dot(direction, product);
            if (curvature <= 0)
                break;
            Pixelwise.AddScaled((float)(squared / curvature), direction, move);
            Pixelwise.AddScaled((float)(-squared / curvature), product, residual);
            var next = Pixelwise.Dot(residual, residual);
            Pixelwise.Combine(1, residual, (float)(next / squared), direction);
            squared = next;
        }

        Pixelwise.AddScaled(-1, rhs, residual);
        Pixelwise.AddScaled(1, move, image);
        return Pixelwise.Dot(move, move);
    }

    public void Dispose()
    {
        unexplained.Dispose();
        scratch.Dispose();
    }

    private void Apply(ImageView image, ImageView result)
    {
        encoding.Normal(image, result);
        Pixelwise.AddScaled(shift, image, result);
        for (var axis = 0; axis < 2 && smoothing > 0; axis++)
        {
            scratch[3].Clear();
            Differences.Add(1, image, axis, scratch[3]);
            Differences.AddAdjoint(smoothing, scratch[3], axis, result);
        }
    }
}
