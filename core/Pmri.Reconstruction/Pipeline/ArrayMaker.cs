using System.Runtime.InteropServices;
using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Phases;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Slices;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Pipeline;

/// <summary>Derives a result's arrays, cropped and in the input's units, from what the method found.</summary>
/// <param name="prepared">The slice.</param>
/// <param name="settings">The point.</param>
/// <param name="solution">Step 1's.</param>
/// <param name="images">The coil images that were combined.</param>
/// <param name="combined">Their magnitude image.</param>
/// <param name="holdsSamples">Whether <paramref name="images"/> agree with the acquired samples.</param>
internal sealed class ArrayMaker(
    PreparedSlice prepared,
    ReconstructionSettings settings,
    CoilSolution solution,
    ImageStack images,
    float[] combined,
    bool holdsSamples
) : IDisposable
{
    private readonly KSpaceSlice slice = prepared.Acquired;
    private readonly SliceProblem problem = prepared.Problem!;
    private ImageStack? expanded;
    private (float[], Complex32[])? combinedPhase;

    private Shape Shown => slice.Output.Shape;

    private ImageStack RealCoils => prepared.Compression is { } compression ? expanded ??= Expand(compression) : images;

    private (float[] Phase, Complex32[] Gauge) Combined => combinedPhase ??= CombinedPhase.WithGauge(RealCoils);

    private float[] Phase => field ??= Crop(Combined.Phase);

    /// <summary>The array of a slice with no signal.</summary>
    public static ResultArray Zeros(PreparedSlice prepared, ArrayKind kind)
    {
        var slice = prepared.Acquired;
        var shape = kind == ArrayKind.KSpace ? slice.Shape : slice.Output.Shape;
        var coils =
            kind == ArrayKind.KSpace || kind == ArrayKind.Coils || kind == ArrayKind.Maps
                ? slice.Coils
                : prepared.SolvedCoils;
        var count = kind.HasCoils ? coils : 1;
        return new(kind, shape, new float[count * shape.Pixels * (kind.IsComplex ? 2 : 1)]);
    }

    public float[] Magnitudes() => Rescaled(combined);

    public ResultArray Make(ArrayKind kind)
    {
        if (kind == ArrayKind.Phase)
            return new(kind, Shown, Phase);
        if (kind == ArrayKind.Complex)
            return ResultArray.Of(kind, Shown, [.. Magnitudes().Zip(Phase, FromPolar)]);
        if (kind == ArrayKind.PhaseGauge)
            return ResultArray.Of(kind, CombinedPhase.GaugeShape, Combined.Gauge);
        if (kind == ArrayKind.Coils)
            return ResultArray.Of(kind, Shown, Gather(RealCoils, slice.Output, problem.Scale));
        if (kind == ArrayKind.KSpace)
            return ResultArray.Of(kind, slice.Shape, KSpace());
        if (kind == ArrayKind.Sensitivities)
            return new(kind, Shown, Sensitivities());
        if (kind == ArrayKind.Residual)
            return new(kind, Shown, Residual());
        if (kind == ArrayKind.Maps && !settings.Method.OwnArrays.Contains(kind))
            return ResultArray.Of(kind, Shown, Maps());
        return Own(kind);
    }

    public void Dispose() => expanded?.Dispose();

    private static Complex32 FromPolar(float magnitude, float phase) =>
        Complex32.FromTurns(phase / Math.Tau) * magnitude;

    private static Complex32[] Gather(ImageStack stack, Crop crop, double scale)
    {
        var values = new Complex32[stack.Count * crop.Shape.Pixels];
        for (var i = 0; i < stack.Count; i++)
            crop.Apply(stack.ToArray(i), stack.Shape).CopyTo(values, i * crop.Shape.Pixels);
        Reals.Scale((float)scale, MemoryMarshal.Cast<Complex32, float>(values.AsSpan()));
        return values;
    }

    private float[] Crop(float[] image) => slice.Output.Apply(image, slice.Shape);

    private float[] Rescaled(float[] image)
    {
        var shown = Crop([.. image]);
        Reals.Scale((float)problem.Scale, shown);
        return shown;
    }

    /// <summary>
    /// Compression dropped a little of each sample, so the samples are put back once more in the real coils.
    /// </summary>
    private ImageStack Expand(CoilMixing compression)
    {
        var real = compression.Expand(images);
        if (holdsSamples && problem.Slice.Sampling.Count == slice.Sampling.Count)
        {
            using var adjoint = problem.Encoding.Adjoint(slice.DividedBy(problem.Scale));
            problem.Encoding.RestoreSamples(real, adjoint);
        }

        return real;
    }

    private Complex32[] KSpace()
    {
        var values = Gather(RealCoils, new Crop(0, 0, slice.Shape), problem.Scale);
        Fourier.Forward(values, slice.Shape);
        if (!holdsSamples || !problem.Encoding.IsOrthonormal)
            return values;

        // They are there already, but for the transforms' rounding.
        for (var coil = 0; coil < slice.Coils; coil++)
        {
            var samples = slice.Coil(coil);
            for (var i = 0; i < samples.Length; i++)
                values[coil * slice.Shape.Pixels + slice.Grid.Positions[i]] = samples[i];
        }

        return values;
    }

    /// <summary>Zero where the image is.</summary>
    private Complex32[] Maps()
    {
        var maps = Gather(RealCoils, slice.Output, 1);
        Complex32[] inverse =
        [
            .. Crop(combined)
                .Zip(Phase, (magnitude, phase) =>
                    float.IsNormal(magnitude) ? FromPolar(1 / magnitude, -phase) : default
                ),
        ];
        for (var i = 0; i < maps.Length; i++)
            maps[i] *= inverse[i % inverse.Length];
        return maps;
    }

    private float[] Sensitivities()
    {
        using var cone = settings.Method.CreateCone(images, settings.Parsed);
        return [.. cone.Sensitivities(combined).SelectMany(Crop)];
    }

    private float[] Residual()
    {
        using var unexplained = solution.Images.Clone();
        problem.ApplyNormal(unexplained);
        unexplained.AddScaled(-1, problem.Adjoint);
        return Rescaled(unexplained.RootSumOfSquares());
    }

    private ResultArray Own(ArrayKind kind)
    {
        var count = kind.HasCoils ? images.Count : 1;
        if (
            !solution.Arrays.TryGetValue(kind.Name, out var stack)
            || stack.Count != count
            || stack.Shape != slice.Shape
        )
        {
            throw new InvalidInputException(
                $"Method {settings.Method.Name} must give {kind.Name} as {Text.Count(count, "image")} of {slice.Shape}."
            );
        }
        var values = Gather(stack, slice.Output, 1);
        return kind.IsComplex
            ? ResultArray.Of(kind, Shown, values)
            : new(kind, Shown, Array.ConvertAll(values, value => value.Re));
    }
}
