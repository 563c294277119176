using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Encodings;

/// <summary>
/// The map <c>A</c> from one coil's image to its samples, with density weights <c>D</c> (ones on a Cartesian grid).
/// The data term of every method is <c>½‖Az − g‖²</c> weighted by <c>D</c>.
/// </summary>
internal abstract class Encoding(Shape shape, int sampleCount) : IDisposable
{
    private Convolution? normal;

    public Shape Shape { get; } = shape;

    public int SampleCount { get; } = sampleCount;

    /// <summary>The mean density weight, where samples are sparser than the grid; otherwise one.</summary>
    public virtual float MeanWeight => 1;

    public static Encoding Of(Sampling sampling) =>
        sampling is CartesianSampling grid
            ? new CartesianEncoding(grid)
            : new TrajectoryEncoding((TrajectorySampling)sampling);

    public abstract float Weight(int sample);

    /// <summary><c>Az</c>.</summary>
    public abstract void Forward(ImageView image, Span<Complex32> samples);

    /// <summary><c>AᴴDg</c>: the zero-filled or gridded image.</summary>
    public abstract void Adjoint(ReadOnlySpan<Complex32> samples, ImageView image);

    /// <summary><c>AᴴDAz</c>. The two images may be one.</summary>
    public void Normal(ImageView image, ImageView result) => (normal ??= CreateNormal()).Apply(image, result);

    /// <summary>
    /// Prepares to solve <c>(AᴴDA + smoothing·∇ᵀ∇ + shift) z = adjoint + pull</c> for <paramref name="images"/>, again
    /// and again.
    /// </summary>
    public abstract IImageUpdate CreateUpdate(ImageStack adjoint, ImageStack images, float smoothing, float shift);

    /// <summary>Puts the acquired samples back, and removes frequencies beyond the scan's resolution.</summary>
    public abstract void RestoreSamples(ImageStack images, ImageStack adjoint);

    public ImageStack Adjoint(KSpaceSlice slice)
    {
        var images = new ImageStack(slice.Coils, Shape);
        for (var coil = 0; coil < slice.Coils; coil++)
            Adjoint(slice.Coil(coil), images[coil]);
        return images;
    }

    /// <summary>The weighted squared error of the images against the slice, and the slice's weighted energy.</summary>
    [MethodImpl(Simd.Hot)]
    public Misfit Misfit(ImageStack images, KSpaceSlice slice)
    {
        var predicted = new Complex32[SampleCount];
        double error = 0;
        double energy = 0;
        for (var coil = 0; coil < slice.Coils; coil++)
        {
            Forward(images[coil], predicted);
            var measured = slice.Coil(coil);
            for (var i = 0; i < predicted.Length; i++)
            {
                var weight = Weight(i);
                error += weight * (predicted[i] - measured[i]).SquaredMagnitude();
                energy += weight * measured[i].SquaredMagnitude();
            }
        }

        return new(error, energy);
    }

    public virtual void Dispose() => normal?.Dispose();

    protected abstract Convolution CreateNormal();
}

/// <summary>The quadratic step of split Bregman.</summary>
internal interface IImageUpdate : IDisposable
{
    /// <summary>Where the caller puts the regularisers' pulls. It may be the images themselves.</summary>
    ImageStack Pulls { get; }

    /// <summary>How many threads may solve different coils at once.</summary>
    int Threads { get; }

    /// <summary>Moves one coil's image to the solution for its pull.</summary>
    void Solve(int coil, int thread);
}
