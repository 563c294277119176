using System.Diagnostics.CodeAnalysis;
using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Encodings;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Operators;

/// <summary>
/// pmri's building blocks on plain arrays, for methods in another language. Coils come first in each.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public static class Toolbox
{
    private const int LeastRegion = 5;

    /// <summary>ESPIRiT's maps of centred Cartesian k-space, as <c>[set][coil]</c>.</summary>
    public static void Maps(
        ReadOnlySpan<Complex32> kspace,
        Shape shape,
        (int Region, int Window, double Threshold, double Crop) settings,
        Span<Complex32> maps,
        CancellationToken cancellation
    )
    {
        var slice = KSpaceSlice.FromGrid(kspace, kspace.Length / shape.Pixels, shape.Rows, shape.Columns);
        var block = CalibrationBlock.FromSamples(slice.DividedBy(slice.Peak()));
        if (block is not { Shape: { Rows: >= LeastRegion, Columns: >= LeastRegion } })
            throw new InvalidInputException(
                Invariant($"ESPIRiT needs a calibration region (ACS) of {LeastRegion}×{LeastRegion}.")
            );
        var parameters = new EspiritParameters(
            settings.Window,
            settings.Threshold,
            (float)settings.Crop,
            maps.Length / kspace.Length
        );
        using var found = Espirit.Maps(block.Middle(settings.Region), shape, parameters, cancellation);
        for (var map = 0; map < found.Count; map++)
            found[map].Store(maps[(map * shape.Pixels)..]);
    }

    /// <summary>From each image to its samples, or the adjoint of that, with no density weights.</summary>
    public static void Nufft(
        Span<Complex32> images,
        Shape shape,
        ReadOnlySpan<Complex32> trajectory,
        Span<Complex32> samples,
        bool isAdjoint,
        CancellationToken cancellation
    )
    {
        using var nufft = new Nufft(shape, SamplingOf(trajectory, shape).Frequencies);
        using var image = new ImageStack(1, shape);
        for (var i = 0; i < images.Length / shape.Pixels; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            var pixels = images.Slice(i * shape.Pixels, shape.Pixels);
            var own = samples.Slice(i * trajectory.Length, trajectory.Length);
            if (isAdjoint)
            {
                nufft.Adjoint(own, image[0]);
                image[0].Store(pixels);
            }
            else
            {
                image[0].Load(pixels);
                nufft.Forward(image[0], own);
            }
        }
    }

    public static float[] DensityCompensation(ReadOnlySpan<Complex32> trajectory, Shape shape) =>
        DensityWeights.Of(SamplingOf(trajectory, shape));

    public static Complex32[] Whitened(Complex32[] samples, ReadOnlySpan<Complex32> noise, int coils)
    {
        var whitening = CoilMixing.Whitening(CoilMixing.Covariance(noise, CheckedCoils(coils)), noise.Length / coils)
            ?? throw new InvalidInputException(
                "The noise is silent in some coil, or has under ten samples for each coil."
            );
        return whitening.Mix(samples);
    }

    public static Complex32[] Compressed(Complex32[] samples, int coils, int kept) =>
        samples.AsSpan().ContainsAnyExcept(default(Complex32))
            ? CoilMixing.Compression(CoilMixing.Covariance(samples, CheckedCoils(coils)), _ => kept).Mix(samples)
            : new Complex32[samples.Length / coils * kept];

    /// <summary>Of a volume of magnitudes against its ground truth, as in the tables.</summary>
    public static Scores Score(ReadOnlySpan<float> images, ReadOnlySpan<float> truth, Shape shape)
    {
        var peak = Reals.Peak(truth);
        List<Scores> slices = [];
        for (var first = 0; first < truth.Length; first += shape.Pixels)
        {
            var scorer = new Scorer(truth.Slice(first, shape.Pixels).ToArray(), shape.Columns, peak);
            slices.Add(scorer.Score(images.Slice(first, shape.Pixels)));
        }

        return Scores.Sum(slices);
    }

    private static int CheckedCoils(int coils) =>
        coils <= KSpaceSlice.MaxCoils
            ? coils
            : throw new InvalidInputException(
                Invariant($"The first axis has {coils:N0} coils, and the limit is {KSpaceSlice.MaxCoils}.")
            );

    /// <summary>By way of a slice, which checks the sizes and the range.</summary>
    private static TrajectorySampling SamplingOf(ReadOnlySpan<Complex32> trajectory, Shape shape) =>
        KSpaceSlice.FromTrajectory(trajectory, trajectory, trajectory.Length, shape.Rows, shape.Columns).Path;
}
