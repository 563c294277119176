using Pmri.Numerics.Threads;
using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Encodings;

/// <summary>
/// The operator <c>A</c> from a coil's image to its samples, with the density compensation <c>D</c>, which is one for
/// Cartesian samples. The data term of every method is <c>½‖Az − g‖²</c> weighted by <c>D</c>. It serves one thread.
/// </summary>
public abstract class Encoding : IDisposable
{
    private readonly Sampling sampling;
    private Convolution? normal;
    private Complex32[]? predicted;

    private protected Encoding(Sampling sampling) => this.sampling = sampling;

    /// <summary>The size of an image.</summary>
    public Shape Shape => sampling.Shape;

    /// <summary>The samples of one coil.</summary>
    public int SampleCount => sampling.Count;

    /// <summary>Whether <c>AAᴴ = I</c>. Then <c>z + Aᴴ(g − Az)</c> has exactly the samples <c>g</c>.</summary>
    public bool IsOrthonormal => sampling.IsOrthonormal;

    /// <summary>The mean density weight, where samples are sparser than the grid; otherwise one.</summary>
    internal virtual float MeanWeight => 1;

    /// <summary>Idle cores, which take some of the coils. A transform on the grid is too quick to share.</summary>
    private SpareCores Cores { get; set; } = SpareCores.None;

    /// <summary>The operator of a sampling, which the caller disposes.</summary>
    public static Encoding Of(Sampling sampling) => Of(sampling, extent: null, SpareCores.None);

    /// <summary>One sample's entry of <c>D</c>.</summary>
    public abstract float Weight(int sample);

    /// <summary><c>Az</c> of each image, as <c>[image][sample]</c>.</summary>
    public Complex32[] Forward(ImageStack images)
    {
        CheckShape(images);
        var samples = new Complex32[images.Count * SampleCount];
        for (var i = 0; i < images.Count; i++)
            Forward(images[i], samples.AsSpan(i * SampleCount, SampleCount));
        return samples;
    }

    /// <summary><c>AᴴDg</c>, the zero-filled or gridded images, which the caller disposes.</summary>
    /// <param name="samples"><c>[image][sample]</c>.</param>
    /// <param name="count">The number of images.</param>
    public ImageStack Adjoint(ReadOnlySpan<Complex32> samples, int count)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(samples.Length, (long)count * SampleCount);
        var images = new ImageStack(count, Shape);
        for (var i = 0; i < count; i++)
            Adjoint(samples.Slice(i * SampleCount, SampleCount), images[i]);
        return images;
    }

    /// <summary>Replaces each image <c>z</c> by <c>AᴴDAz</c>, sooner than the two steps would.</summary>
    public void ApplyNormal(ImageStack images)
    {
        CheckShape(images);
        for (var i = 0; i < images.Count; i++)
            Normal(images[i], images[i]);
    }

    /// <inheritdoc/>
    public virtual void Dispose()
    {
        normal?.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <param name="sampling">Its samples.</param>
    /// <param name="extent">All that its group acquired, which sets the resolution; null if it is alone.</param>
    /// <param name="cores">Lends idle cores.</param>
    internal static Encoding Of(Sampling sampling, Sampling? extent, SpareCores cores) =>
        sampling is CartesianSampling grid
            ? new CartesianEncoding(grid, extent as CartesianSampling)
            : new TrajectoryEncoding((TrajectorySampling)sampling) { Cores = cores };

    /// <summary><c>AᴴDA</c> as a filter: its grid, and its gain at each frequency, with zero first.</summary>
    internal abstract (Shape Grid, float[] Gains) Response();

    internal abstract void Forward(ImageView image, Span<Complex32> samples);

    internal abstract void Adjoint(ReadOnlySpan<Complex32> samples, ImageView image);

    /// <summary>The two images may be one.</summary>
    internal void Normal(ImageView image, ImageView result) => (normal ??= CreateNormal()).Apply(image, result);

    /// <summary>
    /// Prepares to solve <c>(AᴴDA + smoothing·∇ᵀ∇ + shift) z = adjoint + pull</c> for <paramref name="images"/>, again
    /// and again.
    /// </summary>
    internal abstract IImageUpdate CreateUpdate(ImageStack adjoint, ImageStack images, float smoothing, float shift);

    /// <summary>Puts the acquired samples back, and removes frequencies beyond the scan's resolution.</summary>
    internal void RestoreSamples(ImageStack images, ImageStack adjoint) =>
        ForEachCoil(images.Count, (own, coil) => own.RestoreSamples(images[coil], adjoint[coil]));

    /// <summary>The same, with one zero-filled image in memory at a time.</summary>
    internal void RestoreSamples(ImageStack images, KSpaceSlice slice)
    {
        using var adjoint = new ImageStack(1, Shape);
        for (var coil = 0; coil < images.Count; coil++)
        {
            Adjoint(slice.Coil(coil), adjoint[0]);
            RestoreSamples(images[coil], adjoint[0]);
        }
    }

    internal ImageStack Adjoint(KSpaceSlice slice)
    {
        var images = new ImageStack(slice.Coils, Shape);
        ForEachCoil(slice.Coils, (own, coil) => own.Adjoint(slice.Coil(coil), images[coil]));
        return images;
    }

    /// <summary><c>gᴴDg</c>.</summary>
    [MethodImpl(Simd.Hot)]
    internal double Energy(KSpaceSlice slice)
    {
        if (IsOrthonormal)
            return Reals.Dot(slice.Floats, slice.Floats);
        var energies = slice.Energies();
        double total = 0;
        for (var i = 0; i < energies.Length; i++)
            total += energies[i] * Weight(i);
        return total;
    }

    /// <summary>The weighted squared error of the images against the slice, and the slice's weighted energy.</summary>
    internal Misfit Misfit(ImageStack images, KSpaceSlice slice)
    {
        var ofCoils = new Misfit[slice.Coils];
        ForEachCoil(slice.Coils, (own, coil) => ofCoils[coil] = own.Misfit(images[coil], slice.Coil(coil)));
        Misfit total = default;
        foreach (var misfit in ofCoils)
            total = total.Add(misfit);
        return total;
    }

    private protected virtual Encoding ForAnotherThread() => Of(sampling);

    private protected abstract void RestoreSamples(ImageView image, ImageView adjoint);

    [MethodImpl(Simd.Hot)]
    private Misfit Misfit(ImageView image, ReadOnlySpan<Complex32> measured)
    {
        predicted ??= new Complex32[SampleCount];
        Forward(image, predicted);
        double error = 0;
        double energy = 0;
        for (var i = 0; i < predicted.Length; i++)
        {
            var weight = Weight(i);
            error += weight * (predicted[i] - measured[i]).SquaredMagnitude();
            energy += weight * measured[i].SquaredMagnitude();
        }

        return new(error, energy);
    }

    /// <summary>Gives each thread an encoding of its own.</summary>
    private void ForEachCoil(int coils, Action<Encoding, int> body)
    {
        using var others = new PerThread<Encoding>(Cores, ForAnotherThread);
        Cores.For(coils, (coil, thread) => body(thread == 0 ? this : others[thread], coil));
    }

    private Convolution CreateNormal()
    {
        var (grid, gains) = Response();
        return new(Shape, grid, gains);
    }

    private void CheckShape(ImageStack images)
    {
        ArgumentNullException.ThrowIfNull(images);
        if (images.Shape != Shape)
            throw new ArgumentException($"The images are {images.Shape}, and the encoding's {Shape}.", nameof(images));
    }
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
