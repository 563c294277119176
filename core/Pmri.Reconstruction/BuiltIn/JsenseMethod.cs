using Pmri.Numerics.Algebra;
using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Encodings;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;
using static Pmri.Reconstruction.Settings.Parameters;

namespace Pmri.Reconstruction.BuiltIn;

/// <summary>
/// JSENSE (Ying and Sheng 2007): <c>min ½ Σ ‖A(s_i h) − g_i‖² + ½‖μ h‖²</c> over the image and over sensitivities
/// that are polynomials, by alternating between the two. The problem is not convex: the result depends on the start.
/// As in regularised SENSE, <c>μ</c> is the misfit over the brightness that a blurred image expects at each pixel.
/// </summary>
internal sealed class JsenseMethod()
    : Method(
        "jsense",
        "JSENSE: the image and polynomial sensitivities, fitted in turn.",
        Degree,
        Damping,
        Rounds,
        Init,
        KeepSamples
    )
{
    private static readonly Parameter<int> Degree = Parameter.Whole(
        "degree",
        10,
        min: 0,
        max: 30,
        "Total degree of the sensitivity polynomials."
    );

    private static readonly Parameter<double> Damping = Parameter.Number(
        "damping",
        20,
        min: 0,
        max: 1e4,
        "Tikhonov weight on the image, in units of the remaining misfit."
    );

    private static readonly Parameter<int> Rounds = Parameter.Whole(
        "rounds",
        8,
        min: 1,
        max: 1000,
        "Alternations between the image and the sensitivities."
    );

    public override int Version => 2;

    public override IReadOnlyList<Parameter[]> TuningMoves =>
        [
            [Damping],
        ];

    public override string? Refusal(KSpaceSlice slice) => RefusalWithoutCentre(slice, 3);

    /// <summary>The default degree has 66 polynomials, whose samples are held twice.</summary>
    public override long EstimateBytes(SliceSize size) =>
        size.Images(66 + 3 * size.Coils) + 16L * (66 + size.Coils) * size.Samples;

    internal override string MisfitAdvice(KSpaceSlice slice, ParameterValues values) => AdviceOfOneSet;

    public override CoilSolution SolveCoilImages(
        SliceProblem problem,
        ParameterValues values,
        CancellationToken cancellationToken
    )
    {
        // Without a centre of its own an image cannot correct its sensitivities, so they are the reference scan's.
        using var sensitivities = new ImageStack(problem.Slice.Coils, problem.Slice.Shape);
        if (problem.Slice.Calibration is { } separate)
        {
            using var reference = new SliceProblem(separate);
            Alternate(reference, values, sensitivities, fitsSensitivities: true, residuals: [], cancellationToken)
                .Dispose();
        }

        List<float> residuals = [];
        var images = Alternate(
            problem,
            values,
            sensitivities,
            problem.Slice.Calibration is null,
            residuals,
            cancellationToken
        );
        return new CoilSolution(
            images,
            new SolverReport(values.Get(Rounds), problem.Encoding.Misfit(images, problem.Slice).Error / 2, true)
        )
        {
            Residuals = residuals,
        };
    }

    private static ImageStack Alternate(
        SliceProblem problem,
        ParameterValues values,
        ImageStack sensitivities,
        bool fitsSensitivities,
        List<float> residuals,
        CancellationToken cancellationToken
    )
    {
        using var blurred = Blurred(problem.Adjoint);
        using var rarity = problem.Slice.Calibration is { } reference ? Rarity(reference) : Rarity(blurred);
        using var image = FirstImage(problem, blurred, values.Get(Init));
        using var basis = Polynomials(problem.Slice.Shape, values.Get(Degree));
        if (!fitsSensitivities)
            FitImage(problem, sensitivities, 1e-4f, rarity[0], image, cancellationToken);
        for (var round = 0; round < values.Get(Rounds); round++)
        {
            if (fitsSensitivities)
                FitSensitivities(problem, image[0], basis, sensitivities, cancellationToken);
            using var fitted = CoilImages(sensitivities, image);
            var fit = problem.Encoding.Misfit(fitted, problem.Slice);
            residuals.Add((float)Math.Sqrt(fit.Share));
            var misfit = fit.Error / problem.Slice.Samples.Length;
            var damping = Math.Min(fitsSensitivities ? 0.01 : 1e-3, values.Get(Damping) * misfit);
            FitImage(problem, sensitivities, (float)damping, rarity[0], image, cancellationToken);
        }

        return CoilImages(sensitivities, image);
    }

    private static ImageStack CoilImages(ImageStack sensitivities, ImageStack image)
    {
        var images = new ImageStack(sensitivities.Count, image.Shape);
        for (var coil = 0; coil < images.Count; coil++)
            Pixelwise.Multiply(sensitivities[coil], image[0], images[coil]);
        return images;
    }

    /// <summary>The coil images from the samples near the centre of k-space, which hardly fold.</summary>
    private static ImageStack Blurred(ImageStack images)
    {
        var shape = images.Shape;
        var response = new float[shape.Pixels];
        for (var i = 0; i < response.Length; i++)
            response[i] = Taper(i / shape.Columns, shape.Rows) * Taper(i % shape.Columns, shape.Columns);
        using var blur = new Convolution(shape, shape, response);
        var blurred = new ImageStack(images.Count, shape);
        for (var coil = 0; coil < images.Count; coil++)
            blur.Apply(images[coil], blurred[coil]);
        return blurred;

        static float Taper(int k, int length) => MathF.Exp(-MathF.Pow(Math.Min(k, length - k) / 20f, 2));
    }

    /// <summary>One over the power that each pixel is expected to have.</summary>
    private static ImageStack Rarity(ImageStack blurred)
    {
        var rarity = new ImageStack(1, blurred.Shape);
        rarity[0]
            .Load(
                Array.ConvertAll(blurred.RootSumOfSquares(), brightness => new Complex32(
                    1 / (brightness * brightness + 0.003f),
                    0
                ))
            );
        return rarity;
    }

    /// <summary>
    /// An image with no centre folds even when blurred, so its reference scan tells where the object is.
    /// </summary>
    private static ImageStack Rarity(KSpaceSlice reference)
    {
        using var encoding = Encoding.Of(reference.Sampling);
        using var images = encoding.Adjoint(reference);
        using var blurred = Blurred(images);
        blurred.Scale(1 / Math.Max(blurred.RootSumOfSquares().Max(), 1e-20f));
        return Rarity(blurred);
    }

    /// <summary>
    /// The usual start is the zero-filled images combined with sensitivities from the blurred centre of k-space.
    /// </summary>
    private static ImageStack FirstImage(SliceProblem problem, ImageStack blurred, StartingImage init)
    {
        var image = new ImageStack(1, blurred.Shape);
        using var start = init == StartingImage.ZeroFilled ? blurred.Clone() : problem.Start(init);
        if (init != StartingImage.ZeroFilled)
        {
            start[0].CopyTo(image[0]);
            return image;
        }

        Pixelwise.Normalise(start);
        for (var coil = 0; coil < start.Count; coil++)
            Pixelwise.MultiplyConjugate(start[coil], problem.Adjoint[coil], image[0], accumulate: true);
        return image;
    }

    /// <summary>Products of Legendre polynomials, which keep the fit well conditioned.</summary>
    private static ImageStack Polynomials(Shape shape, int degree)
    {
        var basis = new ImageStack((degree + 1) * (degree + 2) / 2, shape);
        var alongRows = Legendre(shape.Rows);
        var alongColumns = Legendre(shape.Columns);
        var next = 0;
        for (var p = 0; p <= degree; p++)
        {
            for (var q = 0; p + q <= degree; q++, next++)
            {
                for (var row = 0; row < shape.Rows; row++)
                {
                    Reals.AddScaled(
                        alongRows[p][row] * MathF.Sqrt((2 * p + 1) * (2 * q + 1)),
                        alongColumns[q],
                        basis[next].ReSpan[(row * shape.Stride)..]
                    );
                }
            }
        }

        return basis;

        List<float[]> Legendre(int length)
        {
            var x = Enumerable.Range(0, length).Select(i => (2f * i + 1) / length - 1).ToArray();
            List<float[]> orders = [Array.ConvertAll(x, _ => 1f), x];
            for (var n = 1; n < degree; n++)
            {
                orders.Add([
                    .. x.Select((at, i) => ((2 * n + 1) * at * orders[n][i] - n * orders[n - 1][i]) / (n + 1)),
                ]);
            }
            return orders;
        }
    }

    [MethodImpl(Simd.Hot)]
    private static void FitSensitivities(
        SliceProblem problem,
        ImageView image,
        ImageStack basis,
        ImageStack sensitivities,
        CancellationToken cancellationToken
    )
    {
        var encoding = problem.Encoding;
        using var columns = new Matrix(2 * (basis.Count + sensitivities.Count), encoding.SampleCount);
        var roots = Enumerable.Range(0, encoding.SampleCount).Select(i => MathF.Sqrt(encoding.Weight(i))).ToArray();
        var predicted = new Complex32[encoding.SampleCount];
        for (var term = 0; term < basis.Count + sensitivities.Count; term++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (term < basis.Count)
            {
                Pixelwise.Multiply(basis[term], image, sensitivities[0]);
                encoding.Forward(sensitivities[0], predicted);
            }

            var samples = term < basis.Count ? predicted : problem.Slice.Coil(term - basis.Count);
            for (var i = 0; i < samples.Length; i++)
                (columns[2 * term, i], columns[2 * term + 1, i]) = samples[i] * roots[i];
        }

        using var data = columns.Transposed();
        using var coefficients = ComplexGram.Regress(data, 2 * basis.Count, 2e-3f, cancellationToken);
        sensitivities.Span.Clear();
        for (var channel = 0; channel < 2 * sensitivities.Count; channel++)
        {
            var target = channel % 2 == 0 ? sensitivities[channel / 2].ReSpan : sensitivities[channel / 2].ImSpan;
            for (var term = 0; term < basis.Count; term++)
                Reals.AddScaled(coefficients[2 * term, channel], basis[term].ReSpan, target);
        }

        Pixelwise.Normalise(sensitivities);
    }

    /// <summary>Conjugate-gradient SENSE.</summary>
    private static void FitImage(
        SliceProblem problem,
        ImageStack sensitivities,
        float damping,
        ImageView rarity,
        ImageStack image,
        CancellationToken cancellationToken
    )
    {
        using ImageStack rhs = new(1, image.Shape);
        using ImageStack coilImage = new(1, image.Shape);
        for (var coil = 0; coil < sensitivities.Count; coil++)
            Pixelwise.MultiplyConjugate(sensitivities[coil], problem.Adjoint[coil], rhs[0], accumulate: true);
        ConjugateGradient.Solve(Apply, rhs, image, 40, 1e-3, cancellationToken);

        void Apply(ImageStack x, ImageStack result)
        {
            Pixelwise.Multiply(rarity, x[0], result[0]);
            Reals.Scale(damping, result.Span);
            for (var coil = 0; coil < sensitivities.Count; coil++)
            {
                Pixelwise.Multiply(sensitivities[coil], x[0], coilImage[0]);
                problem.Encoding.Normal(coilImage[0], coilImage[0]);
                Pixelwise.MultiplyConjugate(sensitivities[coil], coilImage[0], result[0], accumulate: true);
            }
        }
    }
}
