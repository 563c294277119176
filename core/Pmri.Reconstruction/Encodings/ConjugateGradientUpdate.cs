using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Encodings;

/// <summary>The non-Cartesian update: a few conjugate-gradient steps from the previous image.</summary>
/// <param name="adjoint">The gridded images.</param>
/// <param name="images">The images to update.</param>
/// <param name="filter">
/// The update's matrix, but for the differences that wrap round the image's edges; owned from here on.
/// </param>
/// <param name="smoothing">The weight of the differences.</param>
internal sealed class ConjugateGradientUpdate(
    ImageStack adjoint,
    ImageStack images,
    Convolution filter,
    float smoothing
) : IImageUpdate
{
    private const int MinSteps = 2;
    private const int MaxSteps = 12;

    /// <summary>
    /// Steps go on until the squared residual has shrunk by this: too loose an update lets split Bregman diverge.
    /// </summary>
    private const double Reduction = 0.5;

    // adjoint − (matrix) z of each coil, carried along so that a warm start costs no transform.
    private readonly ImageStack unexplained = new(images.Count, images.Shape);
    private readonly bool[] started = new bool[images.Count];
    private readonly (Convolution Filter, ImageStack Vectors)?[] scratch = new (Convolution, ImageStack)?[8];

    public ImageStack Pulls { get; } = new(images.Count, images.Shape);

    public int Threads => scratch.Length;

    public void Solve(int coil, int thread)
    {
        var (own, vectors) = scratch[thread] ??= (filter.ForAnotherThread(), new ImageStack(2, images.Shape));
        ImageView direction = vectors[0];
        ImageView product = vectors[1];
        ImageView residual = unexplained[coil];
        if (!started[coil])
        {
            Apply(own, images[coil], residual);
            Pixelwise.Combine(1, adjoint[coil], -1, residual);
            started[coil] = true;
        }

        Pixelwise.AddScaled(1, Pulls[coil], residual);
        residual.CopyTo(direction);
        var squared = Pixelwise.Dot(residual, residual);
        for (var (step, target) = (1, Reduction * squared); squared > 1e-25; step++)
        {
            Apply(own, direction, product);
            var curvature = Pixelwise.Dot(direction, product);
            if (curvature <= 0)
                break;
            Pixelwise.AddScaled((float)(squared / curvature), direction, images[coil]);
            Pixelwise.AddScaled((float)(-squared / curvature), product, residual);
            var next = Pixelwise.Dot(residual, residual);
            if (step >= MinSteps && next <= target || step == MaxSteps)
                break;
            Pixelwise.Combine(1, residual, (float)(next / squared), direction);
            squared = next;
        }

        Pixelwise.AddScaled(-1, Pulls[coil], residual);
    }

    public void Dispose()
    {
        foreach (var own in scratch)
        {
            own?.Filter.Dispose();
            own?.Vectors.Dispose();
        }

        filter.Dispose();
        Pulls.Dispose();
        unexplained.Dispose();
    }

    [MethodImpl(Simd.Hot)]
    private void Apply(Convolution own, ImageView image, ImageView result)
    {
        own.Apply(image, result);
        var lastRow = image.Shape.Rows - 1;
        var lastColumn = image.Shape.Columns - 1;
        for (var row = 0; row <= lastRow && lastColumn > 0; row++)
        {
            result[row, 0] -= image[row, lastColumn] * smoothing;
            result[row, lastColumn] -= image[row, 0] * smoothing;
        }
        for (var column = 0; column <= lastColumn && lastRow > 0; column++)
        {
            result[0, column] -= image[lastRow, column] * smoothing;
            result[lastRow, column] -= image[0, column] * smoothing;
        }
    }
}
