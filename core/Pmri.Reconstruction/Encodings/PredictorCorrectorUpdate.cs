using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Encodings;

/// <summary>
/// The non-Cartesian update toward <c>(AᴴDA + B) z = adjoint + pull</c>, where <c>B</c> is the splits' matrix. What was
/// not sampled follows the pull through <c>B</c> alone, so that move is predicted. One preconditioned step then takes
/// back what the samples forbid. It is Loris and Verhoeven's iteration (2011), with one product of <c>AᴴDA</c>.
/// </summary>
internal sealed class PredictorCorrectorUpdate : IImageUpdate
{
    /// <summary>A residual that grows this many times, squared, shows that the corrections overshoot.</summary>
    private const double Diverging = 4;
    private const float Retreat = 0.7f;
    private const float ShortestStep = 0.02f;

    /// <summary>
    /// The prediction needs <c>B</c> to be at least this. A pull toward the last image makes up the rest.
    /// </summary>
    private const float LeastShift = 0.005f;

    private readonly ImageStack adjoint;
    private readonly ImageStack images;
    private readonly ImageStack lastPulls;
    private readonly float smoothing;
    private readonly float inertia;
    private readonly Filters shared;
    private readonly Filters?[] ofThreads = new Filters[8];
    private readonly (float Length, double LeastResidual)?[] steps;

    public PredictorCorrectorUpdate(
        ImageStack adjoint,
        ImageStack images,
        PointSpread spread,
        float smoothing,
        float shift
    )
    {
        (this.adjoint, this.images, this.smoothing) = (adjoint, images, smoothing);
        var shape = images.Shape;
        Pulls = new(images.Count, shape);
        lastPulls = new(images.Count, shape);
        steps = new (float, double)?[images.Count];

        inertia = Math.Max(0, LeastShift - shift);
        shift += inertia;
        var predictor = Convolution.Penalty(shape, smoothing, shift);
        var corrector = new float[shape.Pixels];
        Invert(predictor, spread.Bounds, corrector);
        shared = new(
            spread.Filter(smoothing, shift),
            new(shape, shape, predictor),
            new(shape, shape, corrector),
            new(1, shape)
        );
    }

    public ImageStack Pulls { get; }

    public int Threads => ofThreads.Length;

    public void Solve(int coil, int thread)
    {
        var own = ofThreads[thread] ??= thread == 0 ? shared : shared.ForAnotherThread();
        ImageView image = images[coil];
        ImageView move = own.Scratch[0];
        if (inertia > 0)
            Pixelwise.AddScaled(inertia, image, Pulls[coil]);

        // From zero, all that the corrections add is made of the samples, and the rest is exact from the first step.
        if (steps[coil] is null)
            image.Clear();
        Pixelwise.Combine(1, Pulls[coil], -1, lastPulls[coil]);
        own.Predictor.Apply(lastPulls[coil], move);
        Pixelwise.AddScaled(1, move, image);
        Pulls[coil].CopyTo(lastPulls[coil]);
        ApplyMatrix(own.Matrix, image, move);
        Pixelwise.AddScaled(-1, adjoint[coil], move);
        Pixelwise.AddScaled(-1, Pulls[coil], move);
        own.Corrector.Apply(move, move);
        Pixelwise.AddScaled(-StepFor(coil, Pixelwise.Dot(move, move)), move, image);
    }

    public void Dispose()
    {
        foreach (var own in ofThreads.Skip(1).Append(shared))
            own?.Dispose();
        Pulls.Dispose();
        lastPulls.Dispose();
    }

    [MethodImpl(Simd.Hot)]
    private static void Invert(Span<float> penalty, ReadOnlySpan<float> bounds, Span<float> corrector)
    {
        for (var i = 0; i < penalty.Length; i++)
        {
            corrector[i] = 1 / (penalty[i] + bounds[i]);
            penalty[i] = 1 / penalty[i];
        }
    }

    /// <summary>The bounds are only estimates. Where they prove too low, the steps get shorter.</summary>
    private float StepFor(int coil, double residual)
    {
        var (length, least) = steps[coil] ?? (1, residual);
        steps[coil] =
            residual > Diverging * least
                ? (Math.Max(ShortestStep, Retreat * length), residual)
                : (length, Math.Min(least, residual));
        return steps[coil]!.Value.Length;
    }

    /// <summary>The filter's differences do not wrap round the image's edges, and the splits' do.</summary>
    [MethodImpl(Simd.Hot)]
    private void ApplyMatrix(Convolution matrix, ImageView image, ImageView result)
    {
        matrix.Apply(image, result);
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

    private sealed record Filters(Convolution Matrix, Convolution Predictor, Convolution Corrector, ImageStack Scratch)
        : IDisposable
    {
        public Filters ForAnotherThread() =>
            new(
                Matrix.ForAnotherThread(),
                Predictor.ForAnotherThread(),
                Corrector.ForAnotherThread(),
                new(1, Scratch.Shape)
            );

        public void Dispose()
        {
            Matrix.Dispose();
            Predictor.Dispose();
            Corrector.Dispose();
            Scratch.Dispose();
        }
    }
}
