using Pmri.Reconstruction.Encodings;
using Pmri.Reconstruction.Slices;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Operators;

/// <summary>
/// The forward model of one image, on plain arrays: maps, transform and sampling, with no density weights. Samples are
/// <c>[coil][place]</c>, with zeros at the places that were not acquired. An array of several images is of coil
/// images, and passes no maps.
/// </summary>
/// <param name="problem">The image's.</param>
/// <param name="calibrating">What its maps are learnt from.</param>
internal sealed class ImageOperator(SliceProblem problem, SliceProblem calibrating) : IDisposable
{
    private readonly Sampling sampling = problem.Slice.Sampling;
    private readonly int coils = problem.Slice.Coils;
    private readonly int pixels = problem.Slice.Shape.Pixels;
    private Encoding? even;

    public SliceProblem Problem => problem;

    public SliceProblem Calibrating => calibrating;

    /// <summary>The length of a coil's samples as an array.</summary>
    public int Places => sampling.PlacesInArray is null ? sampling.Count : pixels;

    private Encoding Even =>
        sampling.IsOrthonormal ? problem.Encoding : even ??= Encoding.Of(sampling.EvenlyWeighted());

    private ImageStack Scratch => field ??= new(2, sampling.Shape);

    private Complex32[] Acquired => field ??= new Complex32[sampling.Count];

    public void KSpace(Span<Complex32> samples)
    {
        for (var coil = 0; coil < coils; coil++)
            Scatter<Complex32>(problem.Slice.Coil(coil), OfCoil(samples, coil));
    }

    public void Weights(Span<float> weights) =>
        Scatter<float>([.. Enumerable.Range(0, sampling.Count).Select(problem.Encoding.Weight)], weights);

    public void Trajectory(Span<Complex32> frequencies) =>
        Scatter<Complex32>([.. Enumerable.Range(0, sampling.Count).Select(sampling.Frequency)], frequencies);

    public void Forward(
        ReadOnlySpan<Complex32> image,
        bool hasCoils,
        Span<Complex32> samples,
        CancellationToken cancellation
    )
    {
        for (var coil = 0; coil < coils; coil++)
        {
            problem.Encoding.Forward(CoilImage(image, hasCoils, coil, cancellation), Acquired);
            Scatter<Complex32>(Acquired, OfCoil(samples, coil));
        }
    }

    public void Adjoint(Span<Complex32> samples, bool hasCoils, Span<Complex32> image, CancellationToken cancellation)
    {
        using var sum = new ImageStack(1, sampling.Shape);
        for (var coil = 0; coil < coils; coil++)
        {
            Even.Adjoint(Gather(OfCoil(samples, coil)), Scratch[1]);
            Collect(coil, hasCoils, EvenGain, sum[0], image, cancellation);
        }
    }

    public void Normal(
        ReadOnlySpan<Complex32> image,
        bool hasCoils,
        bool isWeighted,
        Span<Complex32> result,
        CancellationToken cancellation
    )
    {
        using var sum = new ImageStack(1, sampling.Shape);
        for (var coil = 0; coil < coils; coil++)
        {
            (isWeighted ? problem.Encoding : Even).Normal(CoilImage(image, hasCoils, coil, cancellation), Scratch[1]);
            Collect(coil, hasCoils, isWeighted ? 1 : EvenGain, sum[0], result, cancellation);
        }
    }

    /// <summary>The coil images of a method's answer. Magnitudes get the phase of the zero-filled image.</summary>
    public ImageStack CoilImages(
        ReadOnlySpan<Complex32> image,
        bool hasCoils,
        bool isReal,
        CancellationToken cancellation
    )
    {
        if (isReal && !hasCoils)
            image = WithZeroFilledPhase(image, cancellation);
        var images = new ImageStack(coils, sampling.Shape);
        for (var coil = 0; coil < coils; coil++)
            CoilImage(image, hasCoils, coil, cancellation).CopyTo(images[coil]);
        return images;
    }

    public void Dispose()
    {
        even?.Dispose();
        Scratch.Dispose();
    }

    /// <summary>Undoes the one weight that <see cref="Even"/> gives every sample.</summary>
    private float EvenGain => sampling.Count == 0 ? 1 : 1 / Even.Weight(0);

    private Span<Complex32> OfCoil(Span<Complex32> samples, int coil) =>
        samples.Slice(coil * (samples.Length / coils), samples.Length / coils);

    /// <summary>Coils must be asked for in order. It lasts until the next is.</summary>
    private ImageView CoilImage(ReadOnlySpan<Complex32> image, bool hasCoils, int coil, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        if (hasCoils)
        {
            Scratch[1].Load(image.Slice(coil * pixels, pixels));
            return Scratch[1];
        }

        if (coil == 0)
            Scratch[0].Load(image);
        Pixelwise.Multiply(calibrating.Maps(cancellation)[coil], Scratch[0], Scratch[1]);
        return Scratch[1];
    }

    /// <summary>The adjoint of <see cref="CoilImage"/>. One image is complete after the last coil.</summary>
    private void Collect(
        int coil,
        bool hasCoils,
        float gain,
        ImageView sum,
        Span<Complex32> result,
        CancellationToken cancellation
    )
    {
        Pixelwise.Combine(0, sum, gain, Scratch[1]);
        if (hasCoils)
        {
            Scratch[1].Store(result[(coil * pixels)..]);
            return;
        }

        Pixelwise.MultiplyConjugate(calibrating.Maps(cancellation)[coil], Scratch[1], sum, accumulate: true);
        if (coil == coils - 1)
            sum.Store(result);
    }

    private Complex32[] WithZeroFilledPhase(ReadOnlySpan<Complex32> magnitudes, CancellationToken cancellation)
    {
        using var phase = new ImageStack(1, sampling.Shape);
        for (var coil = 0; coil < coils; coil++)
            Pixelwise.MultiplyConjugate(calibrating.Maps(cancellation)[coil], problem.Adjoint[coil], phase[0], true);
        var image = phase.ToArray(0);
        for (var i = 0; i < image.Length; i++)
            image[i] =
                Complex32.FromTurns(Math.Atan2(image[i].Im, image[i].Re) / Math.Tau) * Math.Abs(magnitudes[i].Re);
        return image;
    }

    [MethodImpl(Simd.Hot)]
    private void Scatter<T>(ReadOnlySpan<T> acquired, Span<T> array)
    {
        array.Clear();
        if (sampling.PlacesInArray is not { } places)
        {
            acquired.CopyTo(array);
            return;
        }

        for (var i = 0; i < places.Length; i++)
            array[places[i]] = acquired[i];
    }

    [MethodImpl(Simd.Hot)]
    private ReadOnlySpan<Complex32> Gather(ReadOnlySpan<Complex32> array)
    {
        if (sampling.PlacesInArray is not { } places)
            return array[..sampling.Count];
        var acquired = Acquired;
        for (var i = 0; i < places.Length; i++)
            acquired[i] = array[places[i]];
        return acquired;
    }
}
